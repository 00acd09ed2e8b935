"""Ranks over GF(2) of many small matrices, eliminated side by side in vector lanes."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from qharness._jit import kernel

_Row = TypeVar("_Row", np.uint32, np.uint64)
_LANES = 128


def matrix_ranks(matrices: NDArray[_Row]) -> NDArray[np.int64]:
    """The rank of each ``matrices[i]``, a list of rows with one integer a row."""
    count, height = matrices.shape
    ranks = np.zeros(count, np.int64)
    _eliminate(matrices, np.zeros((height + 1, _LANES), matrices.dtype), ranks)
    return ranks


@kernel
def _eliminate(matrices: NDArray[_Row], tile: NDArray[_Row], ranks: NDArray[np.int64]) -> None:
    count, height = matrices.shape
    pivots = tile[height]
    for first in range(0, count, _LANES):
        lanes = min(_LANES, count - first)
        tile_ranks = ranks[first:]
        for lane in range(lanes):
            for row in range(height):
                tile[row, lane] = matrices[first + lane, row]
        for row in range(height):
            source = tile[row]
            for lane in range(lanes):
                pivots[lane] = source[lane] & -source[lane]
                tile_ranks[lane] += source[lane] != 0
            for later in range(row + 1, height):
                target = tile[later]
                for lane in range(pivots.size):
                    bits = target[lane]
                    reduced = bits ^ source[lane]
                    target[lane] = reduced if bits & pivots[lane] else bits
