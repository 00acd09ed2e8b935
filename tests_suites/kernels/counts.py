"""Counts of ones, of changes and of runs of ones."""

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.words import (
    Words,
    first_bits,
    leading_zeros,
    popcount,
    trailing_zeros,
    word_at,
)
from qharness.toolkit import kernel


def block_ones(words: Words, block_bits: int, blocks: int) -> NDArray[np.int64]:
    """The number of ones in each of the first blocks."""
    return block_windows_of_ones(words, block_bits, blocks, 1)


def block_windows_of_ones(
    words: Words, block_bits: int, blocks: int, width: int
) -> NDArray[np.int64]:
    """For each block, how many overlapping windows of ``width`` (1 to 64) bits are all ones."""
    counts = np.empty(blocks, np.int64)
    _count_windows_of_ones(words, block_bits, width, counts)
    return counts


def block_longest_runs(words: Words, block_bits: int, blocks: int) -> NDArray[np.int64]:
    """The longest run of ones within each block."""
    longest = np.empty(blocks, np.int64)
    _find_longest_runs(words, block_bits, longest)
    return longest


def count_transitions(words: Words, size: int) -> int:
    """How many of the first ``size`` bits differ from the bit before."""
    return count_differences(words, size - 1, 1)


@kernel
def count_differences(words: Words, size: int, lag: int) -> int:
    """How many of the first ``size`` bits differ from the bit ``lag`` places later."""
    total = 0
    for position in range(0, size, 64):
        changes = words[position >> 6] ^ word_at(words, position + lag)
        total += popcount(first_bits(changes, size - position))
    return total


@kernel
def _count_windows_of_ones(
    words: Words, block_bits: int, width: int, counts: NDArray[np.int64]
) -> None:
    for block in range(counts.size):
        position = block * block_bits
        end = position + block_bits
        total = 0
        while position + width <= end:
            starts = first_bits(word_at(words, position), end - position)
            covered = 1
            while covered < width:
                step = min(covered, width - covered)
                starts &= starts << step
                covered += step
            total += popcount(starts)
            position += 65 - width
        counts[block] = total


@kernel
def _find_longest_runs(words: Words, block_bits: int, longest: NDArray[np.int64]) -> None:
    for block in range(longest.size):
        end = (block + 1) * block_bits
        best = open_run = 0
        for position in range(end - block_bits, end, 64):
            word = first_bits(word_at(words, position), end - position)
            head = leading_zeros(~word)
            best = max(best, open_run + head)
            open_run = open_run + 64 if head == 64 else trailing_zeros(~word)
            length = 0
            if best >= 7:
                # Only runs of eight or more matter now, and few words hold one.
                word &= word << 1
                word &= word << 2
                word &= word << 4
                length = 7
            while word:
                word &= word << 1
                length += 1
            best = max(best, length)
        longest[block] = best
