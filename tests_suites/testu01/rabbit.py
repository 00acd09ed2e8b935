"""The suite ``rabbit``."""

from collections.abc import Mapping
from typing import ClassVar

from qharness import Data, Findings, Suite, hookimpl
from qharness.tests_suites.testu01.detects import correlations, independences, walks

_DETECTS = {
    "MultinomialBitsOver": "Long patterns that repeat too often or too seldom.",
    **{
        f"ClosePairsBitMatch, t = {words}": f"Points of {words} words that lie too close together, "
        "or too far apart."
        for words in (2, 4)
    },
    "AppearanceSpacings": "Blocks that come back too soon or too late.",
    "LinearComp": "Bits that a short linear feedback shift register could produce.",
    "LempelZiv": "Data that could be compressed.",
    "Fourier1": "Periodic patterns.",
    "Fourier3": "Frequencies that are too strong or too weak, block after block.",
    "LongestHeadRun": "Longest runs of ones that are too long or too short.",
    "PeriodsInStrings": "Words that overlap themselves too often or too seldom.",
    "HammingWeight": "Words with too many or too few ones.",
    **correlations(32, 64, 128),
    **independences(16, 32, 64),
    "AutoCor": "Bits that depend on the bit one or two places before.",
    "Run of bits": "Runs of equal bits that are too long or too short.",
    **{
        f"MatrixRank, {side} x {side}": f"Linear dependence among nearby {side}-bit blocks."
        for side in (32, 320, 1024)
    },
    **walks("", " (L = 1024)", " (L = 10016)"),
}


class Rabbit(Suite):
    """TestU01's Rabbit battery for a string of bits: 26 tests and up to 40 p-values.

    An independent implementation, checked against TestU01 1.2.3 by L'Ecuyer and Simard. Every
    test sees the same bits: 2^25 from an endless source, at least 500 and at most 2^28.
    """

    name: ClassVar[str] = "rabbit"
    detects: ClassVar[Mapping[str, str]] = _DETECTS

    def bits_wanted(self) -> int:
        return 2**25

    def assess(self, data: Data) -> Findings:
        from qharness.tests_suites.testu01.file_battery import run_battery
        from qharness.tests_suites.testu01.file_plans import RABBIT_MIN_BITS, rabbit_tests

        return run_battery(rabbit_tests(), RABBIT_MIN_BITS, data)


@hookimpl
def qharness_plugins() -> list[type[Suite]]:
    return [Rabbit]
