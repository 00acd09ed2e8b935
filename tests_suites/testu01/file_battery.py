"""Running a battery in which every test starts again at the first bit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeAlias

from qharness import Bits, Data, Findings, NotApplicable, PValues
from qharness.tests_suites.testu01.distributions import Outcome
from qharness.tests_suites.testu01.words32 import WORD_ORDER
from qharness.toolkit import counted

MAX_BITS = 2**28
"""The data is held whole, so its length is capped."""


class Corrected(NamedTuple):
    """For a statistic that does not follow the distribution that TestU01 takes for it."""

    shown: Outcome
    judged: Outcome


Result: TypeAlias = Outcome | Corrected | NotApplicable


@dataclass(frozen=True)
class Test:
    """One test of a battery, which gives one result for each of its rows."""

    name: str
    run: Callable[[str, Bits], Sequence[Result]]
    needs_bits: int = 0
    variants: Sequence[str] = ("",)
    """One for each row that bears the test's name."""
    row_names: Sequence[str] = ()
    """The rows' own names, where they differ from the test's."""
    cost: int = 0
    """Rough milliseconds for 2^25 bits. The slowest tests start first."""

    def labels(self) -> list[tuple[str, str]]:
        if self.row_names:
            return [(name, "") for name in self.row_names]
        return [(self.name, variant) for variant in self.variants]


def whole_log2(value: float) -> int:
    """TestU01's floor of log2, which rounding leaves one short at some exact powers of two."""
    return int(math.log(value) * math.log2(math.e))


def run_battery(tests: Sequence[Test], min_bits: int, data: Data) -> Findings:
    offered = data.available(MAX_BITS)
    if offered < min_bits:
        data.read_bits(offered)
        return Findings(_too_short(tests, min_bits))
    bits = data.read_bits(offered - offered % 32)
    notes = [WORD_ORDER, "Every test starts at the first bit, so the p-values are not independent."]
    if offered % 32:
        notes.append(f"Left out at the end, short of a word: {counted(offered % 32, 'bit')}.")
    elif offered == MAX_BITS and data.available(1):
        notes.append(f"This battery takes at most {MAX_BITS:,} bits. The rest were not tested.")

    fitting = [test for test in tests if test.needs_bits <= len(bits)]
    order = sorted(range(len(fitting)), key=lambda index: -fitting[index].cost)
    finished = data.map(partial(_run, bits), (fitting[index] for index in order))
    rows = dict(zip(order, finished, strict=True))
    return Findings(
        [row for index in range(len(fitting)) for row in rows[index]],
        checks=_too_short([test for test in tests if test.needs_bits > len(bits)], min_bits),
        parameters={"bits": len(bits)},
        notes=notes,
    )


def _run(bits: Bits, test: Test) -> list[PValues | NotApplicable]:
    results = test.run(test.name, bits)
    return [
        replace(_row(result), test=name, variant=variant)
        for result, (name, variant) in zip(results, test.labels(), strict=True)
    ]


def _row(result: Result) -> PValues | NotApplicable:
    if isinstance(result, Corrected):
        shown, judged = result.shown.row(judged_p=result.judged.p), result.judged.row()
        return replace(shown, corrected=judged.values, slack=judged.slack, tail=judged.tail)
    return result.row() if isinstance(result, Outcome) else result


def _too_short(tests: Sequence[Test], min_bits: int) -> list[NotApplicable]:
    return [
        NotApplicable(name, variant=variant, needs_bits=max(test.needs_bits, min_bits))
        for test in tests
        for name, variant in test.labels()
    ]
