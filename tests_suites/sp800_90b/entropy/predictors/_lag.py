"""The lag prediction estimate (section 6.3.8)."""

import numpy as np

from qharness.tests_suites.sp800_90b.entropy.bounds import Bound
from qharness.tests_suites.sp800_90b.entropy.predictors._scoreboard import (
    BLOCK,
    SILENT,
    Samples,
    Scoreboard,
)

_LAGS = 128


def lag(samples: Samples, k: int) -> Bound | None:
    """Guess that each sample repeats the one 1 to 128 places before it."""
    if samples.size < 3:
        return None
    board = Scoreboard(_LAGS, backwards=True)
    for start in range(0, samples.size, BLOCK):
        block = samples[start : start + BLOCK]
        # The samples before each one are its row of guesses.
        history = samples[max(0, start - _LAGS) : start + block.size]
        guesses = np.full(_LAGS + block.size, SILENT, np.int16)
        guesses[-history.size :] = history
        board.add(block, guesses, 1)
    return board.estimate(samples.size - 1, k)
