"""Which tests of a streamed battery are run, on which words, and how much data that takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from qharness.tests_suites.testu01.batteries.table import Test
from qharness.tests_suites.testu01.families.family import Label
from qharness.tests_suites.testu01.words import WordFormat

# Where the data decides how much a test reads, good data is within this share of the mean. It is
# nine standard deviations for the smallest such test, SmallCrush's Gap.
_MARGIN = 0.02


@dataclass(frozen=True)
class Plan:
    title: str
    table: Sequence[Test]
    numbers: Sequence[int]
    """The tests to run, by TestU01's numbers, in increasing order."""
    word_format: WordFormat
    separate: bool
    """Whether each test has its own fixed stretch, or starts where the last one stopped."""
    long: bool
    """Whether the battery reports its progress, resumes, and refuses short data."""

    def test(self, number: int) -> Test:
        return self.table[number - 1]

    def labels(self, number: int) -> Sequence[Label]:
        """The long batteries repeat many names, so the test's number tells the rows apart."""
        labels = self.test(number).labels
        if not self.long:
            return labels
        return [
            Label(name, ", ".join(filter(None, [f"test {number}", variant])))
            for name, variant in labels
        ]

    def own_start(self, number: int) -> int:
        """The first word of a test's own stretch. It does not depend on which others are run."""
        return sum(test.family.max_words for test in self.table[: number - 1])

    def ends(self, margin: float = _MARGIN) -> Iterator[int]:
        """For each test, the words by which good data has let it finish."""
        words = [self.words(number, margin) for number in self.numbers]
        if not self.separate:
            return accumulate(words)
        return (self.own_start(n) + count for n, count in zip(self.numbers, words, strict=True))

    def words(self, number: int, margin: float = _MARGIN) -> int:
        family = self.test(number).family
        return round(family.words * (1 + margin * (family.max_words > family.words)))

    @property
    def min_bits(self) -> int:
        """Good data that is shorter cannot finish the battery."""
        return max(self.ends(-_MARGIN)) * self.word_format.bits

    @property
    def enough_bits(self) -> int:
        return max(self.ends()) * self.word_format.bits

    @property
    def max_bits(self) -> int:
        """The most that any data can make the tests read."""
        numbers = range(1, self.numbers[-1] + 1) if self.separate else self.numbers
        return sum(self.test(number).family.max_words for number in numbers) * self.word_format.bits
