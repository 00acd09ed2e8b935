"""The walk that steps up for a one and down for a zero."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.words import Words, popcount
from qharness.toolkit import kernel

VISIT_REACH = 9
CYCLE_REACH = 4
MAX_VISITS = 5


class Walk(NamedTuple):
    """A cycle ends at each return to zero, and at the end of the walk."""

    end: int
    lowest: int
    highest: int
    visits: NDArray[np.int64]
    """Arrivals at each state from -VISIT_REACH to VISIT_REACH."""
    cycles: NDArray[np.int64]
    """``cycles[CYCLE_REACH + state, k]`` visit the state k times; the last column, k or more."""


def trace_walk(words: Words, size: int) -> Walk:
    visits, earlier = np.zeros((2, 2 * VISIT_REACH + 1), np.int64)
    cycles = np.zeros((2 * CYCLE_REACH + 1, MAX_VISITS + 1), np.int64)
    return Walk(*_walk(words, size, visits, earlier, cycles), visits, cycles)


@kernel(forceinline=True)
def _can_skip(floor: int, ceiling: int, lowest: int, highest: int) -> bool:
    """Whether a stretch within these bounds can neither set a record nor come near zero."""
    far = (floor > VISIT_REACH) | (ceiling < -VISIT_REACH)
    return far & (floor >= lowest) & (ceiling <= highest)


@kernel(forceinline=True)
def _close_cycle(
    visits: NDArray[np.int64], earlier: NDArray[np.int64], cycles: NDArray[np.int64]
) -> None:
    for row in range(2 * CYCLE_REACH + 1):
        state = row + VISIT_REACH - CYCLE_REACH
        cycles[row, min(visits[state] - earlier[state], MAX_VISITS)] += 1
        earlier[state] = visits[state]


@kernel
def _walk(
    words: Words,
    size: int,
    visits: NDArray[np.int64],
    earlier: NDArray[np.int64],
    cycles: NDArray[np.int64],
) -> tuple[int, int, int]:
    height = lowest = highest = 0
    for position in range(0, size, 64):
        word = words[position >> 6]
        left = min(64, size - position)
        ups = popcount(word)
        if left == 64 and _can_skip(height + ups - 64, height + ups, lowest, highest):
            height += 2 * ups - 64
            continue
        while left > 0:
            ups = popcount(word >> 56)
            if left >= 8 and _can_skip(height + ups - 8, height + ups, lowest, highest):
                height += 2 * ups - 8
            else:
                for step in range(min(8, left)):
                    height += 2 * popcount(word << step >> 63) - 1
                    lowest, highest = min(lowest, height), max(highest, height)
                    if abs(height) <= VISIT_REACH:
                        visits[height + VISIT_REACH] += 1
                        if height == 0:
                            _close_cycle(visits, earlier, cycles)
            word <<= 8
            left -= 8
    if height != 0:
        _close_cycle(visits, earlier, cycles)
    return height, lowest, highest
