"""Walks that step up for a one and down for a zero."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.words import Words, popcount, word_at
from qharness.tests_suites.testu01.distributions import (
    Counts,
    Floats,
    Outcome,
    log_choose,
    merged_pearson,
)
from qharness.tests_suites.testu01.families.family import Family, Label
from qharness.tests_suites.testu01.families.histogram import histogram
from qharness.tests_suites.testu01.word_stream import WordStream
from qharness.tests_suites.testu01.words import Field, Words32, pack_fields
from qharness.toolkit import kernel

_QUANTITIES = "HMJRC"

# A walk advances by a stride of up to 8 steps. From further than this, none can reach zero.
_REACH = 10


@dataclass(frozen=True)
class RandomWalk1(Family):
    """Five quantities of a walk against their exact distributions. ``swalk_RandomWalk1`` in the
    guide.

    H is the number of ones, M the highest position, J the time spent above zero, R the number of
    returns to zero and C the number of changes of sign. Each walk starts on a fresh word, and its
    length is even and below 65,536.
    """

    samples: int
    field: Field
    length: int

    @property
    def labels(self) -> Sequence[Label]:
        return [Label(f"RandomWalk1 {quantity}") for quantity in _QUANTITIES]

    @property
    def words(self) -> int:
        return self.samples * self.field.words_for(self.length)

    @property
    def cost(self) -> float:
        return self.words + self.samples * self.length / 4

    def run(self, stream: WordStream) -> list[Outcome]:
        walk_words, cells = self.field.words_for(self.length), len(_QUANTITIES) * (self.length + 1)
        counts = histogram(stream, self._cells, self.samples, walk_words, cells)
        tables = counts.reshape(len(_QUANTITIES), -1)
        return list(map(merged_pearson, tables, walk_probabilities(self.length)))

    def quantities(self, walks: Words32) -> Words32:
        """``quantities[q, i]`` for the walk in row i."""
        found = np.empty((len(_QUANTITIES), len(walks)), np.uint32)
        tables = _stride_table(8), _stride_table(self.length % 8 or 8)
        spacing = walks.shape[1] * self.field.width
        _walk(pack_fields(self.field, walks), spacing, self.length, *tables, found)
        return found

    def _cells(self, walks: Words32) -> Words32:
        offsets = np.arange(len(_QUANTITIES), dtype=np.uint32)[:, None] * np.uint32(self.length + 1)
        return (self.quantities(walks) + offsets).ravel()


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
def _walk(
    packed: Words, spacing: int, length: int, table: Counts, last_table: Counts, found: Words32
) -> None:
    for walk in range(found.shape[1]):
        start = walk * spacing
        # Pretend that the step before the first went the other way, so that no sign changes.
        state = 0, 0, 0, _first(~word_at(packed, start), 1)
        for offset in range(0, length, 64):
            word, steps = word_at(packed, start + offset), min(64, length - offset)
            for _ in range(steps >> 3):
                state = _stride(state, _first(word, 8), 8, table)
                word <<= 8
            if steps & 7:
                state = _stride(state, _first(word, steps & 7), steps & 7, last_table)
        position, highest, totals, _ = state
        found[0, walk] = (position + length) >> 1
        found[1, walk] = highest
        found[2, walk] = totals & 0xFFFF
        found[3, walk] = totals >> 16 & 0xFFFF
        found[4, walk] = totals >> 32 & 0xFFFF


@kernel(forceinline=True)
def _first(word: np.uint64, steps: int) -> int:
    return int(np.int64(word >> (64 - steps)))


@kernel(forceinline=True, _nrt=False)
def _stride(
    state: tuple[int, int, int, int], steps: int, stride: int, table: Counts
) -> tuple[int, int, int, int]:
    position, highest, totals, previous = state
    start = (min(max(position, -_REACH), _REACH) + _REACH) | previous
    entry = table[np.uint64(start << stride | steps)]
    highest = max(highest, position + (entry >> 48))
    return position + 2 * popcount(np.uint64(steps)) - stride, highest, totals + entry, steps & 1
