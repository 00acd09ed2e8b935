"""The tail bounds, against exact distributions and against every outcome of small experiments."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from scipy import stats

from qharness.tests_suites.stream.bounds import (
    binomial_log_tail,
    log_rising,
    poisson_log_tail,
    table_evidence,
)
from qharness.tests_suites.stream.statistics.linear import _log_p, shortest_recurrence
from support.suites import assert_valid


@pytest.mark.parametrize(("count", "mean"), [(1, 1e-9), (5, 0.01), (40, 4), (10_700, 10_000)])
def test_the_poisson_bound_is_above_the_tail_and_close_to_it(count, mean):
    assert 0 <= poisson_log_tail(count, mean) - stats.poisson.logsf(count - 1, mean) < 3.5


@pytest.mark.parametrize(("count", "trials"), [(64, 64), (340, 512), (503_500, 10**6)])
def test_the_binomial_bound_is_above_the_tail_and_close_to_it(count, trials):
    exact = stats.binom.logsf(count - 1, trials, 0.5)
    assert -1e-9 <= binomial_log_tail(count, trials) - exact < 3.5
    assert binomial_log_tail(trials - count, trials) == binomial_log_tail(count, trials)


@pytest.mark.parametrize(
    ("count", "balls"),
    [(0, 3), (7, 1e-4), (50, 9999), (50, 1e4), (10**12, 3e13), (5, -5), (4000, -10_000)],
)
def test_rising_factorials_keep_their_digits(count, balls):
    with mpmath.workdps(50):
        exact = mpmath.log(mpmath.rf(mpmath.mpf(balls), count) / mpmath.mpf(balls) ** count)
    assert log_rising(count, balls) == pytest.approx(float(exact), rel=1e-12, abs=1e-9)


def test_the_table_test_is_valid_over_every_string_of_overlapping_pairs():
    p_values = []
    for bits in itertools.product((0, 1), repeat=13):
        table = np.bincount(2 * np.array(bits[:-1]) + bits[1:], minlength=4).reshape(2, 2)
        p_values.append(math.exp(table_evidence(table, "pairs").log_p))
    assert_valid(p_values, np.full(2**13, 2.0**-13))


def test_the_table_test_sees_counts_that_are_too_even_or_too_uneven():
    rng = np.random.default_rng(1)
    fair = rng.multinomial(40_960, np.full(4096, 1 / 4096))
    uneven = rng.multinomial(40_960, rng.dirichlet(np.full(4096, 40)))
    even = np.bincount(rng.permutation(np.arange(4096).repeat(40))[:40_960], minlength=4096)
    assert table_evidence(fair[None], "values").log_p > -3
    for counts, words in ((uneven, "unevenly"), (even, "too evenly")):
        log_p, effect = table_evidence(counts[None], "values")
        assert (log_p < -25, words in effect) == (True, True)


@pytest.mark.parametrize(("positions", "terms"), [(1, 13), (2, 7)])
def test_the_recurrence_bound_is_valid_over_every_input(positions, terms):
    inputs = list(itertools.product(range(2**terms), repeat=positions))
    orders = [shortest_recurrence(np.array(each, np.uint64)[:, None], terms) for each in inputs]
    p_values = [math.exp(_log_p(order, positions, terms)) for order in orders]
    assert_valid(p_values, np.full(len(inputs), 1 / len(inputs)))
