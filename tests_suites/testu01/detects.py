"""What each test detects, under the names that its rows have in any battery."""

from collections.abc import Iterator, Mapping
from functools import cached_property

# The longest of these that begins a row's name is the one that applies.
_BY_PREFIX = {
    "AppearanceSpacings": "Blocks that come back too soon or too late.",
    "AutoCor": "Bits that depend on the bit a fixed number of places before.",
    "BirthdaySpacings": "Tuples of words that lie on a lattice, as congruential generators' do.",
    "ClosePairs": "Points that lie too close together, too far apart, or at too few distances.",
    "ClosePairsBitMatch": "Points whose leading bits agree too well, or not well enough.",
    "Collision": "Tuples of words that repeat too often or too seldom.",
    "CollisionPermut": "Tuples of words whose orders repeat too often or too seldom.",
    "CouponCollector": "Bits that go through all their values too quickly or too slowly.",
    "Fourier1": "Periodic patterns.",
    "Fourier3": "Frequencies that are too strong or too weak, block after block.",
    "Gap": "A rare pattern that returns too regularly or too erratically.",
    "GCD": "Neighbouring words that share factors too often or too seldom.",
    "HammingCorr": "Neighbouring blocks whose numbers of ones move together, or oppositely.",
    "HammingIndep": "Any dependence between the numbers of ones in neighbouring blocks.",
    "HammingWeight": "Blocks with too many or too few ones.",
    "LempelZiv": "Data that could be compressed.",
    "LinearComp": "Bits that a short linear feedback shift register could produce.",
    "LongestHeadRun": "Longest runs of ones that are too long or too short.",
    "MatrixRank": "Linear dependence among nearby bits.",
    "MaxOft": "A largest of several words that favours some narrow ranges.",
    "MaxOft AD": "A largest of several words that runs high or low. A bad fit can give p near 1.",
    "MultinomialBitsOver": "Long patterns that repeat too often or too seldom.",
    "MultinomialBitsOver, L": "Patterns of L bits that are of unequal frequency.",
    "PeriodsInStrings": "Words that overlap themselves too often or too seldom.",
    "Permutation": "Tuples of words that favour some orders.",
    "RandomWalk1 H": "Stretches with too many or too few ones.",
    "RandomWalk1 M": "A running balance of ones and zeros that climbs too high, or too little.",
    "RandomWalk1 J": "A running balance that spends too much or too little time above zero.",
    "RandomWalk1 R": "A running balance that returns to zero too often or too seldom.",
    "RandomWalk1 C": "A running balance that changes sign too often or too seldom.",
    "Run": "Words that keep rising, or falling, for too long or too briefly.",
    "Run of bits": "Runs of equal bits that are too long or too short.",
    "SampleCorr": "Words that are correlated with those just before.",
    "SampleMean": "Means of several words that run high, low, wide or narrow.",
    "SampleProd": "Products of several words that run high or low. A bad fit can give p near 1.",
    "Savir2": "Small words that come in clusters, or too evenly.",
    "SerialOver": "Tuples of consecutive values that are of unequal frequency.",
    "SimpPoker": "Too many or too few distinct values in a group of words.",
    "SumCollector": "Running sums that grow too steadily or too erratically.",
    "WeightDistrib": "A pattern that comes in clumps, or too evenly.",
}


class _Detects(Mapping[str, str]):
    """The tables of the batteries are slow to import, so they wait until the names are listed."""

    def __getitem__(self, name: str) -> str:
        return _BY_PREFIX[max(filter(name.startswith, _BY_PREFIX), key=len, default=name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    @cached_property
    def _names(self) -> list[str]:
        from qharness.tests_suites.testu01.batteries import (
            bigcrush_table,
            crush_table,
            file_tables,
            smallcrush_table,
        )

        streamed = [*smallcrush_table.TESTS, *crush_table.TESTS, *bigcrush_table.TESTS]
        tests = [*streamed, *file_tables.alphabit_tests(), *file_tables.rabbit_tests()]
        return list(dict.fromkeys(label.name for test in tests for label in test.labels))


DETECTS = _Detects()
