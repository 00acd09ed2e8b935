"""The constants behind the verdicts of TestU01's batteries.

Counts and distances are drawn from their exact distributions, with no words made, so these reach
further into the tails than whole runs can, and at the batteries' full sizes.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from framework import Constant, Rng, fair_bits
from scipy import optimize, special, stats
from tails import DEEPEST, declared_bound, excess

from qharness.tests_suites.kernels.phrases import count_phrases
from qharness.tests_suites.kernels.words import to_words
from qharness.tests_suites.testu01 import distributions
from qharness.tests_suites.testu01.anderson_darling import anderson_darling_tail
from qharness.tests_suites.testu01.batteries import bigcrush_table, crush_table
from qharness.tests_suites.testu01.distributions import CHI_SQUARE_TAIL, Floats, class_starts
from qharness.tests_suites.testu01.families.close_pairs import ClosePairs
from qharness.tests_suites.testu01.families.compression import PHRASE_MOMENTS, phrase_deviation
from qharness.tests_suites.testu01.families.hamming import HammingCorr
from qharness.tests_suites.testu01.families.matrix_rank import rank_probabilities
from qharness.tests_suites.testu01.families.random_walk import walk_probabilities
from qharness.tests_suites.testu01.library.accuracy import bounded_row
from qharness.tests_suites.testu01.library.batteries import BATTERIES
from qharness.tests_suites.testu01.words import WHOLE_WORD

LEMPEL_ZIV_STRINGS = {
    8: 200_000,
    10: 100_000,
    13: 40_000,
    16: 10_000,
    20: 10_000,
    25: 1000,
    27: 200,
}


def merged(size: int, probabilities: Floats) -> Floats:
    return np.add.reduceat(probabilities, class_starts(size * probabilities))


def chi_square_tail(rng: Rng, scale: float) -> Iterator[Constant]:
    """The smallest tables that the batteries use, where chi-square is least exact."""
    halving = 0.5 ** np.minimum(np.arange(1, 10), 8)
    longest_runs = np.diff(np.exp(-1e7 / 2.0 ** np.arange(1, 66)), append=1)
    tables = [
        ("MatrixRank, 50 matrices", 50, rank_probabilities(32)),
        ("MatrixRank, 80 matrices", 80, rank_probabilities(5000)),
        ("RandomWalk1 H, 30 walks", 30, walk_probabilities(64)[0]),
        ("LongestHeadRun, 60 blocks", 60, longest_runs),
        ("LongestHeadRun, 300 blocks", 300, longest_runs),
        ("LinearComp, 2,560 jumps", 2560, halving),
    ]
    for name, size, probabilities in tables:
        shares = merged(size, probabilities)
        if shares.size <= 4:
            firsts = np.array(list(itertools.product(range(size + 1), repeat=shares.size - 1)))
            firsts = firsts[firsts.sum(axis=1) <= size]
            counts = np.column_stack([firsts, size - firsts.sum(axis=1)])
            weights, source = stats.multinomial.pmf(counts, size, shares / shares.sum()), "exact"
        else:
            counts = rng.multinomial(size, shares / shares.sum(), round(2e6 * scale))
            weights, source = None, f"{len(counts):,} tables"
        statistics = ((counts - size * shares) ** 2 / (size * shares)).sum(axis=1)
        bounds = special.chdtrc(shares.size - 1, statistics) ** CHI_SQUARE_TAIL
        yield excess(f"chi-square's {CHI_SQUARE_TAIL}: {name}", bounds, weights, source)


def anderson_darling_of_few(rng: Rng, scale: float) -> Iterator[Constant]:
    """Both ends, for the numbers of replications whose p-values it tests."""
    grid = np.geomspace(0.02, 30, 3000)
    for size in 5, 10, 30:
        ordered = np.sort(rng.random((round(4e6 * scale) // size, size)))
        terms = np.log(ordered * (1 - ordered[:, ::-1])) * np.arange(1, 2 * size, 2)
        tails = [anderson_darling_tail(x, size) for x in grid]
        p = np.interp(-size - terms.sum(axis=1) / size, grid, tails)
        bounds = 2 * np.minimum(p, 1 - p + 1 / size**2)
        yield excess(f"Anderson-Darling of {size} values", bounds, None, f"{p.size:,} samples")


def mean_parsed_bits(phrases: float) -> float:
    """The mean total length of so many LZ78 phrases of fair bits, exactly.

    A string of d bits becomes a phrase after one geometric wait for each of its prefixes.
    """
    total, deepest = 0.0, int(math.log2(phrases)) + 9
    for depth in range(1, deepest + 1):
        rates = 0.5 ** np.arange(1, depth + 1)
        weights = [np.prod([b / (b - a) for b in rates if b != a]) for a in rates]
        total -= depth * 2**depth * (weights @ np.expm1(phrases * np.log1p(-rates)))
    return total


def lempel_ziv_deviation(rng: Rng, scale: float) -> Iterator[Constant]:
    """The deviation that a p-value of 1e-6 needs, given any error in TestU01's mean."""

    def found(
        power: int, bias: float, deviation: float, evidence: str, noise: float = 0
    ) -> Constant:
        replications = 10 if power in (25, 27) else 1
        needed = deviation + abs(bias) * math.sqrt(replications) / -special.ndtri(DEEPEST / 2)
        used, name = phrase_deviation(power), f"LempelZiv's deviation, 2^{power} bits"
        evidence += f"; mean off by {bias:.1f}"
        return Constant(name, used, needed, needed - 3 * noise <= used, evidence)

    def relative_spread(phrases: float) -> float:
        """The count varies as the phrases' total length does, over the length of one more."""
        return (
            2 * math.sqrt(phrases) / (mean_parsed_bits(phrases + 1) - mean_parsed_bits(phrases - 1))
        )

    drawn = {}
    for power, strings in LEMPEL_ZIV_STRINGS.items():
        size, strings = 2**power, max(2, round(strings * scale))
        counts = [count_phrases(to_words(fair_bits(rng, size)), size) for _ in range(strings)]
        drawn[power] = errors = np.array(counts) - PHRASE_MOMENTS[power][0]
        if power < 20:
            # Too skewed for moments to tell: even the most extreme count must be no surprise.
            extreme = np.abs(errors).max() / -special.ndtri(0.5 / strings)
            used, evidence = phrase_deviation(power), f"the most extreme of {strings:,} counts"
            yield Constant(
                f"LempelZiv's deviation, 2^{power} bits", used, extreme, extreme <= used, evidence
            )
        else:
            deviation = errors.std(ddof=1)
            noise = deviation / math.sqrt(strings)
            yield found(
                power, errors.mean(), deviation, f"{strings:,} counts, ± {noise:.1f}", noise
            )

    # The variance of the total length grows in step with the phrases, so short strings measure it.
    factor = drawn[20].std() / relative_spread(PHRASE_MOMENTS[20][0])
    for power in range(21, max(PHRASE_MOMENTS) + 1):
        tabulated = PHRASE_MOMENTS[power][0]
        mean = optimize.brentq(
            lambda count, size: mean_parsed_bits(count) - size,
            tabulated / 2,
            2 * tabulated,
            2**power,
        )
        evidence = "the exact mean, and the deviation scaled from 2^20 bits"
        yield found(power, mean - tabulated, factor * relative_spread(mean), evidence)


