"""The counts on a block of 20,000 bits that FIPS 140 defines and that AIS 31 adopts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness import Bits
from qharness.tests_suites.kernels.counts import block_longest_runs
from qharness.tests_suites.kernels.words import Words, first_bits, popcount, to_words, word_at
from qharness.toolkit import kernel

BLOCK_BITS = 20_000
NIBBLES = BLOCK_BITS // 4
RUN_CLASSES = 6

_BLOCK_WORDS = -(-BLOCK_BITS // 64)


class BlockCounts(NamedTuple):
    """Each array has one entry a block."""

    ones: NDArray[np.int64]
    nibbles: NDArray[np.int64]
    """How often each of the 16 values of four bits occurs."""
    runs: NDArray[np.int64]
    """For zeros and then for ones, the runs of length 1 to 5, and of 6 or more."""
    long_run: NDArray[np.int64]
    """The longest run of either bit, or 0 if that is under 24, which neither standard limits."""

    @property
    def poker(self) -> NDArray[np.float64]:
        """Pearson's chi-square of the nibbles, rounded only once so that limits compare exactly."""
        return np.asarray((16 * (self.nibbles**2).sum(1) - NIBBLES**2) / NIBBLES)


def count_blocks(bits: Bits) -> BlockCounts:
    """The counts of some whole blocks. A run ends where its block does."""
    blocks, words = len(bits) // BLOCK_BITS, to_words(bits)
    block_bytes = bits.packed.reshape(blocks, BLOCK_BITS // 8)
    nibbles = np.empty((blocks, 16), np.int64)
    _count_nibbles(block_bytes, np.empty(256, np.int32), nibbles)
    windows = np.empty((blocks, 2, RUN_CLASSES + 1), np.int64)
    has_long_run = np.zeros(blocks, np.bool_)
    _count_windows(words, np.zeros(_BLOCK_WORDS + 1, np.uint64), windows, has_long_run)
    # A run of length L holds L - k + 1 windows of k equal bits. So the first difference of the
    # windows counts the runs of at least k bits, and the second those of exactly k.
    runs = -np.diff(-np.diff(windows), append=0)
    long_run = np.zeros(blocks, np.int64)
    long_run[has_long_run] = _longest_runs(Bits(block_bytes[has_long_run].ravel()))
    return BlockCounts(windows[:, 1, 0], nibbles, runs, long_run)


def _longest_runs(bits: Bits) -> NDArray[np.int64]:
    blocks, words = len(bits) // BLOCK_BITS, to_words(bits)
    return np.maximum(*(block_longest_runs(each, BLOCK_BITS, blocks) for each in (words, ~words)))


@kernel
def _count_nibbles(
    block_bytes: NDArray[np.uint8], byte_counts: NDArray[np.int32], out: NDArray[np.int64]
) -> None:
    """By way of the bytes, which takes half as many increments."""
    for block in range(len(out)):
        byte_counts[:] = 0
        for index in range(BLOCK_BITS // 8):
            byte_counts[block_bytes[block, index]] += 1
        for value in range(16):
            total = 0
            for other in range(16):
                total += byte_counts[16 * value + other] + byte_counts[16 * other + value]
            out[block, value] = total


@kernel
def _count_windows(
    words: Words, starts: Words, windows: NDArray[np.int64], has_long_run: NDArray[np.bool_]
) -> None:
    """For each block and bit, count the overlapping windows of 1 to 7 such bits."""
    for block in range(len(windows)):
        for bit in range(2):
            flip = np.uint64(0) if bit else ~np.uint64(0)
            for index in range(_BLOCK_WORDS):
                starts[index] = word_at(words, block * BLOCK_BITS + 64 * index) ^ flip
            starts[_BLOCK_WORDS - 1] = first_bits(starts[_BLOCK_WORDS - 1], BLOCK_BITS % 64)
            # Each pass leaves a one only where a window one bit longer starts.
            for length in range(RUN_CLASSES + 1):
                total = 0
                for index in range(_BLOCK_WORDS):
                    total += popcount(starts[index])
                    starts[index] &= _later(starts, index, 1)
                windows[block, bit, length] = total
            # Three windows of eight, end to end.
            found = np.uint64(0)
            for index in range(_BLOCK_WORDS):
                found |= starts[index] & _later(starts, index, 8) & _later(starts, index, 16)
            has_long_run[block] |= found != 0


@kernel(forceinline=True)
def _later(words: Words, index: int, places: int) -> np.uint64:
    """The word that starts a few bits after this one."""
    return np.uint64(words[index] << np.uint64(places) | words[index + 1] >> np.uint64(64 - places))
