"""Joining the fields of neighbouring words into single integers."""

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.stream.words import BitField, Words
from qharness.toolkit import kernel


def join_fields(words: Words, field: BitField, dimensions: int, stride: int) -> NDArray[np.uint64]:
    """The fields of ``dimensions`` words, the earliest highest, starting every ``stride`` words."""
    points = np.empty(max(0, (words.size - dimensions) // stride + 1), np.uint64)
    _join(words, field.lowest, field.bits, dimensions, stride, points)
    return points


@kernel
def _join(
    words: Words, lowest: int, bits: int, dimensions: int, stride: int, points: NDArray[np.uint64]
) -> None:
    ones = ~np.uint64(0)
    field_mask, point_mask = ones >> np.uint64(64 - bits), ones >> np.uint64(64 - bits * dimensions)
    point, filled, due = np.uint64(0), np.uint64(0), dimensions
    for read in range(words.size):
        value = np.uint64(words[read]) >> np.uint64(lowest) & field_mask
        point = point << np.uint64(bits & 63) & ~field_mask | value
        due -= 1
        if not due:
            points[filled] = point & point_mask
            filled += np.uint64(1)
            due = stride
