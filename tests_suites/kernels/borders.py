"""The borders of a string: the lengths at which its start equals its end.

A set of them is a mask with bit b for length b. The empty border is in it, the whole string is not.
"""

import functools
from collections import Counter
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from qharness.toolkit import kernel

_BATCH = 2048


@functools.cache
def populations(length: int) -> Mapping[int, int]:
    """How many strings have each set of borders, after Guibas and Odlyzko.

    The shorter borders are those of the longest. So count the strings that have a given border,
    and take away those already found to have a longer one.
    """
    found: dict[int, int] = {} if length else {0: 1}
    for border in reversed(range(length)):
        taken: Counter[int] = Counter()
        for mask, count in found.items():
            taken[mask % (2 << border)] += count
        overlap = 2 * border - length
        for inner, count in populations(border).items():
            strings = count * (inner >> overlap & 1) if overlap > 0 else count << -overlap
            mask = inner | 1 << border
            if strings > taken[mask]:
                found[mask] = strings - taken[mask]
    return found


@kernel
def string_borders(words: NDArray[np.uint32], shift: int, length: int) -> NDArray[np.uint32]:
    """The borders of the ``length`` bits that lie above the lowest ``shift`` in each word."""
    masks = np.ones(words.size, np.uint32)
    for first in range(0, words.size, _BATCH):
        batch, found = words[first : first + _BATCH], masks[first : first + _BATCH]
        for border in range(1, length):
            # The mask on the period shows the compiler that 32-bit lanes will do.
            period, end = (length - border) & 31, np.uint32(((1 << border) - 1) << shift)
            for index in range(batch.size):
                word = batch[index]
                differs = np.uint32((word ^ np.uint32(word >> period)) & end)
                found[index] |= np.uint32(0) if differs else np.uint32(1 << border)
    return masks
