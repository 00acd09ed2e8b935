"""The kernel that follows a small Markov chain."""

import numpy as np
from numpy.typing import NDArray

from qharness.toolkit import kernel


@kernel
def step_through(
    thresholds: NDArray[np.float64], draws: NDArray[np.float64], state: int, out: NDArray[np.uint8]
) -> None:
    """Take a step for each uniform draw. Row x of ``thresholds`` is x's cumulative distribution."""
    for index in range(draws.size):
        following = 0
        for column in range(thresholds.shape[1] - 1):
            following += draws[index] >= thresholds[state, column]
        state = following
        out[index] = state
