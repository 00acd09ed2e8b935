"""The statistics of the symbol suites, against scipy and against complete enumeration."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from qharness.tests_suites.common import contingency as tables
from qharness.tests_suites.common import p_values as chances
from qharness.tests_suites.common.hypergeometric import table_tail
from qharness.tests_suites.independence.planes import LaggedOnes
from qharness.tests_suites.independence.tallies import DigitPairs, Pairs, Timeline
from qharness.tests_suites.uniformity.flatness import tv_band
from qharness.toolkit import symbol_dtype


def assert_valid(p_values, weights):
    """P(p <= x) is at most x for every x, and some outcome is rejected."""
    order = np.argsort(p_values)
    p_values, reached = np.array(p_values)[order], np.cumsum(np.array(weights)[order])
    assert reached[-1] == pytest.approx(1)
    assert (reached <= p_values * (1 + 1e-9)).all()
    assert p_values[0] < 0.1


def feed(counter, symbols, cuts=(1, 8, 9, 700, 2001)):
    for part in np.split(symbols, cuts):
        counter.add(part)
    return counter


def test_tails_match_scipy():
    rng = np.random.default_rng(1)
    a, b, c, d = rng.integers(1, 10 ** rng.integers(1, 6, (4, 200)))
    law = stats.hypergeom(a + b + c + d, a + b, a + c)
    expected = np.where(a * d < b * c, law.cdf(a), law.sf(a - 1))
    assert table_tail(a, b, c, d).through == pytest.approx(expected, rel=1e-6, abs=1e-280)
    law = stats.binom(a + b, 0.3)
    expected = np.where(a < law.mean(), law.cdf(a), law.sf(a - 1))
    assert chances.nearer_tail(a, a + b, 0.3).through == pytest.approx(
        expected, rel=1e-9, abs=1e-280
    )


@pytest.mark.parametrize(
    ("samples", "law"), [(40, [1 / 3] * 3), (5, [1 / 7] * 7), (14, [0.9, 0.06, 0.03, 0.01])]
)
def test_the_fit_is_valid_for_every_outcome(samples, law):
    draws = itertools.combinations_with_replacement(range(len(law)), samples)
    outcomes = [np.bincount(draw, minlength=len(law)) for draw in draws]
    p_values = [chances.fit_p_value(counts, np.array(law)) for counts in outcomes]
    assert_valid(p_values, stats.multinomial(samples, law).pmf(outcomes))


def test_full_counts_give_nearly_pearsons_p_value():
    rng = np.random.default_rng(2)
    counts = rng.multinomial(10**6, rng.dirichlet([10_000] * 37))
    pearson = stats.chisquare(counts).pvalue
    assert pearson < 1e-6
    assert 2 < chances.fit_p_value(counts, np.full(37, 1 / 37)) / pearson < 3.5


@pytest.mark.parametrize(("samples", "alphabet"), [(60, 40), (50, 5000), (12, 2**64)])
def test_repeats_are_valid_for_every_outcome(samples, alphabet):
    law, seen = np.eye(samples + 1)[0], np.arange(samples + 1) / float(alphabet)
    for _ in range(samples):
        law = law * seen + np.roll(law * (1 - seen), 1)
    repeats = samples - np.arange(1, samples + 1)
    p_values, means = zip(
        *(chances.repeats_p_value(int(each), samples, alphabet) for each in repeats), strict=True
    )
    assert_valid(p_values, law[1:])
    assert means[0] == pytest.approx(law[1:] @ repeats, rel=1e-9, abs=0)


def test_the_table_test_is_valid_for_every_table_with_given_margins():
    rows, columns = np.array([24, 14]), np.array([18, 12, 5, 3])
    tops = [top for top in np.ndindex(*columns + 1) if sum(top) == rows[0]]
    p_values = [tables.table_p_value(np.array([top, columns - top])) for top in tops]
    weights = stats.multivariate_hypergeom(columns, rows[0]).pmf(tops)
    assert_valid(p_values, weights)
    shared = [tables.mutual_information(np.array([top, columns - top])) for top in tops]
    assert weights @ shared == pytest.approx(0, abs=1e-12)


def test_many_slightly_odd_cells_are_caught_as_pearson_catches_them():
    rng = np.random.default_rng(3)
    table = rng.multinomial(10**6, rng.dirichlet([3000] * 900)).reshape(30, 30)
    pearson = stats.chi2_contingency(table).pvalue
    assert pearson < 1e-8
    assert math.log(tables.table_p_value(table)) == pytest.approx(math.log(6 * pearson), abs=1)


@pytest.mark.parametrize(("samples", "cells"), [(8192, 8), (500, 100), (2000, 5000)])
def test_the_band_holds_most_perfect_samples(samples, cells):
    counts = np.random.default_rng(4).multinomial(samples, [1 / cells] * cells, 1000)
    tvs = np.abs(counts / samples - 1 / cells).sum(1) / 2
    low, high = tv_band(samples, cells)
    assert 0.92 < np.mean((low <= tvs) & (tvs <= high)) < 0.98


@pytest.mark.parametrize("law", [[1 / 40] * 40, [0.96] + [0.04 / 99] * 99])
def test_information_and_noise_on_sparse_independent_pairs(law):
    draws = np.random.default_rng(5).multinomial(3000, np.outer(law, law).ravel(), 100)
    drawn = draws.reshape(100, len(law), -1)
    plain = np.mean(
        [
            sum(stats.entropy(t.sum(axis), base=2) for axis in (0, 1))
            - stats.entropy(t.ravel(), base=2)
            for t in drawn
        ]
    )
    assert abs(np.mean([tables.mutual_information(t) for t in drawn])) < plain / 10
    gaps, noises = np.array([tables.largest_gap(t) for t in drawn]).T
    assert np.mean(gaps > noises) < 0.1
    assert np.mean(gaps > noises / 3) > 0.1


@pytest.mark.parametrize("alphabet", [2, 100, 2**64])
def test_autocorrelation_counts_neighbours_on_one_cycle(alphabet):
    symbols = np.random.default_rng(6).integers(alphabet, size=4321, dtype=symbol_dtype(alphabet))
    found = feed(LaggedOnes(alphabet), symbols).correlations()
    assert found.lags[-1] == 1024
    for row, lag in enumerate(found.lags):
        chains = [np.arange(start, symbols.size, lag) for start in range(lag)]
        cycle = (symbols[np.concatenate(chains)] >> found.bits[-1] & 1).astype(float)
        assert found.values[row, -1] == pytest.approx(np.corrcoef(cycle, np.roll(cycle, 1))[0, 1])


def test_autocorrelation_is_valid_for_every_arrangement():
    p_values = []
    for places in itertools.combinations(range(12), 4):
        lagged = LaggedOnes(2)
        lagged.add(np.isin(range(12), places).astype(np.uint8))
        p_values.append(lagged.correlations().p_values[:, 0])
    for at_lag in np.array(p_values).T:
        assert_valid(at_lag, [1 / len(at_lag)] * len(at_lag))


def test_tallies_match_plain_counting():
    symbols = np.random.default_rng(7).integers(8, size=3001, dtype=np.uint8)

    def table(first, second, shape):
        seen = Counter(zip(first.tolist(), second.tolist(), strict=False))
        return [[seen[i, j] for j in range(shape[1])] for i in range(shape[0])]

    for start, found in enumerate(feed(Pairs(8), symbols).tables):
        assert found.tolist() == table(symbols[start::2], symbols[start + 1 :: 2], (8, 8))
    timeline = feed(Timeline(8, [1000, 2001]), symbols)
    for found, cuts in (timeline.jobs, [1000]), (timeline.stretches, range(128, 3001, 128)):
        assert found.tolist() == [np.bincount(p).tolist() for p in np.split(symbols, cuts)]
    qubits = dict(feed(DigitPairs((2, 2, 2)), symbols).tables())
    assert qubits[0, 2].tolist() == table(symbols % 2, symbols // 4, (2, 2))
    digits = dict(feed(DigitPairs((2, 4)), symbols).tables())
    assert digits[0, 1].tolist() == table(symbols % 2, symbols // 2, (2, 4))
