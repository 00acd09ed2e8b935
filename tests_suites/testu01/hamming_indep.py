"""HammingIndep: are the numbers of ones in neighbouring blocks independent?

Tallies of disjoint stretches add up: ``hamming_indep(name, tally_weight_pairs(words, length))``.
"""

import numpy as np

from qharness.tests_suites.kernels.words import popcount
from qharness.tests_suites.testu01.distributions import (
    MIN_EXPECTED,
    Counts,
    Outcome,
    binomial_probabilities,
    pearson,
)
from qharness.tests_suites.testu01.words32 import WHOLE_WORD, Field, Words32
from qharness.toolkit import kernel


def tally_weight_pairs(words: Words32, length: int, field: Field = WHOLE_WORD) -> Counts:
    """``counts[i, j]`` pairs of blocks have i ones, then j. Every whole pair is counted.

    ``length`` is a multiple of the field's width, or 16 with whole words.
    """
    counts = np.zeros((length + 1, length + 1), np.int64)
    if length < field.width:
        _tally_halves(words, counts)
    else:
        block_words = length // field.width
        pairs = words[: words.size - words.size % (2 * block_words)].reshape(-1, 2, block_words)
        _tally_blocks(pairs, field.mask, counts)
    return counts


def hamming_indep(test: str, counts: Counts) -> Outcome:
    """Pairs of weights against two independent binomials.

    ``sstring_HammingIndep`` in TestU01's guide.
    """
    length = len(counts) - 1
    probabilities = binomial_probabilities(length)
    expected = counts.sum() * np.outer(probabilities, probabilities)
    kept = expected >= MIN_EXPECTED
    seen = np.append(counts[kept], counts[~kept].sum())
    due = np.append(expected[kept], expected[~kept].sum())
    if due[-1] < MIN_EXPECTED:
        starts = np.arange(max(1, due.size - 1))
        seen, due = np.add.reduceat(seen, starts), np.add.reduceat(due, starts)
    if due.size == 1:
        halves = [0, length // 2 + 1]
        seen = np.add.reduceat(counts.sum(axis=0), halves)
        due = np.add.reduceat(expected.sum(axis=0), halves)
    return pearson(test, seen, due)


@kernel
def _tally_halves(words: Words32, counts: Counts) -> None:
    for word in words:
        counts[popcount(np.uint64(word & 0xFFFF)), popcount(np.uint64(word >> 16))] += 1


@kernel
def _tally_blocks(pairs: Words32, mask: int, counts: Counts) -> None:
    for pair in range(pairs.shape[0]):
        first = second = 0
        for index in range(pairs.shape[2]):
            first += popcount(np.uint64(pairs[pair, 0, index] & mask))
            second += popcount(np.uint64(pairs[pair, 1, index] & mask))
        counts[first, second] += 1
