"""Correlation between single bits of nearby words."""

import math

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.words import popcount
from qharness.tests_suites.stream.bounds import binomial_log_tail
from qharness.tests_suites.stream.checks import NO_EVIDENCE, Evidence, WindowCheck
from qharness.tests_suites.stream.statistics.linear import bit_planes
from qharness.tests_suites.stream.words import Words
from qharness.toolkit import kernel

_MAX_LAG = 8


class Correlation(WindowCheck):
    """How often each bit of a word equals each bit of that word and of the next eight.

    It is the autocorrelation test of Menezes et al., Handbook of Applied Cryptography, section
    5.4.4, for every pair of positions. For perfect data each count is binomial.
    """

    def evaluate(self, words: Words) -> Evidence:
        planes = bit_planes(words[: words.size // 64 * 64], self.field)
        positions, columns = planes.shape
        if columns < 2:
            return NO_EVIDENCE
        trials = 64 * (columns - 1)
        unequal = np.empty((_MAX_LAG + 1, positions, positions), np.int64)
        _count_unequal(planes, np.empty(columns - 1, np.uint64), unequal)
        np.fill_diagonal(unequal[0], trials // 2)
        worst = np.unravel_index(np.abs(2 * unequal - trials).argmax(), unequal.shape)
        lag, later, earlier = map(int, worst)
        count = int(unequal[worst])
        where = f"the word {lag} later" if lag else "the same word"
        effect = (
            f"bit {earlier} equals bit {later} of {where} in {1 - count / trials:.2%} of "
            f"{trials:,} words"
        )
        log_p = binomial_log_tail(count, trials) + math.log(2 * unequal.size)
        return Evidence(min(0.0, log_p), effect)


@kernel
def _count_unequal(
    planes: NDArray[np.uint64], lagged: NDArray[np.uint64], unequal: NDArray[np.int64]
) -> None:
    for lag in range(unequal.shape[0]):
        for later in range(planes.shape[0]):
            for column in range(lagged.size):
                carried = planes[later, column + 1] << np.uint64(1) << np.uint64(63 - lag)
                lagged[column] = planes[later, column] >> np.uint64(lag) | carried
            for earlier in range(planes.shape[0]):
                total = 0
                for column in range(lagged.size):
                    total += popcount(planes[earlier, column] ^ lagged[column])
                unequal[lag, later, earlier] = total
