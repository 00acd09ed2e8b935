"""LongestHeadRun, AutoCor and Run: how often, and after how long, the bits change."""

import math
from dataclasses import replace

import numpy as np

from qharness import Bits, NotApplicable
from qharness.tests_suites.kernels.counts import block_longest_runs, count_differences
from qharness.tests_suites.kernels.words import leading_zeros, popcount, to_words
from qharness.tests_suites.testu01.distributions import (
    MIN_EXPECTED,
    Counts,
    Outcome,
    chi_square,
    merged_pearson,
    normal,
    pearson,
    sum_of_chi_squares,
)
from qharness.tests_suites.testu01.file_battery import Corrected, Result, whole_log2
from qharness.tests_suites.testu01.words32 import Words32, to_words32
from qharness.toolkit import kernel

_LONGEST_CLASS = 64
_OUT_OF_BITS, _STUCK = -1, -2


def longest_head_run(test: str, bits: Bits) -> list[Outcome]:
    """The longest run of ones in each block, against its limiting distribution.

    ``sstring_LongestHeadRun`` in TestU01's guide.
    """
    share = len(bits) // 600
    blocks = 600 if share > 100_000 else 60 if share > 1000 else 30
    length = share * (600 // blocks) // 32 * 32
    longest = block_longest_runs(to_words(bits), length, blocks)
    counts = np.bincount(np.minimum(longest, _LONGEST_CLASS), minlength=_LONGEST_CLASS + 1)
    shorter = np.exp(-length / 2.0 ** np.arange(1, _LONGEST_CLASS + 2))
    return [merged_pearson(test, counts, np.diff(shorter, append=1))]


def auto_cor(test: str, bits: Bits) -> list[Outcome]:
    """Whether bits differ from those one place later, then two, half of the time.

    ``sstring_AutoCor`` in TestU01's guide.
    """
    words, size = to_words(bits), len(bits) - 64
    outcomes = []
    for lag in (1, 2):
        differing = count_differences(words, size, lag)
        note = f"{differing / size:.4%} of the bits differ from the bit {lag} further on."
        outcomes.append(replace(normal(test, (2 * differing - size) / math.sqrt(size)), note=note))
    return outcomes


def run_of_bits(test: str, bits: Bits) -> list[Result]:
    """The lengths of a fixed number of runs, then how many bits they took.

    ``sstring_Run`` in TestU01's guide.
    """
    wanted = len(bits) // 5
    classes = 1 + whole_log2(wanted / MIN_EXPECTED)
    tallies = np.zeros((2, classes + 1), np.int64)
    used = _tally_runs(to_words32(bits), wanted, tallies)
    if used < 0:
        reason = (
            f"One run of equal bits is at least {wanted:,} long."
            if used == _STUCK
            else f"The runs are so long that the bits ended before {wanted:,} runs of ones."
        )
        return [NotApplicable(test, note=reason)] * 2
    counts = tallies[:, 1:]
    probabilities = 0.5 ** np.minimum(np.arange(1, classes + 1), classes - 1)
    statistic = (
        (counts - wanted * probabilities) ** 2 / (wanted * probabilities * (1 - probabilities))
    ).sum()
    # Those terms have a mean of 2 more than the degrees of freedom. Pearson's own do not.
    judged = sum_of_chi_squares(
        [pearson(test, kind, kind.sum() * probabilities) for kind in counts]
    )
    note = f"Runs are {used / (2 * wanted):.4f} bits long on average, where chance gives 2."
    return [
        Corrected(chi_square(test, statistic, 2 * (classes - 1)), judged),
        replace(normal(test, (used - 4 * wanted) / math.sqrt(8 * wanted)), note=note),
    ]


@kernel
def _tally_runs(words: Words32, wanted: int, tallies: Counts) -> int:
    """Count finished runs as ``tallies[bit, length]``, and return how many bits were read.

    Reading stops after the word in which the last wanted run of ones begins.
    """
    longest = tallies.shape[1] - 1
    # A run of length 0 comes before the first.
    bit = 1 - (np.int64(words[0]) >> 31)
    start = begun = 0
    for index in range(words.size):
        if 32 * index - start >= wanted:
            return _STUCK
        word = np.int64(words[index])
        changes = word ^ (word >> 1 | bit << 31)
        begun += popcount(np.uint64(changes & word))
        while changes:
            offset = leading_zeros(np.uint64(changes)) - 32
            changes ^= 1 << (31 - offset)
            end = 32 * index + offset
            tallies[np.uint64(bit), np.uint64(min(end - start, longest))] += 1
            start, bit = end, bit ^ 1
        if begun >= wanted:
            return 32 * (index + 1)
    return _OUT_OF_BITS
