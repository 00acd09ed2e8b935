"""The suites ``smallcrush``, ``crush`` and ``bigcrush``, which read one long stream."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import field_validator

from qharness import Data, Findings, Suite, hookimpl
from qharness.tests_suites.testu01.detects import DETECTS

if TYPE_CHECKING:
    from qharness.tests_suites.testu01.batteries.plan import Plan
    from qharness.tests_suites.testu01.batteries.table import Test

# Good data needs about 227 million. The rest lets Gap wait four times as long as it should.
_SMALLCRUSH_WORDS = 390_000_000


class _StreamedBattery(Suite):
    detects: ClassVar[Mapping[str, str]] = DETECTS
    title: ClassVar[str]
    test_count: ClassVar[int]
    long: ClassVar[bool] = True
    quick_digest: ClassVar[bool] = True

    tests: tuple[int, ...] | None = None
    """The tests to run, by TestU01's numbers, such as 2+5+9. Default: all."""
    half: Literal["both", "high", "low"] = "both"
    """Which 32 bits of each 64 to test. high is the first half, as a 64-bit generator gives it."""
    reverse: bool = False
    """Reverse the bits of each 32-bit word, since the tests look hardest at the top ones."""
    streams: Literal["shared", "separate"] = "shared"
    """shared: each test starts where the last stopped, as in TestU01. separate: each has its own
    fixed stretch of a source that can jump, so that workers run whole tests side by side."""

    @field_validator("tests")
    @classmethod
    def _in_order(cls, tests: tuple[int, ...] | None) -> tuple[int, ...] | None:
        if tests is None:
            return None
        if not tests or not all(1 <= number <= cls.test_count for number in tests):
            raise ValueError(f"{cls.title}'s tests are numbered from 1 to {cls.test_count}")
        return tuple(sorted(set(tests)))

    @abstractmethod
    def _table(self) -> Sequence["Test"]: ...

    def _plan(self) -> "Plan":
        from qharness.tests_suites.testu01.batteries.plan import Plan
        from qharness.tests_suites.testu01.words import WordFormat

        numbers = self.tests or range(1, self.test_count + 1)
        word_format, separate = WordFormat(self.half, self.reverse), self.streams == "separate"
        return Plan(self.title, self._table(), numbers, word_format, separate, self.long)

    def bits_wanted(self) -> int:
        return self._plan().max_bits

    def assess(self, data: Data) -> Findings:
        from qharness.tests_suites.testu01.batteries.stream_findings import run_battery

        return run_battery(self._plan_for(data), data)

    def _plan_for(self, data: Data) -> "Plan":
        return self._plan()


class SmallCrush(_StreamedBattery):
    """TestU01's SmallCrush, for pseudorandom generators: 10 tests and 15 p-values.

    It reads about 908 MB as 32-bit words, most significant bit first, and each test starts where
    the last one stopped. Shorter data gets the tests that fit. This is an independent
    implementation, checked against TestU01 1.2.3 by L'Ecuyer and Simard.
    """

    name: ClassVar[str] = "smallcrush"
    title: ClassVar[str] = "SmallCrush"
    test_count: ClassVar[int] = 10
    long: ClassVar[bool] = False
    quick_digest: ClassVar[bool] = False

    def _table(self) -> Sequence["Test"]:
        from qharness.tests_suites.testu01.batteries.smallcrush_table import TESTS

        return TESTS

    def bits_wanted(self) -> int:
        return _SMALLCRUSH_WORDS * (32 if self.half == "both" else 64)

    def _plan_for(self, data: Data) -> "Plan":
        from qharness.tests_suites.testu01.batteries.smallcrush_table import with_room_for_gap

        plan = self._plan()
        words = data.limit and data.limit // plan.word_format.bits
        return plan if plan.separate else replace(plan, table=with_room_for_gap(words))


class Crush(_StreamedBattery):
    """TestU01's Crush, for pseudorandom generators: 96 tests and 144 p-values.

    It reads about 135 GB as 32-bit words, most significant bit first, and resumes after the last
    test that it finished. This is an independent implementation, checked against TestU01 1.2.3 by
    L'Ecuyer and Simard.
    """

    name: ClassVar[str] = "crush"
    title: ClassVar[str] = "Crush"
    test_count: ClassVar[int] = 96

    def _table(self) -> Sequence["Test"]:
        from qharness.tests_suites.testu01.batteries.crush_table import TESTS

        return TESTS


class BigCrush(_StreamedBattery):
    """TestU01's BigCrush, its most stringent battery: 106 tests and 160 p-values.

    It reads about 1.43 TB as 32-bit words, most significant bit first, and resumes after the last
    test that it finished. This is an independent implementation, checked against TestU01 1.2.3 by
    L'Ecuyer and Simard.
    """

    name: ClassVar[str] = "bigcrush"
    title: ClassVar[str] = "BigCrush"
    test_count: ClassVar[int] = 106

    def _table(self) -> Sequence["Test"]:
        from qharness.tests_suites.testu01.batteries.bigcrush_table import TESTS

        return TESTS


@hookimpl
def qharness_plugins() -> list[type[Suite]]:
    return [SmallCrush, Crush, BigCrush]
