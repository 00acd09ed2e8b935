"""The distributions of SP 800-22's statistics for perfect data: exact where they can be."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from framework import Rng, fair_bits
from scipy import special, stats

from qharness.tests_suites.sp800_22 import Nist, distributions
from qharness.tests_suites.sp800_22.distributions import MIN_CYCLES, TEMPLATE_BLOCKS
from qharness.tests_suites.sp800_22.plan import PARAMETER_OF, make_plan
from qharness.tests_suites.sp800_22.statistics import compute_statistics

# So long that only the terms which do not shrink with the length are left.
ENDLESS = 10**12


class Distribution(NamedTuple):
    """A test's statistics, with their probabilities or else as draws."""

    test: str
    size: int
    m: int
    statistics: np.ndarray
    probabilities: np.ndarray | None = None
    only_tail: bool = False
    """Whether they were drawn from the far tail, and weighted back."""


def exact() -> Iterator[Distribution]:
    for size in 100, 101, 1000, 10**4, 10**6:
        ones = np.arange(size + 1)
        yield Distribution("frequency", size, 0, ones[:, None], stats.binom.pmf(ones, size, 0.5))
        changes = np.column_stack([np.full(size, size / 2), ones[:-1]])
        yield Distribution("runs", size, 0, changes, stats.binom.pmf(ones[:-1], size - 1, 0.5))
        yield walk_reaches(size)
    for m in 20, 21, 50, 100, 127, 128, 500:
        for blocks in 1, 2, 3, 4, 5, 7, 20, 78, 400:
            if 100 <= blocks * m <= 60_000:
                yield block_deviations(blocks, m)
    for trials in 38, 39, 50, 97, 200, 976:
        size = trials * distributions.MATRIX_BITS
        yield all_counts("rank", size, trials, distributions.rank_probabilities())
    for size in 128, 200, 512, 1000:
        probabilities = distributions.longest_run_probabilities(distributions.run_classes(size))
        yield all_counts("longest_run", size, size // 8, probabilities)
    yield limit_of_dft()
    yield from visits_in_fewest_cycles()


def walk_reaches(size: int) -> Distribution:
    """The furthest that a walk strays, by the reflection principle."""
    reaches = np.arange(1, min(size, 8 * math.isqrt(size)) + 1)
    reached = np.zeros(reaches.size)
    for index, reach in enumerate(reaches):
        levels = np.arange(reach, min(size, 12 * math.isqrt(size)) + 1, 2 * reach)
        ends_beyond = special.bdtrc((size + levels) // 2, size, 0.5)
        ends_at_or_beyond = special.bdtrc((size + levels - 1) // 2, size, 0.5)
        reached[index] = 2 * (ends_beyond + ends_at_or_beyond) @ (-1.0) ** np.arange(levels.size)
    both_ways = np.column_stack([reaches, reaches])
    return Distribution(
        "cumulative_sums", size, 0, both_ways, -np.diff(reached, append=0).clip(None, 0)
    )


def block_deviations(blocks: int, m: int) -> Distribution:
    """The sum of the blocks' squared deviations from m / 2 ones, by convolution."""
    ones, most = np.arange(m + 1), (blocks + 15 * math.isqrt(blocks) + 60) * m // 4
    # For an odd m each square is a quarter more than a whole number.
    squares, masses = (2 * ones - m) ** 2 // 4, stats.binom.pmf(ones, m, 0.5)
    total = np.eye(1, most)[0]
    for _ in range(blocks):
        before, total = total, np.zeros(most)
        for square, mass in zip(squares[squares < most], masses[squares < most], strict=True):
            total[square:] += mass * before[: most - square]
    statistics = (4 * np.arange(most)[:, None] + blocks * (m % 2)) / m
    return Distribution("block_frequency", blocks * m, m, statistics, total)


def all_counts(test: str, size: int, trials: int, probabilities: np.ndarray) -> Distribution:
    grid = np.stack(np.nonzero(np.ones([trials + 1] * (probabilities.size - 1), bool)), axis=1)
    grid = grid[grid.sum(1) <= trials]
    counts = np.column_stack([grid, trials - grid.sum(1)])
    return Distribution(test, size, 0, counts, stats.multinomial.pmf(counts, trials, probabilities))


def limit_of_dft() -> Distribution:
    """The powers are exponential with a fixed sum, which takes from the count's variance the
    square of its covariance with a power."""
    variance = ENDLESS / 2 * (0.95 * 0.05 - (0.05 * math.log(20)) ** 2)
    excess = np.arange(-8 * math.sqrt(variance), 8 * math.sqrt(variance), 4.0)
    masses = 4 * stats.norm.pdf(excess, scale=math.sqrt(variance))
    return Distribution("dft", ENDLESS, 0, 0.95 * ENDLESS / 2 + excess[:, None], masses)


def visits_in_fewest_cycles() -> Iterator[Distribution]:
    """A binomial number of cycles reach a state, and each visits it a geometric number of times."""
    visits, reaching = np.arange(6 * MIN_CYCLES), np.arange(1, MIN_CYCLES + 1)[:, None]
    for column, state in enumerate(distributions.VARIANT_STATES, 1):
        if state > 0:
            escape = 1 / (2 * state)
            given = stats.nbinom.pmf(visits - reaching, reaching, escape)
            masses = (stats.binom.pmf(reaching, MIN_CYCLES, escape) * given).sum(axis=0)
            counts = np.full((visits.size, 1 + len(distributions.VARIANT_STATES)), np.nan)
            counts[:, 0], counts[:, column] = MIN_CYCLES, visits
            yield Distribution("random_excursions_variant", ENDLESS, 0, counts, masses)


def drawn_counts(rng: Rng, draws: int) -> Iterator[Distribution]:
    """The tests whose counts have a known distribution, with too many outcomes to list."""
    for size in 6272, 20_000, 10**5, 750_000, 10**6:
        classes = distributions.run_classes(size)
        shares = distributions.longest_run_probabilities(classes)
        yield from multinomial(
            rng, draws, "longest_run", size, 0, size // classes.block_bits, shares
        )
    for size, m in (73_272, 9), (10**5, 9), (10**6, 9), (200_000, 10):
        blocks = size // distributions.OVERLAPPING_BLOCK_BITS
        shares = distributions.overlapping_probabilities(m)
        yield from multinomial(rng, draws, "overlapping_template", size, m, blocks, shares)
    for size in 10**5, 250_000, 10**6:
        shares = distributions.complexity_probabilities(500)
        yield from multinomial(rng, draws, "linear_complexity", size, 500, size // 500, shares)
    for size, m in (1000, 2), (1000, 5), (8256, 9), (20_000, 9), (10**5, 9), (10**6, 9):
        yield from template_matches(rng, draws, size, m)


def multinomial(
    rng: Rng, draws: int, test: str, size: int, m: int, trials: int, shares: np.ndarray
) -> Iterator[Distribution]:
    yield Distribution(test, size, m, rng.multinomial(trials, shares, draws))
    # A Dirichlet-multinomial with 13 times the variance reaches the far tail.
    prior = shares * trials / 12
    counts = rng.multinomial(trials, rng.dirichlet(prior, draws // 10))
    log_drawn = (special.gammaln(counts + prior) - special.gammaln(prior)).sum(axis=1)
    log_drawn += special.gammaln(prior.sum()) - special.gammaln(prior.sum() + trials)
    weights = np.exp(counts @ np.log(shares) - log_drawn) / len(counts)
    yield Distribution(test, size, m, counts, weights, only_tail=True)


def template_matches(rng: Rng, draws: int, size: int, m: int) -> Iterator[Distribution]:
    """Every template that cannot overlap itself has the same distribution of matches."""
    mean, variance = distributions.template_moments(size, m)
    # The generating function for n bits is f(n - 1) + (z - 1) f(n - m) / 2^m.
    counts = np.arange(int(mean + 12 * math.sqrt(variance)) + 20)
    step = np.tile(np.eye(m, k=-1, dtype=complex), (counts.size, 1, 1))
    step[:, 0, 0] = 1
    step[:, 0, -1] += (np.exp(2j * np.pi * counts / counts.size) - 1) / 2**m
    windows = size // TEMPLATE_BLOCKS - m + 1
    masses = np.fft.fft(np.linalg.matrix_power(step, windows)[:, 0].sum(axis=1)).real / counts.size
    counts, masses = counts[masses > 1e-12], masses[masses > 1e-12]
    for power, size_drawn in (1, draws), (1 / 6, draws // 10):
        wider = masses**power / (masses**power).sum()
        chosen = rng.choice(counts.size, (size_drawn, TEMPLATE_BLOCKS), p=wider)
        statistics = ((counts[chosen] - mean) ** 2).sum(axis=1, keepdims=True) / variance
        weights = None if power == 1 else (masses / wider)[chosen].prod(axis=1) / size_drawn
        yield Distribution("non_overlapping_template", size, m, statistics, weights, power < 1)


EXCURSIONS = "random_excursions", "random_excursions_variant"
PATTERNS = "serial", "approximate_entropy"
# The terms in doubt are largest on short sequences, which are also the cheapest to draw.
SIMULATIONS = [
    (("dft",), 1000, {}, 40_000),
    (("dft",), 1024, {}, 40_000),
    (("dft",), 10_000, {}, 40_000),
    (("dft",), 100_000, {}, 20_000),
    (PATTERNS, 100, {}, 40_000),
    (PATTERNS, 256, {}, 40_000),
    (PATTERNS, 1024, {}, 100_000),
    (PATTERNS, 1024, {"serial": 2, "approximate_entropy": 1}, 40_000),
    (PATTERNS, 1024, {"serial": 4, "approximate_entropy": 5}, 100_000),
    (PATTERNS, 8192, {}, 200_000),
    (PATTERNS, 65_536, {}, 100_000),
    (("universal",), 387_840, {}, 100_000),
    (EXCURSIONS, 50_000, {}, 300_000),
    (EXCURSIONS, 100_000, {}, 150_000),
    (EXCURSIONS, 250_000, {}, 80_000),
    (EXCURSIONS, 10**6, {}, 50_000),
]


def simulated(rng: Rng, scale: float) -> Iterator[Distribution]:
    """The other tests, on fair bits."""
    for tests, size, block_lengths, draws in SIMULATIONS:
        options = Nist(**{PARAMETER_OF[test]: m for test, m in block_lengths.items()})
        plan = replace(make_plan(options, size), tests=tests)
        found = [
            compute_statistics(plan, fair_bits(rng, size)) for _ in range(round(draws * scale))
        ]
        for test in tests:
            statistics = np.array([sequence[test] for sequence in found])
            yield Distribution(test, size, plan.m.get(test, 0), statistics)
