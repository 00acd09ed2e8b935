"""The borders of a string: the lengths at which its start equals its end.

A set of them is a mask with bit b for length b. The empty border is in it, the whole string is not.
"""

import functools
from collections import Counter
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.words import Words, word_at
from qharness.toolkit import kernel

STRING_BITS = 31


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


def word_borders(words: Words, count: int) -> NDArray[np.uint32]:
    """The borders of the first 31 bits of each 32."""
    masks = np.empty(count, np.uint32)
    _find_borders(words, masks)
    return masks


@kernel
def _find_borders(words: Words, masks: NDArray[np.uint32]) -> None:
    for index in range(masks.size):
        masks[index] = word_at(words, 32 * index) >> (64 - STRING_BITS)
    for index in range(masks.size):
        string, mask = masks[index], 1
        for border in range(1, STRING_BITS):
            if string >> (STRING_BITS - border) == string & ((1 << border) - 1):
                mask |= 1 << border
        masks[index] = mask
