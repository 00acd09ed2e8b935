"""Repeats among windows too wide for a histogram, and near repeats among points."""

import functools

import numpy as np
from numpy.typing import NDArray

from qharness import Bits
from qharness.tests_suites.kernels.sorting import count_duplicates, sorted_keys
from qharness.tests_suites.kernels.windows import count_windows
from qharness.tests_suites.kernels.words import Words, to_words, word_at
from qharness.toolkit import kernel

_BUCKET_BITS = 8


def count_repeated_windows(bits: Bits, width: int) -> int:
    """How many circular windows of ``width`` (8 to 40) bits equal an earlier one.

    They are partitioned by their first byte, so that the rest fits in 32 bits and in cache.
    """
    words = to_words(Bits.join([bits, bits[:width]]))
    sizes = count_windows(words, 0, len(bits), _BUCKET_BITS).astype(np.int64)
    starts = sizes.cumsum() - sizes
    endings = np.empty(len(bits), np.uint32)
    _partition_windows(words, width, starts.copy(), endings)
    return sum(count_duplicates(part.astype(np.uint64)) for part in np.split(endings, starts[1:]))


@kernel
def _partition_windows(
    words: Words, width: int, places: NDArray[np.int64], endings: NDArray[np.uint32]
) -> None:
    for start in range(0, endings.size, 16):
        word = word_at(words, start)
        for _ in range(min(16, endings.size - start)):
            bucket = word >> (64 - _BUCKET_BITS)
            place = places[bucket]
            places[bucket] = place + 1
            endings[np.uint64(place)] = word >> (64 - width)
            word <<= 1


def deepest_match(points: NDArray[np.uint32]) -> int:
    """The most leading bits in which two points agree in every coordinate.

    A point is 2 or 4 words of 32 bits. With their coordinates' bits interleaved and sorted, the
    closest two are neighbours.
    """
    dimensions: int = points.shape[1]
    spread = _spread(dimensions)
    keys = sorted_keys(_interleave(points, 0, spread))
    agreed = 64 - int((keys[1:] ^ keys[:-1]).min()).bit_length()
    if agreed == 64 and dimensions == 4:
        high, low = _interleave(points, 0, spread), _interleave(points, 16, spread)
        low = low[np.lexsort((low, high))]
        agreed += 64 - int((low[1:] ^ low[:-1])[keys[1:] == keys[:-1]].min()).bit_length()
    return agreed // dimensions


@kernel
def _interleave(
    points: NDArray[np.uint32], skip: int, spread: NDArray[np.uint64]
) -> NDArray[np.uint64]:
    """The first 64 of each point's interleaved bits, after ``skip`` bits of each coordinate."""
    count, dimensions = points.shape
    keys = np.empty(count, np.uint64)
    for point in range(count):
        high = low = np.uint64(0)
        for coordinate in range(dimensions):
            value = np.uint64(np.uint32(points[point, coordinate] << skip))
            high = high << 1 | spread[value >> 16]
            low = low << 1 | spread[value & np.uint64(0xFFFF)]
        keys[point] = high << 32 | low if dimensions == 2 else high
    return keys


@functools.cache
def _spread(stride: int) -> NDArray[np.uint64]:
    """Each 16-bit value with its bits ``stride`` places apart."""
    table = np.zeros(1, np.uint64)
    for bit in range(16):
        table = np.concatenate([table, table | np.uint64(1 << bit * stride)])
    return table
