"""Tests that take words as real numbers in [0, 1): their maximum, product, mean and correlation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from qharness.tests_suites.kernels.sorting import sorted_keys
from qharness.tests_suites.testu01.anderson_darling import (
    anderson_darling,
    tabulated_anderson_darling,
    tabulated_tail,
)
from qharness.tests_suites.testu01.distributions import (
    Floats,
    Outcome,
    normal,
    pearson,
    sum_of_chi_squares,
    with_judged,
)
from qharness.tests_suites.testu01.families.family import Family, Label
from qharness.tests_suites.testu01.word_stream import WordStream, gather
from qharness.tests_suites.testu01.words import Keys, Words32
from qharness.toolkit import kernel

_FIT_COST = 15
_BATCH = 1024
_ONE = 2.0**62


@dataclass(frozen=True)
class _Groups(Family):
    replications: int
    samples: int
    group_size: int

    @property
    def words(self) -> int:
        return self.replications * self.samples * self.group_size

    @property
    def cost(self) -> float:
        return self.words + _FIT_COST * self.replications * self.samples


@dataclass(frozen=True)
class MaxOft(_Groups):
    """The greatest of each group against its distribution, by chi-square and by Anderson-Darling.

    ``sknuth_MaxOft`` in the guide.
    """

    classes: int = 100_000

    @property
    def labels(self) -> Sequence[Label]:
        return [Label("MaxOft"), Label("MaxOft AD")]

    def run(self, stream: WordStream) -> list[Outcome]:
        def collect() -> Keys:
            parts = stream.map(_maximum_quantiles, self.samples, self.group_size)
            return gather(parts, self.samples)

        both = stream.replicate(self.replications, collect, self._fit, 16 * self.samples)
        tables, fits = zip(*both, strict=True)
        return [sum_of_chi_squares(tables), _second_level(fits)]

    def _fit(self, quantiles: Keys) -> tuple[Outcome, Outcome]:
        uniforms = _sorted_uniforms(quantiles)
        fit = anderson_darling(uniforms)
        uniforms *= self.classes
        counts = np.diff(uniforms.searchsorted(np.arange(self.classes + 1)))
        return pearson(counts, np.full(self.classes, self.samples / self.classes)), fit


class SampleProd(_Groups):
    """The product of each group against its distribution, by Anderson-Darling.

    ``svaria_SampleProd`` in the guide.
    """

    def run(self, stream: WordStream) -> list[Outcome]:
        def collect() -> Keys:
            parts = stream.map(_product_quantiles, self.samples, self.group_size)
            return gather(parts, self.samples)

        fits = stream.replicate(self.replications, collect, _sort_and_fit, 16 * self.samples)
        return [_second_level(fits)]


def _maximum_quantiles(groups: Words32) -> Keys:
    return _fixed_point((_maxima(groups) / 2**32) ** groups.shape[1])


def _product_quantiles(groups: Words32) -> Keys:
    """P(product <= x) is x times the first terms of the exponential series in -ln x."""
    products = _products(groups)
    depths = -np.log(np.maximum(products, np.finfo(float).tiny))
    series = _polynomial(depths, 1 / np.cumprod([1.0, *range(1, groups.shape[1])]))
    return _fixed_point(products * series)


def _fixed_point(uniforms: Floats) -> Keys:
    """Numbers from 0 to 1 as keys that a radix sort can take."""
    return (uniforms * _ONE).astype(np.int64).view(np.uint64)


def _sorted_uniforms(keys: Keys) -> Floats:
    return sorted_keys(keys, shared_bits=2).view(np.int64) / _ONE


def _sort_and_fit(quantiles: Keys) -> Outcome:
    return anderson_darling(_sorted_uniforms(quantiles))


def _second_level(fits: Sequence[Outcome]) -> Outcome:
    """Anderson-Darling on the replications' p-values. Of one, TestU01 reports the lower tail."""
    if len(fits) == 1:
        return replace(fits[0], p=1 - fits[0].p)
    p_values = [tabulated_tail(fit.statistic, fit.details["values"]) for fit in fits]
    return tabulated_anderson_darling(np.sort(p_values))


