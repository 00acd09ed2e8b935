"""Following whichever subpredictor has been right most often, a block of samples at a time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from qharness._jit import kernel
from qharness.tests_suites.entropy.predictors._estimate import Prediction, estimate

Samples = NDArray[np.uint8]
Guesses = NDArray[np.int16]

BLOCK = 1 << 14
# A guess that is not right, yet does not end a run of right ones.
SILENT = -1

# A standing is a score with the subpredictor's number below it, so one maximum settles ties too.
_NUMBER_BITS = 7
_POINT = 1 << _NUMBER_BITS


class Scoreboard:
    """The scores of up to 128 subpredictors, and the record of always trusting their leader."""

    def __init__(self, width: int) -> None:
        self._scores = np.zeros(width, np.int64)
        self._numbers = np.arange(width, dtype=np.int32)
        self._record = (0, 0, 0, 0)

    def add(self, block: Samples, guesses: Guesses, first: int, stride: int) -> None:
        """Score a block. The guesses at its sample i start at ``guesses[first + i * stride]``."""
        # Whoever trails by more than a block cannot catch up in it, so 32 bits are enough.
        head_start = np.maximum(self._scores - self._scores.max() + BLOCK + 2, 1).astype(np.int32)
        standings = head_start << _NUMBER_BITS | self._numbers
        self._record = _follow_leader(block, guesses, first, stride, standings, self._record)
        self._scores += (standings >> _NUMBER_BITS) - head_start

    def estimate(self, predictions: int, k: int) -> Prediction:
        """The estimate from the record so far."""
        _, correct, _, longest_run = self._record
        return estimate(correct, longest_run, predictions, k)


def play(samples: Samples, width: int, guess: Callable[[int, Guesses], None]) -> Scoreboard:
    """Score ``guess(start, rows)``, which fills a row of guesses for each sample from ``start``."""
    board = Scoreboard(width)
    rows = np.empty((BLOCK, width), np.int16)
    for start in range(0, samples.size, BLOCK):
        block = samples[start : start + BLOCK]
        guess(start, rows[: block.size])
        board.add(block, rows.ravel(), 0, width)
    return board


@kernel
def _follow_leader(
    block: Samples,
    guesses: Guesses,
    first: int,
    stride: int,
    standings: NDArray[np.int32],
    record: tuple[int, int, int, int],
) -> tuple[int, int, int, int]:
    leader, correct, run, longest_run = record
    lead = np.int64(standings[leader])
    for i in range(block.size):
        sample = np.int16(block[i])
        row = first + i * stride
        guess = guesses[np.uint64(row + lead % _POINT)]
        right = int(guess == sample)
        correct += right
        run = (run + right) * (right | int(guess == SILENT))
        longest_run = max(longest_run, run)

        # Unsigned indices and 32-bit values let this loop be vectorised.
        best = np.int32(0)
        for number in range(standings.size):
            hit = np.int32(-int(guesses[np.uint64(row + number)] == sample))
            standing = np.int32(standings[number] + (hit & _POINT))
            standings[number] = standing
            best = max(best, np.int32(standing & hit))
        # Drawing level is enough to take the lead.
        lead = np.int64(best) if best | (_POINT - 1) >= lead else lead
    return int(lead % _POINT), correct, run, longest_run
