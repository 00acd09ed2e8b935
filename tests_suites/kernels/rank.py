"""Ranks over GF(2).

Small matrices are eliminated side by side in vector lanes; in a wide one, the rows are the lanes.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from qharness.toolkit import kernel

_Row = TypeVar("_Row", np.uint32, np.uint64)
_LANES = 128


def matrix_ranks(matrices: NDArray[_Row]) -> NDArray[np.int64]:
    """The rank of each ``matrices[i]``, a list of rows with one integer a row."""
    count, height = matrices.shape
    ranks = np.zeros(count, np.int64)
    _eliminate(matrices, np.zeros((height + 1, _LANES), matrices.dtype), ranks)
    return ranks


def wide_matrix_ranks(matrices: NDArray[np.uint64]) -> NDArray[np.int64]:
    """The rank of each ``matrices[i]``, a list of rows with several integers a row."""
    masks = np.empty(matrices.shape[1], np.uint64)
    return np.array([_eliminate_wide(matrix.T.copy(), masks) for matrix in matrices], np.int64)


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


@kernel
def _eliminate_wide(columns: NDArray[np.uint64], masks: NDArray[np.uint64]) -> int:
    """``columns[k, row]`` is the k-th integer of a row."""
    width, height = columns.shape
    rank = 0
    for row in range(height):
        first = 0
        while first < width and columns[first, row] == 0:
            first += 1
        if first == width:
            continue
        rank += 1
        pivot = columns[first, row] & -columns[first, row]
        below = columns[first, row + 1 :]
        for later in range(below.size):
            masks[later] = -np.uint64(below[later] & pivot != 0)
        for column in range(first, width):
            source = columns[column, row]
            below = columns[column, row + 1 :]
            for later in range(below.size):
                below[later] ^= source & masks[later]
    return rank
