"""Tests and measures of independence in a table."""

import math

import numpy as np
import pytest
from scipy import stats

from qharness.tests_suites.common.contingency import largest_gap, mutual_information, table_p_value
from support.suites import assert_valid


def test_the_table_test_is_valid_for_every_table_with_given_margins():
    rows, columns = np.array([24, 14]), np.array([18, 12, 5, 3])
    tops = [top for top in np.ndindex(*columns + 1) if sum(top) == rows[0]]
    p_values = [table_p_value(np.array([top, columns - top])) for top in tops]
    weights = stats.multivariate_hypergeom(columns, rows[0]).pmf(tops)
    assert_valid(p_values, weights)
    shared = [mutual_information(np.array([top, columns - top])) for top in tops]
    assert weights @ shared == pytest.approx(0, abs=1e-12)


def test_many_slightly_odd_cells_are_caught_as_pearson_catches_them():
    rng = np.random.default_rng(3)
    table = rng.multinomial(10**6, rng.dirichlet([3000] * 900)).reshape(30, 30)
    pearson = stats.chi2_contingency(table).pvalue
    assert pearson < 1e-8
    assert math.log(table_p_value(table)) == pytest.approx(math.log(6 * pearson), abs=1)


@pytest.mark.parametrize("distribution", [[1 / 40] * 40, [0.96] + [0.04 / 99] * 99])
def test_information_and_noise_on_sparse_independent_pairs(distribution):
    draws = np.random.default_rng(5).multinomial(
        3000, np.outer(distribution, distribution).ravel(), 100
    )
    drawn = draws.reshape(100, len(distribution), -1)
    plain = np.mean(
        [
            sum(stats.entropy(t.sum(axis), base=2) for axis in (0, 1))
            - stats.entropy(t.ravel(), base=2)
            for t in drawn
        ]
    )
    assert abs(np.mean([mutual_information(t) for t in drawn])) < plain / 10
    gaps, noises = np.array([largest_gap(t) for t in drawn]).T
    assert np.mean(gaps > noises) < 0.1
    assert np.mean(gaps > noises / 3) > 0.1
