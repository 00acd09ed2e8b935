"""Two ways to put samples in a random order. In both, every order is equally likely."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.sp800_90b.iid.kernels import Bytes
from qharness.tests_suites.sp800_90b.iid.statistics import Histogram
from qharness.toolkit import kernel

Shuffler = Callable[[np.random.Generator], Bytes]

# From this length, swaps miss the cache. The commonest value then occurs 512 times or more.
_REDRAW_FROM = 2**17
_RARE_COUNT = 256
_RARE_SHARE = 2**-11

_URN_BITS = 15
_DRAWS_A_WORD = 4
_STEP = np.uint64(0x9E3779B97F4A7C15)
_LOW_HALF = np.uint64(2**32 - 1)
_HALF = np.uint64(32)


def shuffler(samples: Bytes, histogram: Histogram) -> Shuffler:
    """The quicker way for these samples."""
    if samples.size < _REDRAW_FROM:
        return partial(shuffled, samples)
    # Rare values stay out of the urn, because a surplus of one would take long to find.
    common = histogram.counts >= max(_RARE_COUNT, _RARE_SHARE * samples.size)
    edges = (histogram.counts * common).cumsum()
    marks = np.arange(2**_URN_BITS) * edges[-1] >> _URN_BITS
    return partial(
        redrawn, histogram, histogram.values[np.searchsorted(edges, marks, side="right")]
    )


def shuffled(samples: Bytes, rng: np.random.Generator) -> Bytes:
    copy = samples.copy()
    _swap(copy, _seed(rng))
    return copy


def redrawn(histogram: Histogram, urn: Bytes, rng: np.random.Generator) -> Bytes:
    """Draw samples independently from the urn, then fix their counts at random places.

    Neither step favours any place, and the counts end as the histogram has them, so the order is
    uniform whatever the urn holds. An urn like the histogram leaves little to fix.
    """
    quads = np.empty(-(-histogram.size // _DRAWS_A_WORD), np.uint32)
    counts = np.zeros((256, _DRAWS_A_WORD), np.int32)
    _draw(urn, quads, counts, _seed(rng))
    samples, spare = np.split(quads.view(np.uint8), [histogram.size])
    surplus = counts.sum(1, dtype=np.int64) - np.bincount(spare, minlength=256)
    surplus[histogram.values] -= histogram.counts
    _fix_counts(samples, surplus, _seed(rng))
    return samples


def _seed(rng: np.random.Generator) -> np.uint64:
    return np.uint64(rng.integers(2**64, dtype=np.uint64))


@kernel
def _mix(state: np.uint64) -> np.uint64:
    """SplitMix64's output, for a state that goes up by ``_STEP``."""
    word = (state ^ state >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return word ^ word >> np.uint64(31)


@kernel
def _below(bound: np.uint64, state: np.uint64) -> np.uint64:
    """An even choice by Lemire's method, or ``bound`` itself if the draw must be rejected."""
    scaled = (_mix(state) >> _HALF) * bound
    fraction = scaled & _LOW_HALF
    if fraction < bound and fraction < np.uint64(2**32) % bound:
        return bound
    return scaled >> _HALF


@kernel
def _swap(samples: Bytes, state: np.uint64) -> None:
    """Fisher-Yates."""
    left = np.uint64(samples.size)
    while left > np.uint64(1):
        state += _STEP
        chosen = _below(left, state)
        if chosen < left:
            left -= np.uint64(1)
            samples[left], samples[chosen] = samples[chosen], samples[left]


@kernel
def _draw(
    urn: Bytes, quads: NDArray[np.uint32], counts: NDArray[np.int32], state: np.uint64
) -> None:
    """Each draw of a word has its own column of counts, so that equal draws need not wait."""
    for index in range(quads.size):
        state += _STEP
        word, quad = _mix(state), np.uint64(0)
        for lane in range(_DRAWS_A_WORD):
            value = urn[word >> np.uint64(_URN_BITS * lane) & np.uint64(2**_URN_BITS - 1)]
            quad |= np.uint64(value) << np.uint64(8 * lane)
            counts[value, lane] += 1
        quads[index] = quad


@kernel
def _fix_counts(samples: Bytes, surplus: NDArray[np.int64], state: np.uint64) -> None:
    """Write each value that is short over randomly chosen samples of which there are too many."""
    size = np.uint64(samples.size)
    for value in range(surplus.size):
        while surplus[value] < 0:
            state += _STEP
            place = _below(size, state)
            if place < size and surplus[samples[place]] > 0:
                surplus[samples[place]] -= 1
                surplus[value] += 1
                samples[place] = value
