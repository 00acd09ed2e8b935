"""The suite ``smallcrush``."""

from collections.abc import Mapping
from typing import ClassVar

from qharness import Data, Findings, Suite, hookimpl

# Good data needs about 227 million. The rest lets Gap wait four times as long as it should.
_WORDS_WANTED = 390_000_000


class SmallCrush(Suite):
    """TestU01's SmallCrush, for pseudorandom generators: 10 tests and 15 p-values.

    It reads about 908 MB as 32-bit words, most significant bit first, and each test starts where
    the last one stopped. Shorter data gets the tests that fit. This is an independent
    implementation, checked against TestU01 1.2.3 by L'Ecuyer and Simard.
    """

    name: ClassVar[str] = "smallcrush"
    detects: ClassVar[Mapping[str, str]] = {
        "BirthdaySpacings": "Pairs of words that lie on a lattice, as congruential generators' do.",
        "Collision": "Pairs of words that repeat too often or too seldom.",
        "Gap": "A rare pattern in the low bits that returns too regularly or too erratically.",
        "SimpPoker": "Too many or too few distinct values in the low bits of 64 words.",
        "CouponCollector": "Low bits that go through all their values too quickly or too slowly.",
        "MaxOft": "A largest of six words that favours some narrow ranges.",
        "MaxOft AD": "A largest of six words that runs high or low. A bad fit gives p near 1.",
        "WeightDistrib": "A pattern in the low bits that comes in clumps, or too evenly.",
        "MatrixRank": "Linear dependence among the low bits of nearby words.",
        "HammingIndep": "A block's number of ones that depends on that of the block before.",
        "RandomWalk1 H": "Walks of 150 bits with too wide or too narrow a spread of ones.",
        "RandomWalk1 M": "Walks that climb too high or not high enough.",
        "RandomWalk1 J": "Walks that spend an odd share of their time above zero.",
        "RandomWalk1 R": "Walks that return to zero too often or too seldom.",
        "RandomWalk1 C": "Walks that cross zero too often or too seldom.",
    }

    def bits_wanted(self) -> int:
        return 32 * _WORDS_WANTED

    def assess(self, data: Data) -> Findings:
        from qharness.tests_suites.testu01.smallcrush_battery import run_smallcrush

        return run_smallcrush(data)


@hookimpl
def qharness_plugins() -> list[type[Suite]]:
    return [SmallCrush]
