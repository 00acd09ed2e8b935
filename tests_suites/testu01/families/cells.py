"""How tuples of consecutive values fall into the cells of a grid."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from qharness.tests_suites.kernels.sorting import count_duplicates, sorted_keys
from qharness.tests_suites.testu01.distributions import (
    Outcome,
    chi_square,
    poisson,
    polya_aeppli,
    rescaled,
    with_judged,
)
from qharness.tests_suites.testu01.families.family import SORT_COST, Family, histogram
from qharness.tests_suites.testu01.word_stream import WordStream, gather
from qharness.tests_suites.testu01.words import Field, Keys, Words32, join_fields
from qharness.toolkit import kernel


@dataclass(frozen=True)
class SerialOver(Family):
    """Whether all overlapping tuples are equally common: Pearson's statistic for them, less that
    for tuples one shorter. ``smarsa_SerialOver`` in the guide."""

    samples: int
    field: Field
    dimensions: int

    @property
    def words(self) -> int:
        return self.samples

    @property
    def cost(self) -> float:
        return 4 * self.words

    def run(self, stream: WordStream) -> list[Outcome]:
        values = 1 << self.field.width
        cells = values**self.dimensions
        counts = histogram(_overlapping(stream, self.samples, self.field, self.dimensions), cells)
        shorter = counts.reshape(-1, values).sum(axis=1)
        excess = (values * int(counts @ counts) - int(shorter @ shorter)) * shorter.size
        df = cells - shorter.size
        return [chi_square(rescaled(excess / self.samples, df, self.samples), df)]


@dataclass(frozen=True)
class _SparseCells(Family):
    """Far fewer tuples than cells, so the cells that are visited are sorted, not counted."""

    replications: int
    samples: int
    field: Field
    dimensions: int

    @property
    def words(self) -> int:
        return self.replications * self.samples * self.dimensions

    @property
    def cost(self) -> float:
        return self.words + SORT_COST * self.replications * self.samples

    @property
    def cells(self) -> int:
        return 1 << self.field.width * self.dimensions

    def _visits(self, stream: WordStream) -> Keys:
        keys = stream.map(partial(join_fields, self.field), self.samples, self.dimensions)
        return gather(keys, self.samples)

    def _total(self, stream: WordStream, count: Callable[[Keys], int]) -> int:
        visits = partial(self._visits, stream)
        return sum(stream.replicate(self.replications, visits, count, 16 * self.samples))


class Collision(_SparseCells):
    """Visits of disjoint tuples to cells that were occupied. ``sknuth_Collision`` in the guide."""

    def run(self, stream: WordStream) -> list[Outcome]:
        mean = self.replications * mean_collisions(self.samples, self.cells)
        return [poisson(self._total(stream, count_duplicates), mean)]


class CollisionOver(_SparseCells):
    """The same for overlapping tuples. ``smarsa_CollisionOver`` in the guide."""

    @property
    def words(self) -> int:
        return self.replications * self.samples

    def _visits(self, stream: WordStream) -> Keys:
        keys = _overlapping(stream, self.samples, self.field, self.dimensions)
        return gather(keys, self.samples)

    def run(self, stream: WordStream) -> list[Outcome]:
        count = self._total(stream, count_duplicates)
        windows = self.samples - self.dimensions + 1
        mean = self.replications * mean_overlapping_collisions(windows, self.cells)
        # A collision goes on to the next tuple if one more value agrees, so they come in clumps.
        return [with_judged(poisson(count, mean), polya_aeppli(count, mean, 0.5**self.field.width))]


class BirthdaySpacings(_SparseCells):
    """Repeats among the spacings between neighbouring cells that were visited, as if they were
    birthdays in a year that wraps around. ``smarsa_BirthdaySpacings`` in the guide."""

    @property
    def cost(self) -> float:
        return self.words + 2 * SORT_COST * self.replications * self.samples

    def run(self, stream: WordStream) -> list[Outcome]:
        count = self._total(stream, partial(_repeated_spacings, self.field.width * self.dimensions))
        return [poisson(count, self.replications * self.samples**3 / (4 * self.cells))]


def mean_collisions(samples: int, cells: int) -> float:
    return samples + cells * math.expm1(samples * math.log1p(-1 / cells))


def mean_overlapping_collisions(windows: int, cells: int) -> float:
    load = windows / cells
    return (load + math.expm1(-load)) * cells


def _repeated_spacings(day_bits: int, days: Keys) -> int:
    ordered = sorted_keys(days, shared_bits=64 - day_bits)
    around_the_end = (int(ordered[0]) - int(ordered[-1])) % 2**day_bits
    # The spacings take the days' place, so that no more than two arrays are held at once.
    np.subtract(ordered[1:], ordered[:-1], out=days[:-1])
    days[-1] = around_the_end
    del ordered
    return count_duplicates(days)


def _overlapping(stream: WordStream, samples: int, field: Field, dimensions: int) -> Iterator[Keys]:
    """The cell of the tuple that starts at each word, with the words in a circle."""
    cells = partial(_window_cells, field, dimensions)
    return stream.map_windows(cells, samples, dimensions, circular=True)


def _window_cells(field: Field, dimensions: int, words: Words32) -> Keys:
    keys = np.empty(words.size, np.uint64)
    _slide(words, field.shift, field.width, (1 << field.width * dimensions) - 1, keys)
    return keys[dimensions - 1 :]


@kernel
def _slide(words: Words32, shift: int, width: int, key_mask: int, keys: Keys) -> None:
    key, mask = 0, (1 << width) - 1
    for index in range(words.size):
        key = key << width | words[index] >> shift & mask
        keys[index] = key & key_mask
