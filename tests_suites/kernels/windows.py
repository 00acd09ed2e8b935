"""Histograms of overlapping windows of bits.

One tally of a window that is ``stride - 1`` bits too wide stands for ``stride`` neighbouring
windows, and tallies are single bytes, so there are few of them and their table stays in cache.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.words import Words, word_at
from qharness.toolkit import kernel

Histogram: TypeAlias = NDArray[np.uint32]
"""A count for each value of a window, read with its first bit highest."""

_CACHED_WIDTH = 18
_MAX_STRIDE = 6  # Any longer, and the folded sums could pass 16 bits.


def count_windows(words: Words, start: int, windows: int, width: int) -> Histogram:
    """Count the ``width``-bit windows at ``windows`` (below 2^32) positions from ``start`` on."""
    widest = min(_CACHED_WIDTH, windows.bit_length() - (4 if width < 13 else 2))
    stride = max(1, min(_MAX_STRIDE, widest - width + 1))
    counts = np.zeros(1 << width, np.uint32)
    tallies = np.zeros(1 << (width + stride - 1), np.uint8)
    _tally(words, start, windows, width, stride, tallies, counts)
    _fold(tallies, np.empty((3, tallies.size // 2), np.uint16), counts)
    return counts


def count_circular_windows(words: Words, size: int, width: int) -> Histogram:
    """Count all ``size`` windows of the first ``size`` bits, joined end to start."""
    inside = max(0, size - width + 1)
    counts = count_windows(words, 0, inside, width)
    _count_wrapped(words, inside, size, width, counts)
    return counts


def narrow(counts: Histogram, width: int) -> Histogram:
    """From a circular histogram, that of windows of a smaller ``width``."""
    while counts.size > 1 << width:
        half = counts.size // 2
        counts = counts[:half] + counts[half:]
    return counts


@kernel
def sum_of_squares(counts: Histogram) -> int:
    total = np.uint64(0)
    for value in range(counts.size):
        total += np.uint64(counts[value]) * np.uint64(counts[value])
    return total  # type: ignore[return-value]  # numba returns a Python int.


@kernel
def _tally(
    words: Words,
    start: int,
    windows: int,
    width: int,
    stride: int,
    tallies: NDArray[np.uint8],
    counts: Histogram,
) -> None:
    wide = width + stride - 1
    per_word = (64 - wide) // stride + 1
    position, end = start, start + windows
    while position + per_word * stride <= end:
        word = word_at(words, position)
        for _ in range(per_word):
            value = word >> (64 - wide)
            tally = np.uint8(tallies[value] + 1)
            tallies[value] = tally
            if tally == 0:
                for offset in range(stride):
                    counts[word << offset >> (64 - width)] += 256
            word <<= stride
        position += per_word * stride
    for rest in range(position, end):
        counts[word_at(words, rest) >> (64 - width)] += 1


@kernel
def _fold(tallies: NDArray[np.uint8], scratch: NDArray[np.uint16], counts: Histogram) -> None:
    """Add each tally to every window within it, narrowing by one bit a round."""
    if tallies.size == counts.size:
        for value in range(counts.size):
            counts[value] += tallies[value]
        return
    # `last` counts the windows at the last offset, and `every` those at all offsets so far.
    last, every, spare = scratch[0], scratch[1], scratch[2]
    size = tallies.size >> 1
    upper_tallies = tallies[size:]
    for value in range(size):
        last[value] = tallies[value] + upper_tallies[value]
        every[value] = last[value] + tallies[2 * value] + tallies[2 * value + 1]
    while size > counts.size:
        size >>= 1
        upper = last[size:]
        for value in range(size):
            last[value] += upper[value]
        for value in range(size):
            spare[value] = last[value] + every[2 * value] + every[2 * value + 1]
        every, spare = spare, every
    for value in range(size):
        counts[value] += every[value]


@kernel
def _count_wrapped(words: Words, first: int, size: int, width: int, counts: Histogram) -> None:
    for start in range(first, size):
        value = 0
        for position in range(start, start + width):
            value = 2 * value + int(np.int64(word_at(words, position % size) >> 63))
        counts[value] += 1
