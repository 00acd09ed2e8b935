"""The recurrences of the weak generators. Each fills 32-bit words and returns its new state."""

import numpy as np
from numpy.typing import NDArray

from qharness.toolkit import kernel


@kernel
def congruential(
    state: int, out: NDArray[np.uint32], multiplier: int, increment: int, width: int
) -> int:
    """Write outputs of ``width`` bits end to end. ``out`` must hold a whole number of them."""
    mask = (1 << width) - 1
    pending = held = written = 0
    while written < out.size:
        state = (state * multiplier + increment) & mask
        pending = pending << width | state
        held += width
        if held >= 32:
            held -= 32
            out[written] = pending >> held & 0xFFFFFFFF
            written += 1
    return state


@kernel
def xorshift(state: int, out: NDArray[np.uint32]) -> int:
    for index in range(out.size):
        state ^= state << 13 & 0xFFFFFFFF
        state ^= state >> 17
        state ^= state << 5 & 0xFFFFFFFF
        out[index] = state
    return state
