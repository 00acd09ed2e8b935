"""The coefficients of `tests_suites/sp800_22/accuracy.py`, against the p-values' distributions.

For each test, and the case that comes nearest its bound, this gives the least slack and the
greatest tail exponent that would hold. A coefficient of the slack is fitted by scaling it with
measured / in use. Distributions are exact where they can be, and otherwise drawn.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from framework import Constant, Rng, fair_bits
from scipy import special, stats

from qharness.tests_suites.sp800_22 import Nist, distributions
from qharness.tests_suites.sp800_22.accuracy import accuracy
from qharness.tests_suites.sp800_22.p_values import P_VALUES
from qharness.tests_suites.sp800_22.plan import make_plan
from qharness.tests_suites.sp800_22.statistics import compute_statistics

DEEPEST_TAIL = 1e-9
# For each of some thousands of comparisons between a drawn distribution and its bound.
LEVEL = 1e-6
MIN_TAIL_DRAWS = 30


class Distribution(NamedTuple):
    """Of a test's statistics for perfect data: each one's probability, or else draws of them."""

    test: str
    size: int
    m: int
    statistics: np.ndarray
    probabilities: np.ndarray | None = None


def compare(case: Distribution) -> Iterator[tuple[str, float, Constant]]:
    """Both bounds of each row, each with how near it comes to being broken."""
    versions = P_VALUES[case.test](case.statistics.astype(float), case.size, case.m)
    judged = [version for version in versions if version is not None][-1]
    for column, bounds in zip(judged.T, accuracy(case.test, case.size, case.m), strict=True):
        applies = ~np.isnan(column)
        exact, draws = case.probabilities is not None, int(applies.sum())
        if not exact and draws < 10 * MIN_TAIL_DRAWS:
            continue
        weights = case.probabilities if exact else np.full(draws, 1 / draws)
        x, which = np.unique(column[applies].clip(1e-300), return_inverse=True)
        atoms = np.bincount(which, weights)
        cdf = atoms.cumsum()
        where = f"{case.size:,} bits" + f", m = {case.m}" * bool(case.m)

        slack = float(max((cdf - x).max(), (x - cdf + atoms).max()))
        # The Dvoretzky-Kiefer-Wolfowitz inequality.
        noise = 0 if exact else math.sqrt(math.log(2 / LEVEL) / (2 * draws))
        evidence = f"{where}; " + ("exact" if exact else f"{draws:,} draws, ± {noise:.2g}")
        safe = slack - noise <= bounds.slack
        found = Constant(f"nist {case.test}: slack", bounds.slack, slack, safe, evidence)
        yield "slack", slack / (bounds.slack + noise), found

        floor = DEEPEST_TAIL if exact else MIN_TAIL_DRAWS / draws
        x, cdf = (each[(cdf >= floor) & (x <= 0.5)] for each in (x, cdf))
        tail = float((np.log(cdf) / np.log(x)).min())
        if exact:
            nearness = bounds.tail / tail
        else:
            allowed = stats.binom.isf(LEVEL, draws, x[:: 1 + x.size // 200] ** bounds.tail) / draws
            nearness = float((cdf[:: 1 + x.size // 200] / allowed).max())
        evidence = f"{where}; " + ("exact" if exact else f"{draws:,} draws") + f", to {floor:.0e}"
        found = Constant(f"nist {case.test}: tail", bounds.tail, tail, nearness <= 1, evidence)
        yield "tail", nearness, found


def nearest(cases: Iterable[Distribution]) -> Iterator[Constant]:
    worst: dict[tuple[str, str], tuple[float, Constant]] = {}
    for case in cases:
        for bound, nearness, found in compare(case):
            key = case.test, bound
            worst[key] = max(worst.get(key, (0, found)), (nearness, found))
    return (found for _, found in worst.values())


def exact_distributions() -> Iterator[Distribution]:
    for size in 100, 101, 1000, 10**4, 10**6:
        ones = np.arange(size + 1)
        yield Distribution("frequency", size, 0, ones[:, None], stats.binom.pmf(ones, size, 0.5))
        changes = np.column_stack([np.full(size, size / 2), ones[:-1]])
        yield Distribution("runs", size, 0, changes, stats.binom.pmf(ones[:-1], size - 1, 0.5))
        yield walk_reaches(size)
    for blocks, m in (1, 128), (2, 128), (4, 128), (5, 20), (7, 128), (50, 20), (78, 128):
        yield block_deviations(blocks, m)
    for trials in 38, 97, 976:
        size = trials * distributions.MATRIX_BITS
        yield all_counts("rank", size, trials, distributions.rank_probabilities())
    for size in 128, 512, 1000:
        probabilities = distributions.longest_run_probabilities(distributions.run_classes(size))
        yield all_counts("longest_run", size, size // 8, probabilities)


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
    single = np.bincount((ones - m // 2) ** 2, stats.binom.pmf(ones, m, 0.5))[:most]
    total = np.ones(1)
    for _ in range(blocks):
        total = np.convolve(total, single)[:most]
    statistics = np.arange(total.size)[:, None] * 4 / m
    return Distribution("block_frequency", blocks * m, m, statistics, total)


def all_counts(test: str, size: int, trials: int, probabilities: np.ndarray) -> Distribution:
    grid = np.stack(np.nonzero(np.ones([trials + 1] * (probabilities.size - 1), bool)), axis=1)
    grid = grid[grid.sum(1) <= trials]
    counts = np.column_stack([grid, trials - grid.sum(1)])
    return Distribution(test, size, 0, counts, stats.multinomial.pmf(counts, trials, probabilities))


def exact(rng: Rng, scale: float) -> Iterator[Constant]:
    return nearest(exact_distributions())


def drawn_counts(rng: Rng, scale: float) -> Iterator[Constant]:
    """The tests whose counts are multinomial, with too many classes to enumerate."""
    cases = []
    for size in 6272, 10**5, 10**6:
        classes = distributions.run_classes(size)
        probabilities = distributions.longest_run_probabilities(classes)
        cases.append(("longest_run", size, 0, size // classes.block_bits, probabilities))
    for size in 10**5, 10**6:
        blocks = size // distributions.OVERLAPPING_BLOCK_BITS
        cases.append(
            ("overlapping_template", size, 9, blocks, distributions.overlapping_probabilities(9))
        )
        cases.append(
            (
                "linear_complexity",
                size,
                500,
                size // 500,
                distributions.complexity_probabilities(500),
            )
        )
    draws = round(500_000 * scale)
    return nearest(
        Distribution(test, size, m, rng.multinomial(trials, probabilities, draws))
        for test, size, m, trials, probabilities in cases
    )


def simulated(rng: Rng, scale: float) -> Iterator[Constant]:
    """The other tests, on fair bits."""
    tests = {"dft", "non_overlapping_template", "universal", "approximate_entropy", "serial"}
    tests |= {"random_excursions", "random_excursions_variant"}

    def cases() -> Iterator[Distribution]:
        for size, draws in (1000, 20_000), (10_000, 10_000), (100_000, 5000), (10**6, 2000):
            whole = make_plan(Nist(), size)
            plan = replace(whole, tests=tuple(each for each in whole.tests if each in tests))
            found = [
                compute_statistics(plan, fair_bits(rng, size)) for _ in range(round(draws * scale))
            ]
            for test in plan.tests:
                statistics = np.array([sequence[test] for sequence in found])
                yield Distribution(test, size, plan.m.get(test, 0), statistics)

    return nearest(cases())


CHECKS = [exact, drawn_counts, simulated]
