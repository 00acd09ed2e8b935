"""Whether all overlapping windows of bits are equally common, with the bits in a circle.

Both tests are ``smultin_MultinomialBitsOver`` in the guide, on whole words.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qharness.tests_suites.kernels.repeats import count_repeated_windows
from qharness.tests_suites.kernels.windows import Histogram, count_circular_windows, narrow
from qharness.tests_suites.kernels.words import to_words
from qharness.tests_suites.testu01.distributions import (
    Outcome,
    chi_square,
    poisson,
    polya_aeppli,
    rescaled,
    with_judged,
)
from qharness.tests_suites.testu01.families.cells import mean_overlapping_collisions
from qharness.tests_suites.testu01.families.family import Family, Label
from qharness.tests_suites.testu01.word_stream import WordStream
from qharness.tests_suites.testu01.words import WHOLE_WORD, field_bits


@dataclass(frozen=True)
class DenseBitsOver(Family):
    """For each width, Pearson's statistic for its windows less that for ones a bit narrower."""

    bits: int
    widths: Sequence[int]

    @property
    def labels(self) -> Sequence[Label]:
        return [Label(f"MultinomialBitsOver, L = {width}") for width in self.widths]

    @property
    def words(self) -> int:
        return self.bits // 32

    def run(self, stream: WordStream) -> list[Outcome]:
        words = to_words(field_bits(WHOLE_WORD, stream.read(self.words)))
        counts = count_circular_windows(words, self.bits, max(self.widths))
        return [self._next_bit_test(narrow(counts, width)) for width in self.widths]

    def _next_bit_test(self, counts: Histogram) -> Outcome:
        df = counts.size // 2
        zeros, ones = counts.reshape(df, 2).T.astype(float)
        imbalances, visits = (ones - zeros) ** 2, ones + zeros
        shown = chi_square(rescaled(imbalances.sum() * df / self.bits, df, self.bits), df)

        # In short data one long run of equal bits inflates that sum. Dividing each context's
        # imbalance by its own visits, not by the expected number, has the same limit and no such
        # tail.
        seen = visits > 0
        even_split = 2 * math.exp(np.log(2 / (math.pi * visits[seen])).sum() / 2)
        judged = chi_square((imbalances[seen] / visits[seen]).sum(), seen.sum(), even_split)
        return with_judged(shown, judged)


@dataclass(frozen=True)
class SparseBitsOver(Family):
    """The number of repeats among windows so wide that few are expected."""

    replications: int
    bits: int
    width: int

    @property
    def labels(self) -> Sequence[Label]:
        return [Label("MultinomialBitsOver")]

    @property
    def words(self) -> int:
        return self.replications * self.bits // 32

    @property
    def cost(self) -> float:
        return 8 * self.replications * self.bits

    def run(self, stream: WordStream) -> list[Outcome]:
        repeats = sum(
            count_repeated_windows(field_bits(WHOLE_WORD, stream.read(self.bits // 32)), self.width)
            for _ in range(self.replications)
        )
        # TestU01 leaves a word, less a bit, out of the mean.
        shown_mean, mean = (
            self.replications * mean_overlapping_collisions(windows, 1 << self.width)
            for windows in (self.bits - 31, self.bits)
        )
        # Half of all repeats go on to the next window, which triples the variance.
        return [with_judged(poisson(repeats, shown_mean), polya_aeppli(repeats, mean, 0.5))]
