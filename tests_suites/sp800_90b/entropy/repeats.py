"""How often the substrings of every length repeat, in time and memory linear in the samples."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.words import leading_zeros
from qharness.tests_suites.sp800_90b.entropy.suffix_array import Indices, suffix_array
from qharness.tests_suites.sp800_90b.samples import Values
from qharness.toolkit import kernel

# Long repeats among this many samples show that sorting windows of them all would be wasted.
_PILOT_SAMPLES = 2**16


class Repeats(NamedTuple):
    """Entry ``i`` is about substrings of length ``i + 1``, up to the longest that repeats."""

    commonest: Indices
    """How often the commonest one occurs."""
    pairs: NDArray[np.int64]
    """How many pairs of positions hold equal ones."""


def longest_repeat(samples: Values, k: int) -> int:
    """The length of the longest substring that occurs twice, overlaps allowed."""
    return int(_shared_prefixes(samples, k).max()) if samples.size else 0


def count_repeats(samples: Values, k: int) -> Repeats:
    shared = _shared_prefixes(samples, k)
    size = int(shared.max()) + 1
    commonest, pairs = np.zeros(size, np.uint32), np.zeros(size, np.int64)
    _count_groups(shared, np.zeros(size, np.uint32), np.zeros(size, np.uint32), commonest, pairs)
    return Repeats(commonest[1:], pairs[1:])


def _shared_prefixes(samples: Values, k: int) -> Indices:
    """For the suffixes in sorted order, how many samples each shares with the next."""
    if (
        samples.size <= _PILOT_SAMPLES
        or _shared_within_a_word(samples[:_PILOT_SAMPLES], k) is not None
    ):
        shared = _shared_within_a_word(samples, k)
        if shared is not None:
            return shared
    order = suffix_array(samples, k)
    _replace_with_shared(samples, order, np.empty_like(order))
    return order


def _shared_within_a_word(samples: Values, k: int) -> Indices | None:
    """The quick way: sort each suffix's first 64 bits. None if that leaves a tie."""
    width = max(1, (k - 1).bit_length())
    per_word = 64 // width
    windows = np.empty(samples.size, np.uint64)
    _fill_windows(samples, width, windows)
    padded = windows[:-per_word:-1].tolist()
    windows.sort()
    shared = np.zeros(samples.size, np.uint32)
    _compare_neighbours(windows, (np.arange(65) // width).astype(np.uint32), shared)
    # The last suffixes were padded with zeros. Among equal windows they belong first, the
    # shortest foremost, and they share no more than their own length.
    for length, window in enumerate(padded, 1):
        rank = int(windows.searchsorted(np.uint64(window))) + padded[: length - 1].count(window)
        beside = shared[max(0, rank - 1) : rank + 1]
        np.minimum(beside, length, out=beside)
    return shared if shared.max() < per_word else None


@kernel
def _fill_windows(samples: Values, width: int, windows: NDArray[np.uint64]) -> None:
    window = np.uint64(0)
    for position in range(samples.size - 1, -1, -1):
        window = window >> np.uint64(width) | np.uint64(samples[position]) << np.uint64(64 - width)
        windows[position] = window


@kernel
def _compare_neighbours(windows: NDArray[np.uint64], samples_in: Indices, shared: Indices) -> None:
    for rank in range(windows.size - 1):
        shared[rank] = samples_in[leading_zeros(windows[rank] ^ windows[rank + 1])]


@kernel
def _replace_with_shared(samples: Values, order: Indices, scratch: Indices) -> None:
    """In the text's order, each shared length is at least the one before less one (Kasai)."""
    size = samples.size
    for rank in range(size - 1):
        scratch[order[rank]] = order[rank + 1]
    scratch[order[size - 1]] = size
    length = 0
    for start in range(size):
        other = int(np.int64(scratch[start]))
        room = size - max(start, other)
        length = min(max(0, length - 1), room)
        while length < room and samples[start + length] == samples[other + length]:
            length += 1
        scratch[start] = length
    for rank in range(size):
        order[rank] = scratch[order[rank]]


@kernel
def _count_groups(
    shared: Indices, depths: Indices, starts: Indices, commonest: Indices, pairs: NDArray[np.int64]
) -> None:
    """Visit each group of suffixes with a common prefix once, keeping the open ones on a stack.

    A group stands for every length from its own depth down to just above its parent's, so its
    pairs are entered as a difference and summed at the end.
    """
    top = 0
    for rank in range(shared.size):
        depth, start = shared[rank], rank
        while depths[top] > depth:
            start = starts[top]
            members, closed = rank + 1 - start, depths[top]
            top -= 1
            within = members * (members - 1) >> 1
            commonest[closed] = max(commonest[closed], members)
            pairs[closed] += within
            pairs[max(depth, depths[top])] -= within
        if depths[top] < depth:
            top += 1
            depths[top], starts[top] = depth, start
    for length in range(pairs.size - 2, 0, -1):
        commonest[length] = max(commonest[length], commonest[length + 1])
        pairs[length] += pairs[length + 1]
