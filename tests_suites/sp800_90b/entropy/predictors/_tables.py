"""Where the context predictors keep their counts."""

import numpy as np
from numpy.typing import NDArray

from qharness.toolkit import kernel

Table = NDArray[np.uint32]

# The longest context of both MultiMMC and LZ78Y.
ORDERS = 16
KEY, VALUE = 0, 1
EMPTY = 0
_GOLDEN_RATIO = 0x9E3779B1


def hash_tables(count: int, entries: int) -> Table:
    """Tables of (key, value) slots, which stay half empty with so many entries in each."""
    return np.zeros((count, 2 * entries, 2), np.uint32)


@kernel
def key_of(context: int, symbol: int | np.int64) -> int:
    """The key of a numbered context and one more symbol; never ``EMPTY``."""
    return (context << 8 | int(symbol)) + 1


@kernel
def find(table: Table, key: int) -> int:
    """The slot that holds a key, or the empty one where it belongs."""
    slot = (key * _GOLDEN_RATIO & 0xFFFFFFFF) * len(table) >> 32
    while table[slot, KEY] != key and table[slot, KEY] != EMPTY:
        slot = slot + 1 if slot + 1 < len(table) else 0
    return slot


def bit_counts() -> Table:
    """A count of zeros and of ones for every context of bits."""
    return np.zeros(4 << ORDERS, np.uint32)


@kernel
def bit_context(history: int, order: int) -> np.uint64:
    """Where the two counts of the last ``order`` bits of a history start."""
    return np.uint64((history & ((1 << order) - 1) | 1 << order) << 1)


@kernel
def bits_before(bits: NDArray[np.uint8], position: int) -> int:
    """The history at a position, with the latest bit lowest."""
    history = 0
    for i in range(max(0, position - ORDERS), position):
        history = history << 1 | bits[i]
    return history
