"""The declared slack and tail, against exact distributions and simulated perfect data."""

import numpy as np
import pytest
from scipy.special import gammaln

from qharness import Bits
from qharness.tests_suites.sp800_22 import Nist, distributions
from qharness.tests_suites.sp800_22.accuracy import accuracy
from qharness.tests_suites.sp800_22.p_values import P_VALUES
from qharness.tests_suites.sp800_22.plan import make_plan
from qharness.tests_suites.sp800_22.statistics import compute_statistics


def judged(test, statistics, size, m=0):
    versions = P_VALUES[test](np.asarray(statistics, float), size, m)
    return [version for version in versions if version is not None][-1]


def assert_bounded(p_values, weights, bounds, noise=0.0):
    """`weights` are the p-values' probabilities. `noise` allows for sampling error."""
    order = np.argsort(p_values)
    x, weights = p_values[order], weights[order]
    below = np.cumsum(weights)
    assert max((below - x).max(), (x - below + weights).max()) <= bounds.slack + noise
    watched = (below > max(1e-11, 30 * noise**2)) & (x <= 0.5)
    assert (below <= x**bounds.tail + 2 * noise * np.sqrt(below))[watched].all()
    # The verdict adds these logarithms up, so their mean must not pass a uniform's.
    probabilities = np.minimum(x**bounds.tail, x + bounds.slack).clip(1e-300, 1)
    assert -weights @ np.log(probabilities) <= 1 + 2 * noise


def multinomial(counts, probabilities):
    logs = gammaln(counts.sum(axis=1) + 1) - gammaln(counts + 1).sum(axis=1)
    return np.exp(logs + counts @ np.log(probabilities))


@pytest.mark.parametrize("size", [100, 101, 1000, 10**4, 10**6])
def test_frequency_against_the_binomial_distribution(size):
    ones = np.arange(size + 1)
    weights = multinomial(np.column_stack([ones, size - ones]), [0.5, 0.5])
    p_values = judged("frequency", ones[:, None], size)[:, 0]
    assert_bounded(p_values, weights, accuracy("frequency", size, 0)[0])


@pytest.mark.parametrize("size", [100, 101, 1000])
def test_cumulative_sums_against_the_confined_walk(size):
    reaches = np.arange(1, min(size, 8 * int(size**0.5)))
    states = np.arange(-reaches[-1], reaches[-1] + 1)
    alive = np.tile(states == 0, (reaches.size, 1)).astype(float)
    inside = np.abs(states) < reaches[:, None]
    reached = np.zeros(reaches.size)
    for _ in range(size):
        alive = (np.roll(alive, 1, axis=1) + np.roll(alive, -1, axis=1)) / 2
        reached += (alive * ~inside).sum(axis=1)
        alive *= inside
    p_values = judged("cumulative_sums", reaches[:, None], size)[:, 0]
    weights = -np.diff(reached, append=0)
    assert_bounded(p_values, weights, accuracy("cumulative_sums", size, 0)[0])


@pytest.mark.parametrize(
    ("test", "size", "trials"),
    [
        ("rank", 38_912, 38),
        ("rank", 10**5, 97),
        ("rank", 10**6, 976),
        ("longest_run", 128, 16),
        ("longest_run", 512, 64),
    ],
)
def test_few_classes_against_the_multinomial_distribution(test, size, trials):
    probabilities = (
        distributions.rank_probabilities() if test == "rank" else np.array([55, 94, 59, 48]) / 256
    )
    free = np.indices([trials + 1] * (probabilities.size - 1)).reshape(probabilities.size - 1, -1).T
    counts = np.column_stack([free, trials - free.sum(axis=1)])
    counts = counts[counts[:, -1] >= 0]
    p_values = judged(test, counts, size)[:, 0]
    assert_bounded(p_values, multinomial(counts, probabilities), accuracy(test, size, 0)[0])


MANY_CLASSES = [
    (
        "longest_run",
        6272,
        0,
        49,
        distributions.longest_run_probabilities(distributions.run_classes(6272)),
    ),
    (
        "longest_run",
        10**6,
        0,
        100,
        distributions.longest_run_probabilities(distributions.run_classes(10**6)),
    ),
    ("overlapping_template", 73_272, 9, 71, distributions.overlapping_probabilities(9)),
    ("overlapping_template", 10**6, 9, 968, distributions.overlapping_probabilities(9)),
    ("linear_complexity", 10**5, 500, 200, distributions.complexity_probabilities(500)),
    ("linear_complexity", 10**6, 500, 2000, distributions.complexity_probabilities(500)),
]


@pytest.mark.parametrize(("test", "size", "m", "trials", "probabilities"), MANY_CLASSES)
def test_many_classes_against_drawn_counts(test, size, m, trials, probabilities):
    rng, draws = np.random.default_rng(size), 100_000
    bounds = accuracy(test, size, m)[0]
    p_values = judged(test, rng.multinomial(trials, probabilities, draws), size, m)[:, 0]
    assert_bounded(p_values, np.full(draws, 1 / draws), bounds, noise=1.7 / draws**0.5)

    # For the far tail, draw from an overdispersed distribution and weigh each draw back.
    prior = probabilities * trials / 12
    counts = rng.multinomial(trials, rng.dirichlet(prior, draws))
    drawn = (gammaln(counts + prior) - gammaln(prior)).sum(axis=1)
    drawn += gammaln(prior.sum()) - gammaln(prior.sum() + trials)
    weights = np.exp(counts @ np.log(probabilities) - drawn) / draws
    p_values = judged(test, counts, size, m)[:, 0]
    for bound in (1e-4, 1e-6, 1e-9, 1e-11):
        assert 0 < weights[p_values**bounds.tail <= bound].sum() <= bound


@pytest.mark.parametrize("size", [100, 1000, 10_000])
def test_whole_battery_on_perfect_data(size):
    rng, draws = np.random.default_rng(size), 2000
    plan = make_plan(Nist(), size)
    measured = [
        compute_statistics(plan, Bits(rng.bytes(size // 8 + 1), size)) for _ in range(draws)
    ]
    for test in plan.tests:
        m = plan.m.get(test, 0)
        p_values = judged(test, [sequence[test] for sequence in measured], size, m)
        for column, bounds in zip(p_values.T, accuracy(test, size, m), strict=True):
            assert_bounded(column, np.full(draws, 1 / draws), bounds, noise=2.3 / draws**0.5)
