"""The multi most-common-in-window prediction estimate (section 6.3.7)."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.sp800_90b.entropy.bounds import Bound
from qharness.tests_suites.sp800_90b.entropy.predictors._scoreboard import (
    SILENT,
    Guesses,
    Samples,
    score_predictor,
)
from qharness.toolkit import kernel

_WINDOWS = (63, 255, 1023, 4095)
# A symbol's rank is its count with its last position below it: ties go to the most recent.
_ONCE = 1 << 48


def multi_mcw(samples: Samples, k: int) -> Bound | None:
    """Guess the most common value in each of four windows of recent samples."""
    if samples.size <= _WINDOWS[-1]:
        return None
    width = len(_WINDOWS)
    if k <= 2:
        guess = partial(_guess_bits, samples, np.zeros(width, np.int64))
    else:
        ranks, modes = np.zeros((width, k), np.int64), np.zeros(width, np.int64)
        guess = partial(_guess_symbols, samples, ranks, modes)
    return score_predictor(samples, width, guess).estimate(samples.size - _WINDOWS[0], k)


@kernel
def _guess_bits(bits: Samples, totals: NDArray[np.int64], start: int, rows: Guesses) -> None:
    for number, window in enumerate(_WINDOWS):
        ones = totals[number]
        for row in range(len(rows)):
            i = start + row
            if i < window:
                rows[row, number] = SILENT
            else:
                # Every window is odd, so bits never tie.
                rows[row, number] = 2 * ones > window
                ones -= bits[np.uint64(i - window)]
            ones += bits[np.uint64(i)]
        totals[number] = ones


@kernel
def _guess_symbols(
    samples: Samples, ranks: NDArray[np.int64], modes: NDArray[np.int64], start: int, rows: Guesses
) -> None:
    for number, window in enumerate(_WINDOWS):
        rank, mode = ranks[number], modes[number]
        for row in range(len(rows)):
            i = start + row
            rows[row, number] = SILENT if i < window else mode
            to_beat = rank[mode]
            if i >= window:
                rank[samples[i - window]] -= _ONCE
            sample = samples[i]
            rank[sample] = (rank[sample] & -_ONCE) + _ONCE + i
            if rank[sample] > to_beat:
                mode = sample
            elif rank[mode] < to_beat and 2 * (rank[mode] // _ONCE) < window:
                best = 0
                for symbol in range(rank.size):
                    best = max(best, rank[symbol])
                mode = samples[best % _ONCE]
        modes[number] = mode
