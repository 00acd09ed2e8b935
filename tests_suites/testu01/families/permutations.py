"""The order in which the values of a tuple stand."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from qharness.tests_suites.testu01.distributions import (
    Outcome,
    chi_square,
    pearson,
    poisson,
    rescaled,
)
from qharness.tests_suites.testu01.families.buckets import count_collisions
from qharness.tests_suites.testu01.families.cells import mean_collisions
from qharness.tests_suites.testu01.families.family import SORT_COST, Family
from qharness.tests_suites.testu01.families.histogram import histogram
from qharness.tests_suites.testu01.word_stream import WordStream
from qharness.tests_suites.testu01.words import Keys, Words32
from qharness.toolkit import kernel

_LANES = 256


@dataclass(frozen=True)
class Permutation(Family):
    """Whether all orders of a tuple are equally common. ``sknuth_Permutation`` in the guide."""

    samples: int
    skip: int
    length: int

    @property
    def words(self) -> int:
        return self.samples * self.length

    def run(self, stream: WordStream) -> list[Outcome]:
        orders, number = math.factorial(self.length), partial(number_orders, self.skip)
        counts = histogram(stream, number, self.samples, self.length, orders)
        fit = pearson(counts, np.full(orders, self.samples / orders))
        return [chi_square(rescaled(fit.statistic, orders, self.samples), orders - 1, fit.atom)]


@dataclass(frozen=True)
class CollisionPermut(Family):
    """Tuples in the same order as an earlier one. ``sknuth_CollisionPermut`` in the guide."""

    replications: int
    samples: int
    skip: int
    length: int

    @property
    def words(self) -> int:
        return self.replications * self.samples * self.length

    @property
    def cost(self) -> float:
        return self.words + SORT_COST * self.replications * self.samples

    def run(self, stream: WordStream) -> list[Outcome]:
        number = partial(number_orders, self.skip)
        count = sum(
            count_collisions(stream, number, self.samples, self.length)
            for _ in range(self.replications)
        )
        orders = math.factorial(self.length)
        mean = mean_collisions(self.samples, orders) * _rounding_of_mean(self.samples, orders)
        return [poisson(count, self.replications * mean)]


def _rounding_of_mean(samples: int, cells: int) -> float:
    """TestU01 scales the mean to the probability of two visits to a cell, which it takes from a
    difference of large log factorials. This is the error of that, which moves p by up to 1e-5."""

    def log_factorial(n: int) -> float:
        x = n + 1.0
        return (x - 0.5) * math.log(x) - x + math.log(math.tau) / 2 + 1 / (12 * x)

    powers = 2 * math.log(1 / cells) + (samples - 2) * math.log1p(-1 / cells)
    rounded = powers + log_factorial(samples) - log_factorial(samples - 2)
    return math.exp(rounded - powers - math.log(samples * (samples - 1)))


def number_orders(skip: int, tuples: Words32) -> Keys:
    """Each row's order as a number, by Knuth's Algorithm P (TAOCP volume 2, section 3.3.2).

    Of equal values the first counts as the greatest. That matters: they may have only 17 bits.
    """
    numbers = np.zeros(len(tuples) + _LANES, np.uint64)
    tile = np.zeros((tuples.shape[1] + 2, _LANES), np.uint32)
    _number_orders(tuples, skip, tile, numbers)
    return numbers[: len(tuples)]


@kernel
def _number_orders(tuples: Words32, skip: int, tile: Words32, numbers: Keys) -> None:
    """Many tuples go side by side, one in each column of the tile, so that the loops vectorise."""
    count, length = tuples.shape
    greatest, place = tile[length], tile[length + 1]
    for first in range(0, count, _LANES):
        batch, batch_numbers = tuples[first : first + _LANES], numbers[first:]
        for index in range(length):
            for lane in range(batch.shape[0]):
                tile[index, lane] = batch[lane, index] << skip
        for left in range(length, 1, -1):
            for lane in range(_LANES):
                greatest[lane], place[lane] = tile[0, lane], 0
            for index in range(1, left):
                row = tile[index]
                for lane in range(_LANES):
                    value, best, best_place = row[lane], greatest[lane], place[lane]
                    place[lane] = np.uint32(index) if value > best else best_place
                    greatest[lane] = max(value, best)
            last = tile[left - 1]
            for index in range(left - 1):
                row = tile[index]
                for lane in range(_LANES):
                    moved, value = last[lane], row[lane]
                    row[lane] = moved if place[lane] == np.uint32(index) else value
            for lane in range(_LANES):
                batch_numbers[lane] = batch_numbers[lane] * np.uint64(left) + place[lane]
