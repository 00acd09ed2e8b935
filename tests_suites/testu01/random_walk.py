"""RandomWalk1: five quantities of walks that step up for a one and down for a zero.

H is the number of ones, M the highest position, J the time spent above zero, R the number of
returns to zero and C the number of changes of sign.

Tallies of disjoint stretches add up: ``random_walk(tally_walks(words, length))``.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.words import popcount
from qharness.tests_suites.testu01.distributions import (
    Counts,
    Floats,
    Outcome,
    log_choose,
    merged_pearson,
)
from qharness.tests_suites.testu01.words32 import WHOLE_WORD, Field, Words32
from qharness.toolkit import kernel

QUANTITIES = "HMJRC"

# A walk advances by a stride of up to 8 steps. From further than this, none can reach zero.
_REACH = 10


def tally_walks(words: Words32, length: int, field: Field = WHOLE_WORD) -> Counts:
    """``counts[q, y]`` walks have the value y of quantity q. Every whole walk is counted.

    Each walk starts on a fresh word. ``length`` and the field's width are even; ``length`` is
    below 65,536.
    """
    stride = next(steps for steps in (8, 6, 4, 2) if length % steps == field.width % steps == 0)
    walk_words = -(-length // field.width)
    walks = words[: words.size - words.size % walk_words].reshape(-1, walk_words)
    counts = np.zeros((len(QUANTITIES), length + 1), np.int64)
    _tally(walks, length, field.skip, field.width, stride, _stride_table(stride), counts)
    return counts


def random_walk(counts: Counts) -> list[Outcome]:
    """Each quantity against its exact distribution, named as in ``RandomWalk1 H``.

    ``swalk_RandomWalk1`` in TestU01's guide.
    """
    distributions = walk_probabilities(counts.shape[1] - 1)
    return [
        merged_pearson(f"RandomWalk1 {quantity}", seen, probabilities)
        for quantity, seen, probabilities in zip(QUANTITIES, counts, distributions, strict=True)
    ]


def walk_probabilities(length: int) -> list[Floats]:
    """The distribution of each quantity over 0 to ``length``."""

    def heads(tosses: int | Counts, count: int | Counts) -> Floats:
        return np.exp(log_choose(tosses, count) - tosses * math.log(2))

    y, half = np.arange(length + 1), length // 2
    return [
        heads(length, y),
        heads(length, half + (y + 1) // 2),
        heads(y, y // 2) * heads(length - y, (length - y) // 2) * (y % 2 == 0),
        heads(length - y, half),
        2 * heads(length - 1, half + y),
    ]


@cache
def _stride_table(stride: int) -> NDArray[np.int64]:
    """What a stride adds to J, R and C, and how far it climbs, in 16 bits each.

    The index is the even position before the stride, then the step before it, then its steps.
    """
    patterns = np.arange(2 << stride)[:, None]
    steps = 2 * (patterns >> np.arange(stride, -1, -1) & 1) - 1
    climb = np.cumsum(steps, axis=1) - steps[:, :1]
    path = np.arange(-_REACH, _REACH + 1, 2)[:, None, None] + climb
    above = 2 * (path[..., 1::2] > 0).sum(axis=2)
    returns = (path[..., 2::2] == 0).sum(axis=2)
    crossings = ((path[..., :-1:2] == 0) & (steps[:, :-1:2] == steps[:, 1::2])).sum(axis=2)
    packed = above | returns << 16 | crossings << 32 | climb.max(axis=1) << 48
    return np.ravel(packed)


@kernel
def _tally(
    walks: Words32,
    length: int,
    skip: int,
    width: int,
    stride: int,
    table: NDArray[np.int64],
    counts: Counts,
) -> None:
    for walk in range(walks.shape[0]):
        position = highest = totals = 0
        # Pretend that the step before the first went the other way, so that no sign changes.
        previous = ~np.int64(walks[walk, 0]) >> (31 - skip) & 1
        for index in range(walks.shape[1]):
            word = np.int64(walks[walk, index])
            shift = 32 - skip
            stop = shift - min(width, length - index * width)
            while shift > stop:
                shift -= stride
                steps = word >> shift & ((1 << stride) - 1)
                start = (min(max(position, -_REACH), _REACH) + _REACH) | previous
                entry = table[np.uint64(start << stride | steps)]
                totals += entry
                highest = max(highest, position + (entry >> 48))
                position += 2 * popcount(np.uint64(steps)) - stride
                previous = steps & 1
        counts[0, (position + length) >> 1] += 1
        counts[1, highest] += 1
        counts[2, totals & 0xFFFF] += 1
        counts[3, totals >> 16 & 0xFFFF] += 1
        counts[4, totals >> 32 & 0xFFFF] += 1
