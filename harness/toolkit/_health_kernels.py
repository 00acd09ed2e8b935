"""The loop of the repetition count test."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from qharness.toolkit._jit import kernel
from qharness.toolkit._symbols import Symbols


@kernel
def follow_runs(
    samples: Symbols, previous: Any, origin: int, cutoff: int, state: NDArray[np.int64]
) -> None:
    """``state`` holds the current run, the longest, where that ended, and the alarms."""
    run, longest, end, alarms = state[0], state[1], state[2], state[3]
    for i in range(samples.size):
        run = run * (samples[i] == previous) + 1
        previous = samples[i]
        alarms += run == cutoff
        if run > longest:
            longest, end = run, origin + i + 1
    state[0], state[1], state[2], state[3] = run, longest, end, alarms
