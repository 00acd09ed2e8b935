"""From statistics to p-values, for many sequences at once.

Every array has a row for each sequence. NaN marks a sequence that a test does not apply to.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc, gammaincc, ndtr

from qharness.tests_suites.sp800_22 import distributions
from qharness.tests_suites.sp800_22.distributions import Floats


class PValueVersions(NamedTuple):
    sts: Floats
    corrected: Floats | None = None
    """With the published correction, if there is one."""
    for_verdict: Floats | None = None
    """Where the standard's own p-value is too far from uniform to judge by."""


def _normal(deviation: ArrayLike, variance: ArrayLike) -> Floats:
    return np.asarray(erfc(np.abs(deviation) / np.sqrt(np.multiply(2.0, variance))))


def _chi_square(statistic: Floats, dof: ArrayLike) -> Floats:
    return np.asarray(gammaincc(np.divide(dof, 2), np.maximum(statistic, 0) / 2))


def _pearson(observed: Floats, probabilities: ArrayLike) -> Floats:
    """Pearson's test along the last axis."""
    expected = observed.sum(axis=-1, keepdims=True) * np.asarray(probabilities)
    statistic = ((observed - expected) ** 2 / expected).sum(axis=-1)
    return _chi_square(statistic, observed.shape[-1] - 1).reshape(len(observed), -1)


def _frequency(ones: Floats, size: int, m: int) -> PValueVersions:
    return PValueVersions(_normal(2 * ones - size, size))


def _block_frequency(statistic: Floats, size: int, m: int) -> PValueVersions:
    return PValueVersions(_chi_square(statistic, size // m))


def _cumulative_sums(widest: Floats, size: int, m: int) -> PValueVersions:
    reaches, places = np.unique(widest, return_inverse=True)
    probabilities = np.array([_excursion_tail(int(reach), size) for reach in reaches])
    return PValueVersions(probabilities[places].reshape(widest.shape))


def _excursion_tail(reach: int, size: int) -> float:
    """STS's series, with its limits, summed as normal tails so that small values keep digits."""
    step = reach / math.sqrt(size)
    # C's division truncates. Terms beyond 40 standard deviations are zero.
    last = min((size // reach - 1) // 4, int(10 / step) + 1)
    tails = ndtr(-step * np.arange(1, 4 * last + 4, 2))
    series = 4 * (tails[::2].sum() - tails[1::2].sum()) + 2 * tails[-1]
    return min(1.0, max(0.0, float(series)))


def _runs(counts: Floats, size: int, m: int) -> PValueVersions:
    share, transitions = counts[:, :1] / size, counts[:, 1:]
    balanced = (np.abs(share - 0.5) <= 2 / math.sqrt(size)) & (share > 0) & (share < 1)
    rate = np.where(balanced, 2 * share * (1 - share), 1)
    standard = np.where(balanced, _normal(transitions + 1 - size * rate, size * rate**2), 0)
    # The standard gives 0 to one good sequence in 16,000. Transitions alone are binomial.
    return PValueVersions(standard, for_verdict=_normal(2 * transitions - (size - 1), size - 1))


def _longest_run(observed: Floats, size: int, m: int) -> PValueVersions:
    classes = distributions.run_classes(size)
    exact = distributions.longest_run_probabilities(classes)
    return PValueVersions(_pearson(observed, classes.sts_probabilities), _pearson(observed, exact))


def _rank(observed: Floats, size: int, m: int) -> PValueVersions:
    return PValueVersions(_pearson(observed, distributions.rank_probabilities()))


def _dft(low_peaks: Floats, size: int, m: int) -> PValueVersions:
    excess, spread = low_peaks - 0.95 * size / 2, size * 0.95 * 0.05
    return PValueVersions(_normal(excess, spread / 4), _normal(excess, spread / 3.8))


def _non_overlapping_template(statistics: Floats, size: int, m: int) -> PValueVersions:
    return PValueVersions(_chi_square(statistics, distributions.TEMPLATE_BLOCKS))


def _overlapping_template(observed: Floats, size: int, m: int) -> PValueVersions:
    approximate, exact = (
        distributions.sts_overlapping_probabilities(m),
        distributions.overlapping_probabilities(m),
    )
    return PValueVersions(_pearson(observed, approximate), _pearson(observed, exact))


def _universal(statistic: Floats, size: int, m: int) -> PValueVersions:
    width, _, tested = distributions.universal_blocks(size)
    constants = distributions.MAURER[width]
    maurer = (0.7 - 0.8 / width + (4 + 32 / width) * tested ** (-3 / width) / 15) ** 2
    coron = constants.d + constants.e * 2**width / tested
    excess, variance = statistic - constants.mean, constants.variance / tested
    return PValueVersions(_normal(excess, maurer * variance), _normal(excess, coron * variance))


def _approximate_entropy(statistic: Floats, size: int, m: int) -> PValueVersions:
    # A likelihood ratio runs high on finite counts. This is its mean, as a series in 1 / count.
    inflation = np.polyval([279 / 10, 19 / 4, 7 / 6, 1 / 2, 1], 2**m / size)
    unbiased = _chi_square(statistic / inflation, 2**m)
    return PValueVersions(_chi_square(statistic, 2**m), for_verdict=unbiased)


def _random_excursions(observed: Floats, size: int, m: int) -> PValueVersions:
    probabilities = [
        distributions.excursion_probabilities(state) for state in distributions.EXCURSION_STATES
    ]
    enough = observed.sum(axis=-1) >= distributions.MIN_CYCLES
    return PValueVersions(np.where(enough, _pearson(observed, probabilities), np.nan))


def _random_excursions_variant(counts: Floats, size: int, m: int) -> PValueVersions:
    cycles, visits = counts[:, :1], counts[:, 1:]
    values = _normal(visits - cycles, cycles * (4 * np.abs(distributions.VARIANT_STATES) - 2))
    return PValueVersions(np.where(cycles >= distributions.MIN_CYCLES, values, np.nan))


def _serial(differences: Floats, size: int, m: int) -> PValueVersions:
    return PValueVersions(_chi_square(differences, [2 ** (m - 1), 2 ** (m - 2)]))


def _linear_complexity(observed: Floats, size: int, m: int) -> PValueVersions:
    exact = distributions.complexity_probabilities(m)
    return PValueVersions(
        _pearson(observed, distributions.STS_COMPLEXITY_PROBABILITIES), _pearson(observed, exact)
    )


P_VALUES: dict[str, Callable[[Floats, int, int], PValueVersions]] = {
    "frequency": _frequency,
    "block_frequency": _block_frequency,
    "cumulative_sums": _cumulative_sums,
    "runs": _runs,
    "longest_run": _longest_run,
    "rank": _rank,
    "dft": _dft,
    "non_overlapping_template": _non_overlapping_template,
    "overlapping_template": _overlapping_template,
    "universal": _universal,
    "approximate_entropy": _approximate_entropy,
    "random_excursions": _random_excursions,
    "random_excursions_variant": _random_excursions_variant,
    "serial": _serial,
    "linear_complexity": _linear_complexity,
}
