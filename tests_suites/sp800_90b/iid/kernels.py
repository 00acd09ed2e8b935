"""The loops of the IID tests. Every array of samples is writable, contiguous and of bytes."""

import numpy as np
from numpy.typing import NDArray

from qharness.toolkit import kernel

Bytes = NDArray[np.uint8]


@kernel
def excursion(samples: Bytes) -> float:
    """Section 5.1.1: the furthest that the running sum strays from its mean."""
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
def longest_run(flags: Bytes) -> int:
    """A longer run must span the best length so far, so look that far ahead and read backwards."""
    start = longest = 0
    while start + longest < flags.size:
        first = last = start + longest
        while first > start and flags[first - 1] == flags[last]:
            first -= 1
        if first == start:
            while last + 1 < flags.size and flags[last + 1] == flags[start]:
                last += 1
            longest, first = last + 1 - start, last + 1
        start = first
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
def matches(left: Bytes, right: Bytes) -> int:
    total = 0
    for index in range(min(left.size, right.size)):
        total += left[index] == right[index]
    return total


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
