"""The lag prediction estimate (section 6.3.8)."""

import numpy as np

from qharness.tests_suites.entropy.predictors._estimate import Prediction
from qharness.tests_suites.entropy.predictors._scoreboard import BLOCK, SILENT, Samples, Scoreboard

_LAGS = 128


def lag(samples: Samples, k: int) -> Prediction | None:
    """Guess that each sample repeats the one 1 to 128 places before it."""
    if samples.size < 3:
        return None
    board = Scoreboard(_LAGS)
    for start in range(0, samples.size, BLOCK):
        block = samples[start : start + BLOCK]
        # Read backwards, the samples before each one are its row of guesses.
        history = samples[max(0, start - _LAGS) : start + block.size]
        backwards = np.full(block.size + _LAGS, SILENT, np.int16)
        backwards[: history.size] = history[::-1]
        board.add(block, backwards, block.size, -1)
    return board.estimate(samples.size - 1, k)