@dataclass(frozen=True)
class SampleMean(Family):
    """The sum of each group against the Irwin-Hall distribution, by Anderson-Darling.

    ``svaria_SampleMean`` in the guide, whose N is the number of groups and n their size.
    """

    samples: int
    group_size: int
    skip: int

    @property
    def words(self) -> int:
        return self.samples * self.group_size

    @property
    def cost(self) -> float:
        return self.words + 4 * _FIT_COST * self.samples

    def run(self, stream: WordStream) -> list[Outcome]:
        sums = stream.map(partial(_sums, self.skip), self.samples, self.group_size)
        ordered = gather(sums, self.samples)
        ordered.sort()
        pieces = np.split(ordered, ordered.searchsorted(range(1, self.group_size)))
        for whole, piece in enumerate(pieces):
            piece[:] = _polynomial(piece - whole, irwin_hall_piece(self.group_size, whole))
        return [tabulated_anderson_darling(ordered)]


def irwin_hall_piece(terms: int, whole: int) -> Floats:
    """P(a sum of uniforms <= whole + x) for x in [0, 1], as the coefficients of 1, x, x^2, ....

    They are alternating sums, which would lose most of their digits in floating point.
    """

    def coefficient(power: int) -> float:
        parts = (math.comb(terms, k) * (whole - k) ** (terms - power) for k in range(whole + 1))
        total = sum(-part if k % 2 else part for k, part in enumerate(parts))
        return float(math.comb(terms, power) * total / math.factorial(terms))

    return np.array([coefficient(power) for power in range(terms + 1)])


@dataclass(frozen=True)
class SampleCorr(Family):
    """The correlation of numbers that are ``lag`` apart. ``svaria_SampleCorr`` in the guide."""

    samples: int
    lag: int

    @property
    def words(self) -> int:
        return self.samples

    def run(self, stream: WordStream) -> list[Outcome]:
        parts = stream.map_windows(partial(_lagged_products, self.lag), self.samples, self.lag + 1)
        pairs = self.samples - self.lag
        excess = sum((high << 32) + low for high, low in parts) / 2**64 - pairs / 4
        note = f"The mean product is {excess / pairs + 0.25:.7f}, where chance gives 0.25."
        # Products that share a factor are correlated, so the variance is 13/144 each, not 1/12.
        judged = normal(excess * math.sqrt(144 / (13 * pairs)))
        return [with_judged(normal(excess * math.sqrt(12 / pairs)), judged, note)]


@kernel
def _maxima(groups: Words32) -> Words32:
    maxima = np.empty(groups.shape[0], np.uint32)
    for group in range(groups.shape[0]):
        greatest = np.uint32(0)
        for index in range(groups.shape[1]):
            greatest = max(greatest, groups[group, index])
        maxima[group] = greatest
    return maxima


@kernel
def _products(groups: Words32) -> Floats:
    products = np.empty(groups.shape[0])
    for group in range(groups.shape[0]):
        product = 1.0
        for index in range(groups.shape[1]):
            product *= groups[group, index] * 2.0**-32
        products[group] = product
    return products


@kernel
def _polynomial(arguments: Floats, coefficients: Floats) -> Floats:
    values = np.zeros(arguments.size)
    for first in range(0, arguments.size, _BATCH):
        batch, totals = arguments[first : first + _BATCH], values[first : first + _BATCH]
        for power in range(coefficients.size - 1, -1, -1):
            coefficient = coefficients[power]
            for index in range(batch.size):
                totals[index] = totals[index] * batch[index] + coefficient
    return values


@kernel
def _sums(skip: int, groups: Words32) -> Floats:
    sums = np.empty(groups.shape[0])
    for group in range(groups.shape[0]):
        total = np.uint64(0)
        for index in range(groups.shape[1]):
            total += np.uint32(groups[group, index] << skip)
        sums[group] = total * 2.0**-32
    return sums


@kernel
def _lagged_products(lag: int, words: Words32) -> tuple[int, int]:
    """The exact sum, as the sums of the products' high and low halves."""
    later = words[lag:]
    high = low = np.uint64(0)
    for index in range(later.size):
        product = np.uint64(words[index]) * np.uint64(later[index])
        high += product >> 32
        low += np.uint32(product)
    return int(high), int(low)
