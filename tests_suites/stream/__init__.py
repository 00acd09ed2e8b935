"""The suite ``stream``: testing until failure."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field, field_validator

from qharness import Data, Findings, Suite, UsageError, hookimpl
from qharness.toolkit import unknown_name

DETECTS = {
    "linear_complexity": "One bit of each word that follows a linear recurrence, as in the "
    "Mersenne Twister.",
    "rank": "An XOR of bits from nearby words that is always zero, as in xorshift.",
    "differences": "Arithmetic modulo a power of two, as in an LCG, even if its low bits are cut.",
    "lagged_sums": "Words that are the sum or difference of two earlier ones, as in lagged "
    "Fibonacci.",
    "birthday_spacings": "Points that lie on a lattice, as in LCGs and multiply-with-carry.",
    "collisions": "Values that repeat too often or too seldom, as with a small state or period.",
    "correlation": "Two bits of nearby words that agree too often or too seldom.",
    "frequency": "Biased bits, and 16-bit values that are too uneven or too even.",
    "tuples": "Low or high bits that can be predicted from those of the words before.",
    "gaps": "Values that come back after some distances more often than after others.",
    "hamming_weight": "Numbers of ones that depend on earlier ones, near or far.",
    "mod3": "Sums of nearby words that are biased modulo 3, as with too few adds and rotations.",
}


class Stream(Suite):
    """Test until failure, and say at what length, in which test and in which bits.

    It looks at 1 KiB and at every doubling. It ends at the first failure, at --bits, at the end of
    a file, after 1 GiB of an endless source, or at Ctrl-C. The verdict allows for all the looks.
    """

    name: ClassVar[str] = "stream"
    stops_itself: ClassVar[bool] = True
    detects: ClassVar[Mapping[str, str]] = DETECTS

    word_bits: int | None = Field(default=None, ge=8, le=64)
    """Bits in a word. If neither this nor the source says, 32 and 64 are both tried."""
    tests: tuple[str, ...] = tuple(DETECTS)
    """The tests to run, such as rank+collisions."""
    stop: bool = True
    """Whether to stop at the first failure. With false it goes on, to show what else fails."""

    @field_validator("tests")
    @classmethod
    def _check_tests(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not names:
            raise UsageError("Name at least one test, as in tests=rank+collisions.")
        for name in names:
            if name not in DETECTS:
                raise unknown_name("test", name, DETECTS)
        return tuple(name for name in DETECTS if name in names)

    def bits_wanted(self) -> int:
        return 8 * 2**30

    def assess(self, data: Data) -> Findings:
        from qharness.tests_suites.stream.looks import run_looks

        return run_looks(data, self.tests, self.word_bits, stop=self.stop)


@hookimpl
def qharness_plugins() -> list[type[Suite]]:
    return [Stream]
