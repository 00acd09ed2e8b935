"""P-values for counts, against scipy and against complete enumeration."""

import itertools

import numpy as np
import pytest
from scipy import stats

from qharness.tests_suites.common.hypergeometric import table_tail
from qharness.tests_suites.common.p_values import fit_p_value, nearer_tail, repeats_p_value
from support.suites import assert_valid


def test_tails_match_scipy():
    rng = np.random.default_rng(1)
    a, b, c, d = rng.integers(1, 10 ** rng.integers(1, 6, (4, 200)))
    distribution = stats.hypergeom(a + b + c + d, a + b, a + c)
    expected = np.where(a * d < b * c, distribution.cdf(a), distribution.sf(a - 1))
    assert table_tail(a, b, c, d).through == pytest.approx(expected, rel=1e-6, abs=1e-280)
    distribution = stats.binom(a + b, 0.3)
    expected = np.where(a < distribution.mean(), distribution.cdf(a), distribution.sf(a - 1))
    assert nearer_tail(a, a + b, 0.3).through == pytest.approx(expected, rel=1e-9, abs=1e-280)


@pytest.mark.parametrize(
    ("samples", "distribution"),
    [(40, [1 / 3] * 3), (5, [1 / 7] * 7), (14, [0.9, 0.06, 0.03, 0.01])],
)
def test_the_fit_is_valid_for_every_outcome(samples, distribution):
    draws = itertools.combinations_with_replacement(range(len(distribution)), samples)
    outcomes = [np.bincount(draw, minlength=len(distribution)) for draw in draws]
    p_values = [fit_p_value(counts, np.array(distribution)) for counts in outcomes]
    assert_valid(p_values, stats.multinomial(samples, distribution).pmf(outcomes))


def test_full_counts_give_nearly_pearsons_p_value():
    rng = np.random.default_rng(2)
    counts = rng.multinomial(10**6, rng.dirichlet([10_000] * 37))
    pearson = stats.chisquare(counts).pvalue
    assert pearson < 1e-6
    assert 2 < fit_p_value(counts, np.full(37, 1 / 37)) / pearson < 3.5


@pytest.mark.parametrize(("samples", "alphabet"), [(60, 40), (50, 5000), (12, 2**64)])
def test_repeats_are_valid_for_every_outcome(samples, alphabet):
    distribution, seen = np.eye(samples + 1)[0], np.arange(samples + 1) / float(alphabet)
    for _ in range(samples):
        distribution = distribution * seen + np.roll(distribution * (1 - seen), 1)
    repeats = samples - np.arange(1, samples + 1)
    p_values, means = zip(
        *(repeats_p_value(int(each), samples, alphabet) for each in repeats), strict=True
    )
    assert_valid(p_values, distribution[1:])
    assert means[0] == pytest.approx(distribution[1:] @ repeats, rel=1e-9, abs=0)
