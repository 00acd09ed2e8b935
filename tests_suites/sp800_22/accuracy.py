"""How far from uniform each judged p-value is for perfect data: its ``slack`` and ``tail``.

The forms come from the size of a lattice's atoms and from large deviations of the rarest count.
The coefficients are rounded up from exact distributions and simulation, which
benchmarks/calibration/suites/sp800_22_accuracy.py repeats.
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


def accuracy(test: str, size: int, m: int) -> list[Accuracy]:
    """One for each of the test's rows, at a length for which the test is sound."""
    root = math.sqrt(size)
    match test:
        case "frequency" | "runs":
            return [_bound(0.85 / root)]
        case "block_frequency":
            return [_block_frequency(size // m, m)]
        case "cumulative_sums":
            return [_bound(1.1 / root)] * 2
        case "longest_run":
            classes = distributions.run_classes(size)
            return [
                _pearson(
                    size // classes.block_bits, distributions.longest_run_probabilities(classes)
                )
            ]
        case "rank":
            return [_pearson(size // distributions.MATRIX_BITS, distributions.rank_probabilities())]
        case "dft":
            # Parseval's identity puts the divisor at 3.79, which leaves 3.8 a small lasting error.
            return [_bound(0.001 + 4.5 / root, 0.99 * _poisson_tail(size / 40))]
        case "non_overlapping_template":
            mean, variance = distributions.template_moments(size, m)
            slack = 0.3 / variance + distributions.TEMPLATE_BLOCKS * m / size
            return [_bound(slack, _poisson_tail(mean))] * distributions.templates(m).size
        case "overlapping_template":
            return [
                _pearson(
                    size // distributions.OVERLAPPING_BLOCK_BITS,
                    distributions.overlapping_probabilities(m),
                )
            ]
        case "universal":
            return [_bound(0.003, 0.95)]
        case "approximate_entropy":
            return [_bound(_pattern_slack(size, 2**m), 0.95)]
        case "random_excursions":
            return [_excursions(size, abs(state)) for state in distributions.EXCURSION_STATES]
        case "random_excursions_variant":
            return [_visits(size, abs(state)) for state in distributions.VARIANT_STATES]
        case "serial":
            return [_serial(size, 2 ** (m - order)) for order in (1, 2)]
        case "linear_complexity":
            return [_pearson(size // m, distributions.complexity_probabilities(m))]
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


def _pearson(trials: int, probabilities: Floats) -> Accuracy:
    rarest = trials * float(probabilities.min())
    dof = probabilities.size - 1
    # Few classes leave a coarse lattice; with more, the rarest class's skew matters most.
    lattice = (1.0 if dof <= 3 else 0.5) * trials ** (-dof / (dof + 1))
    return _bound(lattice + 0.04 / rarest, _poisson_tail(rarest))


def _block_frequency(blocks: int, m: int) -> Accuracy:
    if blocks <= 4:
        return _bound(1.7 * m ** (-blocks / (blocks + 1)))
    # A squared binomial is lighter in the tail than chi-square, so only the lattice counts there.
    return _bound((0.2 + 2.3 / math.sqrt(blocks - 2)) / m)


def _pattern_slack(size: int, dof: int) -> float:
    """For a statistic on circular pattern counts, which lie on a lattice."""
    few = min(dof, 8)
    lattice = 2 * math.pow(few / size, few / (few + 1))
    return 0.001 + lattice + (0.5 * math.sqrt(dof) + 0.05 * dof) / size


def _serial(size: int, dof: int) -> Accuracy:
    # One long run of equal bits fills a single cell, and each further match only halves its
    # probability. Share a rare event's depth between such a run and the other cells, at the worst.
    variance, depth = size / dof, 1.35 * _MAX_LOG_TAIL
    share = np.linspace(0, 0.97 * depth, 32)
    run = (np.sqrt(2 * share) + share / math.log(2) / math.sqrt(variance)) ** 2
    statistic = (chdtri(dof, np.exp(share - depth)) + run).max()
    tail = depth / -math.log(max(float(chdtrc(dof, statistic)), 1e-300))
    return _bound(_pattern_slack(size, dof), tail / (1 + 2 / variance))


def _conditioning_shift(size: int, distance: int) -> float:
    """The squared shift, in standard deviations, from fitting many cycles into a sequence."""
    cycles = max(distributions.MIN_CYCLES + 100, 1.5 * math.sqrt(size))
    return distance * cycles**3 / size**2


def _excursions(size: int, distance: int) -> Accuracy:
    slack, tail = _pearson(
        distributions.MIN_CYCLES, distributions.excursion_probabilities(distance)
    )
    shift = _conditioning_shift(size, distance)
    return _bound(slack + 0.15 * shift, tail / (1 + shift))


def _visits(size: int, distance: int) -> Accuracy:
    # Visits come in geometric clumps, one for each cycle that reaches the state.
    clumps = distributions.MIN_CYCLES / (2 * distance)
    atom = 0.45 / math.sqrt(distributions.MIN_CYCLES * (4 * distance - 2))
    shift = _conditioning_shift(size, distance)
    tail = (1 + math.sqrt(_MAX_LOG_TAIL / clumps) / 2) ** -2
    return _bound(atom + 0.1 / clumps + 0.3 * shift, tail / (1 + shift))
