"""The loops of the IID tests. Every array of samples is writable, contiguous and of bytes."""

import numpy as np
from numpy.typing import NDArray

from qharness._jit import kernel

Bytes = NDArray[np.uint8]

_LOW_HALF = np.uint64(2**32 - 1)
_HALF = np.uint64(32)


@kernel
def shuffle(samples: Bytes, state: np.uint64) -> None:
    """Fisher-Yates, with SplitMix64 for its numbers and Lemire's rejection to keep them even."""
    left = np.uint64(samples.size)
    while left > np.uint64(1):
        state += np.uint64(0x9E3779B97F4A7C15)
        word = (state ^ state >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        scaled = (word >> _HALF) * left
        fraction = scaled & _LOW_HALF
        if fraction < left and fraction < np.uint64(2**32) % left:
            continue
        left -= np.uint64(1)
        chosen = scaled >> _HALF
        samples[left], samples[chosen] = samples[chosen], samples[left]


@kernel
def excursion(samples: Bytes) -> float:
    total = np.int64(0)
    for index in range(samples.size):
        total += np.int64(samples[index])
    mean = total / samples.size
    running, furthest = np.int64(0), np.float64(0)
    for index in range(samples.size):
        running += np.int64(samples[index])
        distance = abs(running - (index + 1) * mean)
        if distance > furthest:
            furthest = distance
    return float(furthest)


@kernel
def longest_streak(flags: NDArray[np.bool_]) -> int:
    """The most true flags in a row."""
    streak = longest = 0
    for index in range(flags.size):
        streak = (streak + 1) * flags[index]
        longest = max(longest, streak)
    return longest


@kernel
def collisions(samples: Bytes, seen_in: NDArray[np.int64]) -> tuple[float, int]:
    """The mean and the greatest length of the stretches that each end at their first repeat.

    ``seen_in`` starts as 256 zeros. With no repeat at all, both lengths are zero.
    """
    stretch, start, longest = 1, 0, 0
    for index in range(samples.size):
        if seen_in[samples[index]] == stretch:
            longest = max(longest, index + 1 - start)
            start = index + 1
            stretch += 1
        else:
            seen_in[samples[index]] = stretch
    return start / max(stretch - 1, 1), longest


@kernel
def inner_product(left: Bytes, right: Bytes) -> int:
    total = np.int64(0)
    for index in range(min(left.size, right.size)):
        total += np.int64(left[index]) * np.int64(right[index])
    return int(total)


@kernel
def add_shares(samples: Bytes, shares: NDArray[np.float64]) -> None:
    """Each value's share, rounded as in NIST's tool, where the rounding decides the bins."""
    step = 1 / samples.size
    for index in range(samples.size):
        shares[samples[index]] += step