def hamming_correlation(rng: Rng, scale: float) -> Iterator[Constant]:
    """The exact distribution of the sum of products, from the fewest blocks that are ever used."""
    for block_bits, block_counts in (32, (2, 3, 8, 15, 32, 128, 512)), (64, (7, 32)), (128, (3, 8)):
        excesses = np.arange(block_bits + 1) - block_bits // 2
        masses = stats.binom.pmf(excesses + block_bits // 2, block_bits, 0.5)
        kept = list(zip(excesses[masses > 1e-13], masses[masses > 1e-13], strict=True))
        reach = int(block_bits * (8 + 2 * math.sqrt(max(block_counts))))
        totals = np.arange(-reach, reach + 1)
        # By the last block's excess of ones, the probability of each total so far.
        joint = {last: mass * (totals == 0) for last, mass in kept}
        for blocks in range(2, max(block_counts) + 1):
            joint = {
                new: mass * sum(np.roll(before, last * new) for last, before in joint.items())
                for new, mass in kept
            }
            if blocks in block_counts:
                outcomes = list(map(HammingCorr(blocks, WHOLE_WORD, block_bits).outcome, totals))
                weights = sum(joint.values())
                plain, corrected = (
                    np.array([declared_bound(outcome.row("")) for outcome in each])
                    for each in ([replace(each, judged=None) for each in outcomes], outcomes)
                )
                source = f"exact; {excess('', plain, weights, '').measured:.3g} without it"
                name = f"HammingCorr's correction, {blocks} blocks of {block_bits} bits"
                yield excess(name, corrected, weights, source)


def close_pairs_at_full_size(rng: Rng, scale: float) -> Iterator[Constant]:
    """The distances of a Poisson process, rounded as 32-bit coordinates round them."""
    for battery, number in [("crush", 18), ("bigcrush", 22)]:
        test = (crush_table if battery == "crush" else bigcrush_table).TESTS[number - 1]
        family = test.family
        assert isinstance(family, ClosePairs)
        built_in, bridged = [], []
        for _ in range(round(2000 * scale)):
            times = rng.exponential(size=(family.replications, 3 * family.nearest)).cumsum(axis=1)
            radii = 2**31 * (times / family.pairs) ** (1 / family.dimensions)
            outcomes = family.outcomes(list(np.rint(radii).astype(np.int64)))
            for (name, _), outcome in zip(test.labels, outcomes, strict=False):
                built_in.append(declared_bound(outcome.row(name)))
                bridged.append(declared_bound(bounded_row(BATTERIES[battery], name, "", outcome.p)))
        for suite, bounds in (battery, built_in), ("the bridge", bridged):
            name = f"ClosePairs{test.suffix}, in {suite}"
            yield excess(name, np.array(bounds), None, f"{len(bounds):,} rows")


def bridge_tail(rng: Rng, scale: float) -> Iterator[Constant]:
    """The p-values that the library is known to make too extreme, by exact distributions."""

    def check(battery: str, name: str, p_values: Floats, weights: Floats | None) -> Constant:
        row = partial(bounded_row, BATTERIES[battery], name, "")
        bounds = np.array([declared_bound(row(p)) for p in p_values])
        return excess(f"the bridge's tail: {battery} {name}", bounds, weights, "exact")

    z = np.linspace(-7, 7, 1401)
    yield check("crush", "SampleCorr", special.ndtr(z * math.sqrt(13 / 12)), stats.norm.pdf(z))
    for battery, name, mean, continues in [
        ("crush", "CollisionOver, t = 20", 455, 1 / 4),
        ("bigcrush", "CollisionOver, t = 14", 1364, 1 / 8),
        ("rabbit", "MultinomialBitsOver", 1000, 1 / 2),
    ]:
        counts, clumps = np.arange(mean // 2, 3 * mean // 2), np.arange(1, 2 * mean)[:, None]
        sizes = stats.nbinom.pmf(counts - clumps, clumps, 1 - continues)
        weights = (stats.poisson.pmf(clumps, mean * (1 - continues)) * sizes).sum(axis=0)
        p_values = np.array([distributions.poisson(count, mean).p for count in counts])
        yield check(battery, name, p_values, weights)

    # The counts of the run lengths are normal at this size, so the statistic is a quadratic form.
    shares = 0.5 ** np.minimum(np.arange(1, 28), 26)
    covariance = (np.diag(shares) - np.outer(shares, shares)) / np.sqrt(
        np.outer(shares * (1 - shares), shares * (1 - shares))
    )
    statistics = np.arange(0, 300, 0.25)
    density = np.eye(statistics.size)[0]
    for weight in np.linalg.eigvalsh(covariance)[1:]:
        # Runs of zeros and of ones each give a squared normal, and the two make an exponential.
        masses = -np.diff(np.exp(-np.maximum(statistics - 0.125, 0) / (2 * weight)), append=0)
        density = np.convolve(density, masses)[: statistics.size]
    yield check("crush", "Run of bits, r = 0", special.chdtrc(52, statistics), density)


CHECKS = [
    chi_square_tail,
    anderson_darling_of_few,
    lempel_ziv_deviation,
    hamming_correlation,
    close_pairs_at_full_size,
    bridge_tail,
]
