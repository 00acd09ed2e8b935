"""The loops of the extractors."""

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numpy.typing import NDArray

from qharness import Symbols
from qharness.toolkit import kernel


@kernel
def compare_pairs(symbols: Symbols, out: NDArray[np.bool_]) -> np.uint64:
    """For each unequal pair, write whether the first is the larger. Returns how many there are."""
    # No branch to mispredict, and an unsigned index, which needs no check for a negative value.
    kept = np.uint64(0)
    for pair in range(symbols.size // 2):
        first, second = symbols[2 * pair], symbols[2 * pair + 1]
        out[kept] = first > second
        kept += np.uint64(first != second)
    return kept


@kernel
def pack_offsets(symbols: Symbols, alphabet: np.uint64, out: NDArray[np.uint64]) -> int:
    """Pack each symbol's offset in its power-of-two block, from the top. Returns the bit count."""
    one = np.uint64(1)
    word = np.uint64(0)
    free, written = 64, 0
    for index in range(symbols.size):
        symbol = np.uint64(symbols[index])
        # A symbol's block is the highest bit in which it falls short of the alphabet's size.
        width = 63 - int(np.int64(leading_zeros(symbol ^ alphabet)))
        offset = symbol & ((one << np.uint64(width)) - one)
        free -= width
        if free <= 0:
            out[written] = word | offset >> np.uint64(-free)
            written += 1
            word = np.uint64(0)
            free += 64
        # Two shifts, because a single one by 64 is undefined.
        word |= offset << one << np.uint64(free - 1)
    out[written] = word
    return 64 * (written + 1) - free
