"""How far from uniform each judged p-value is for perfect data: its ``slack`` and ``tail``.

The forms come from the size of a lattice's atoms and from large deviations of the rarest count.
benchmarks/calibration/suites/sp800_22_accuracy.py fits the coefficients to exact distributions and
to simulation. Those in use are larger, to leave room for the lengths that it does not try.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, chdtri

from qharness.tests_suites.sp800_22 import distributions
from qharness.tests_suites.sp800_22.distributions import Floats

_MAX_LOG_TAIL = math.log(1e9)
"""The bounds hold for p-values down to 1e-9."""


class Accuracy(NamedTuple):
    slack: float
    tail: float


class Coefficients(NamedTuple):
    """Each slack is a sum of terms, and each term is one of these times a function of the size."""

    binomial_atom: float = 0.85
    walk_atom: float = 1.1
    few_blocks: float = 1.7
    many_blocks: float = 0.2
    blocks_lattice: float = 2.3
    few_classes: float = 1.0
    many_classes: float = 0.5
    rarest_class: float = 0.04
    dft_limit: float = 0.001
    dft_atom: float = 4.5
    template_skew: float = 0.3
    template_edges: float = 1.0
    universal: float = 0.003
    pattern_limit: float = 0.001
    pattern_lattice: float = 2.0
    pattern_bias: float = 0.5
    pattern_crowding: float = 0.05
    excursions_shift: float = 0.15
    visits_atom: float = 0.45
    visits_skew: float = 0.1
    visits_shift: float = 0.3


IN_USE = Coefficients()


def accuracy(test: str, size: int, m: int, c: Coefficients = IN_USE) -> list[Accuracy]:
    """One for each of the test's rows, at a length for which the test is sound."""
    root = math.sqrt(size)
    match test:
        case "frequency" | "runs":
            return [_bound(c.binomial_atom / root)]
        case "block_frequency":
            return [_block_frequency(size // m, m, c)]
        case "cumulative_sums":
            return [_bound(c.walk_atom / root)] * 2
        case "longest_run":
            classes = distributions.run_classes(size)
            return [
                _pearson(
                    size // classes.block_bits, distributions.longest_run_probabilities(classes), c
                )
            ]
        case "rank":
            return [
                _pearson(size // distributions.MATRIX_BITS, distributions.rank_probabilities(), c)
            ]
        case "dft":
            # Parseval's identity puts the divisor at 3.79, which leaves 3.8 a small lasting error.
            return [_bound(c.dft_limit + c.dft_atom / root, 0.99 * _poisson_tail(size / 40))]
        case "non_overlapping_template":
            mean, variance = distributions.template_moments(size, m)
            edges = distributions.TEMPLATE_BLOCKS * m / size
            slack = c.template_skew / variance + c.template_edges * edges
            return [_bound(slack, _poisson_tail(mean))] * distributions.templates(m).size
        case "overlapping_template":
            return [
                _pearson(
                    size // distributions.OVERLAPPING_BLOCK_BITS,
                    distributions.overlapping_probabilities(m),
                    c,
                )
            ]
        case "universal":
            return [_bound(c.universal, 0.95)]
        case "approximate_entropy":
            return [_bound(_pattern_slack(size, 2**m, c), 0.95)]
        case "random_excursions":
            return [_excursions(size, abs(state), c) for state in distributions.EXCURSION_STATES]
        case "random_excursions_variant":
            return [_visits(size, abs(state), c) for state in distributions.VARIANT_STATES]
        case "serial":
            return [_serial(size, 2 ** (m - order), c) for order in (1, 2)]
        case "linear_complexity":
            return [_pearson(size // m, distributions.complexity_probabilities(m), c)]
    raise ValueError(test)


def _bound(slack: float, tail: float = 1.0) -> Accuracy:
    """Lower the tail until it also covers the slack at middling p-values."""
    slack = min(slack, 0.4)
    return Accuracy(slack, min(tail, -math.log2(0.5 + slack)))


def _poisson_tail(expected: float) -> float:
    """A Poisson count's log-probability far above its mean, over the normal approximation's."""
    excess = math.sqrt(2 * _MAX_LOG_TAIL / expected) + _MAX_LOG_TAIL / expected
    for _ in range(8):  # Newton's method on Bennett's exponent.
        slope = math.log1p(excess)
        excess -= ((1 + excess) * slope - excess - _MAX_LOG_TAIL / expected) / slope
    return 2 * _MAX_LOG_TAIL / (expected * excess**2)


def _pearson(trials: int, probabilities: Floats, c: Coefficients) -> Accuracy:
    rarest = trials * float(probabilities.min())
    dof = probabilities.size - 1
    # Few classes leave a coarse lattice; with more, the rarest class's skew matters most.
    lattice = (c.few_classes if dof <= 3 else c.many_classes) * trials ** (-dof / (dof + 1))
    return _bound(lattice + c.rarest_class / rarest, _poisson_tail(rarest))


def _block_frequency(blocks: int, m: int, c: Coefficients) -> Accuracy:
    if blocks <= 4:
        return _bound(c.few_blocks * m ** (-blocks / (blocks + 1)))
    # A squared binomial is lighter in the tail than chi-square, so only the lattice counts there.
    return _bound((c.many_blocks + c.blocks_lattice / math.sqrt(blocks - 2)) / m)


def _pattern_slack(size: int, dof: int, c: Coefficients) -> float:
    """For a statistic on circular pattern counts, which lie on a lattice."""
    few = min(dof, 8)
    lattice = c.pattern_lattice * math.pow(few / size, few / (few + 1))
    return (
        c.pattern_limit
        + lattice
        + (c.pattern_bias * math.sqrt(dof) + c.pattern_crowding * dof) / size
    )


def _serial(size: int, dof: int, c: Coefficients) -> Accuracy:
    # One long run of equal bits fills a single cell, and each further match only halves its
    # probability. Share a rare event's depth between such a run and the other cells, at the worst.
    variance, depth = size / dof, 1.35 * _MAX_LOG_TAIL
    share = np.linspace(0, 0.97 * depth, 32)
    run = (np.sqrt(2 * share) + share / math.log(2) / math.sqrt(variance)) ** 2
    statistic = (chdtri(dof, np.exp(share - depth)) + run).max()
    tail = depth / -math.log(max(float(chdtrc(dof, statistic)), 1e-300))
    return _bound(_pattern_slack(size, dof, c), tail / (1 + 2 / variance))


def _conditioning_shift(size: int, distance: int) -> float:
    """The squared shift, in standard deviations, from fitting many cycles into a sequence."""
    cycles = max(distributions.MIN_CYCLES + 100, 1.5 * math.sqrt(size))
    return distance * cycles**3 / size**2


def _excursions(size: int, distance: int, c: Coefficients) -> Accuracy:
    slack, tail = _pearson(
        distributions.MIN_CYCLES, distributions.excursion_probabilities(distance), c
    )
    shift = _conditioning_shift(size, distance)
    return _bound(slack + c.excursions_shift * shift, tail / (1 + shift))


def _visits(size: int, distance: int, c: Coefficients) -> Accuracy:
    # Visits come in geometric clumps, one for each cycle that reaches the state.
    clumps = distributions.MIN_CYCLES / (2 * distance)
    atom = c.visits_atom / math.sqrt(distributions.MIN_CYCLES * (4 * distance - 2))
    shift = _conditioning_shift(size, distance)
    tail = (1 + math.sqrt(_MAX_LOG_TAIL / clumps) / 2) ** -2
    return _bound(atom + c.visits_skew / clumps + c.visits_shift * shift, tail / (1 + shift))
