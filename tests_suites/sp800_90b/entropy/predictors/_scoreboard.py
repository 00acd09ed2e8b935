"""Following whichever subpredictor has been right most often, a block of samples at a time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.sp800_90b.entropy.bounds import Bound
from qharness.tests_suites.sp800_90b.entropy.predictors._estimate import estimate
from qharness.toolkit import kernel

Samples = NDArray[np.uint8]
Guesses = NDArray[np.int16]

# Long enough to repay bringing each MultiMMC table into the cache.
BLOCK = 1 << 18
# A guess that is not right, yet does not end a run of right ones.
SILENT = -1

# A key is a score with the subpredictor's number below it, so one maximum settles ties too.
_NUMBER_BITS = 7
_POINT = 1 << _NUMBER_BITS


class Scoreboard:
    """The scores of up to 128 subpredictors, and the record of always trusting their leader.

    They are numbered along a row of guesses, or ``backwards``. Ties go to the highest number.
    """

    def __init__(self, width: int, *, backwards: bool = False) -> None:
        self._scores = np.zeros(width, np.int64)
        self._numbers = np.arange(width, dtype=np.int32)[:: -1 if backwards else 1].copy()
        self._record = (0, 0, 0, 0)

    def add(self, block: Samples, guesses: Guesses, stride: int) -> None:
        """Score a block. The guesses at its sample i start at ``guesses[i * stride]``."""
        # Whoever trails by more than a block cannot catch up in it, so 32 bits are enough.
        head_start = np.maximum(self._scores - self._scores.max() + BLOCK + 2, 1).astype(np.int32)
        keys = head_start << _NUMBER_BITS | self._numbers
        self._record = _follow_leader(block, guesses, stride, self._numbers, keys, self._record)
        self._scores += (keys >> _NUMBER_BITS) - head_start

    def estimate(self, predictions: int, k: int) -> Bound:
        """The estimate from the record so far."""
        _, correct, _, longest_run = self._record
        return estimate(correct, longest_run, predictions, k)


def score_predictor(
    samples: Samples, width: int, guess: Callable[[int, Guesses], None]
) -> Scoreboard:
    """Score ``guess(start, rows)``, which fills a row of guesses for each sample from ``start``."""
    board = Scoreboard(width)
    rows = np.empty((BLOCK, width), np.int16)
    for start in range(0, samples.size, BLOCK):
        block = samples[start : start + BLOCK]
        guess(start, rows[: block.size])
        board.add(block, rows.ravel(), width)
    return board


@kernel
def _follow_leader(
    block: Samples,
    guesses: Guesses,
    stride: int,
    numbers: NDArray[np.int32],
    keys: NDArray[np.int32],
    record: tuple[int, int, int, int],
) -> tuple[int, int, int, int]:
    leader, correct, run, longest_run = record
    # In either direction, the table of numbers is also the table of columns.
    lead = np.int64(keys[numbers[leader]])
    for i in range(block.size):
        sample = np.int16(block[i])
        row = i * stride
        guess = guesses[np.uint64(row + numbers[lead % _POINT])]
        right = int(guess == sample)
        correct += right
        run = (run + right) * (right | int(guess == SILENT))
        longest_run = max(longest_run, run)

        # Unsigned indices and 32-bit values let this loop be vectorised.
        best = np.int32(0)
        for column in range(keys.size):
            hit = np.int32(-int(guesses[np.uint64(row + column)] == sample))
            key = np.int32(keys[column] + (hit & _POINT))
            keys[column] = key
            best = max(best, np.int32(key & hit))
        # Drawing level is enough to take the lead.
        lead = np.int64(best) if best | (_POINT - 1) >= lead else lead
    return int(lead % _POINT), correct, run, longest_run
