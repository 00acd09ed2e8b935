"""Distances between repeats of a block, as in Maurer's universal test."""

import math

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.words import Words, word_at
from qharness.toolkit import kernel


def mean_log_spacing(words: Words, width: int, warm_up: int, tested: int) -> float:
    """The mean log2 distance from each tested block back to the last equal one.

    Blocks are numbered from 1, and a new value counts as last seen at block 0.
    """
    last_seen = np.zeros(1 << width, np.int64)
    sum_log_spacings(words, width, 0, warm_up, last_seen)
    return sum_log_spacings(words, width, warm_up, warm_up + tested, last_seen) / tested


@kernel
def sum_log_spacings(
    words: Words, width: int, first: int, end: int, last_seen: NDArray[np.int64]
) -> float:
    """Over the blocks after ``first`` up to ``end``, keeping ``last_seen`` up to date."""
    # One logarithm serves many distances. A word adds at most 16 factors, each below 2^32.
    per_word = min(16, 64 // width)
    total, product = 0.0, 1.0
    for start in range(first, end, per_word):
        word = word_at(words, start * width)
        factor = 1.0
        for number in range(start + 1, min(start + per_word, end) + 1):
            value = word >> (64 - width)
            factor *= number - last_seen[value]
            last_seen[value] = number
            word <<= width
        product *= factor
        if product > 2.0**500:
            total += math.log2(product)
            product = 1.0
    return total + math.log2(product)
