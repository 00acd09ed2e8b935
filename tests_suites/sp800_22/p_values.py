"""From statistics to p-values, for many sequences at once.

Every array has a row for each sequence. NaN marks a sequence that a test does not apply to.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfc, gammaincc, ndtr

from qharness.tests_suites.sp800_22 import distributions as laws
from qharness.tests_suites.sp800_22.distributions import Floats


class Versions(NamedTuple):
    sts: Floats
    corrected: Floats | None = None
    """With the published correction, if there is one."""
    for_verdict: Floats | None = None
    """Where the standard's own p-value is too far from uniform to judge by."""


def _normal(deviation: ArrayLike, variance: ArrayLike) -> Floats:
    return np.asarray(erfc(np.abs(deviation) / np.sqrt(np.multiply(2.0, variance))))


def _chi_square(statistic: Floats, freedom: ArrayLike) -> Floats:
    return np.asarray(gammaincc(np.divide(freedom, 2), np.maximum(statistic, 0) / 2))


def _fit(observed: Floats, chances: ArrayLike) -> Floats:
    """Pearson's test along the last axis."""
    expected = observed.sum(axis=-1, keepdims=True) * np.asarray(chances)
    statistic = ((observed - expected) ** 2 / expected).sum(axis=-1)
    return _chi_square(statistic, observed.shape[-1] - 1).reshape(len(observed), -1)


def _frequency(ones: Floats, size: int, m: int) -> Versions:
    return Versions(_normal(2 * ones - size, size))


def _block_frequency(statistic: Floats, size: int, m: int) -> Versions:
    return Versions(_chi_square(statistic, size // m))


def _cumulative_sums(widest: Floats, size: int, m: int) -> Versions:
    reaches, places = np.unique(widest, return_inverse=True)
    chances = np.array([_chance_of_reaching(int(reach), size) for reach in reaches])
    return Versions(chances[places].reshape(widest.shape))


def _chance_of_reaching(reach: int, size: int) -> float:
    """STS's series, with its limits, summed as normal tails so that small values keep digits."""
    step = reach / math.sqrt(size)
    # C's division truncates. Terms beyond 40 standard deviations are zero.
    last = min((size // reach - 1) // 4, int(10 / step) + 1)
    tails = ndtr(-step * np.arange(1, 4 * last + 4, 2))
    series = 4 * (tails[::2].sum() - tails[1::2].sum()) + 2 * tails[-1]
    return min(1.0, max(0.0, float(series)))


def _runs(counts: Floats, size: int, m: int) -> Versions:
    share, transitions = counts[:, :1] / size, counts[:, 1:]
    balanced = (np.abs(share - 0.5) <= 2 / math.sqrt(size)) & (share > 0) & (share < 1)
    rate = np.where(balanced, 2 * share * (1 - share), 1)
    standard = np.where(balanced, _normal(transitions + 1 - size * rate, size * rate**2), 0)
    # The standard's zero befalls one good sequence in 16,000. Transitions alone are binomial.
    return Versions(standard, for_verdict=_normal(2 * transitions - (size - 1), size - 1))


def _longest_run(observed: Floats, size: int, m: int) -> Versions:
    classes = laws.run_classes(size)
    exact = laws.longest_run_chances(classes)
    return Versions(_fit(observed, classes.sts_chances), _fit(observed, exact))


def _rank(observed: Floats, size: int, m: int) -> Versions:
    return Versions(_fit(observed, laws.rank_chances()))


def _dft(low_peaks: Floats, size: int, m: int) -> Versions:
    excess, spread = low_peaks - 0.95 * size / 2, size * 0.95 * 0.05
    return Versions(_normal(excess, spread / 4), _normal(excess, spread / 3.8))


def _non_overlapping_template(statistics: Floats, size: int, m: int) -> Versions:
    return Versions(_chi_square(statistics, laws.TEMPLATE_BLOCKS))


def _overlapping_template(observed: Floats, size: int, m: int) -> Versions:
    approximate, exact = laws.sts_overlapping_chances(m), laws.overlapping_chances(m)
    return Versions(_fit(observed, approximate), _fit(observed, exact))


def _universal(statistic: Floats, size: int, m: int) -> Versions:
    width, _, tested = laws.universal_blocks(size)
    law = laws.MAURER[width]
    maurer = (0.7 - 0.8 / width + (4 + 32 / width) * tested ** (-3 / width) / 15) ** 2
    coron = law.d + law.e * 2**width / tested
    excess, variance = statistic - law.mean, law.variance / tested
    return Versions(_normal(excess, maurer * variance), _normal(excess, coron * variance))


def _approximate_entropy(statistic: Floats, size: int, m: int) -> Versions:
    # A likelihood ratio runs high on finite counts. This is its mean, as a series in 1 / count.
    inflation = np.polyval([279 / 10, 19 / 4, 7 / 6, 1 / 2, 1], 2**m / size)
    unbiased = _chi_square(statistic / inflation, 2**m)
    return Versions(_chi_square(statistic, 2**m), for_verdict=unbiased)


def _random_excursions(observed: Floats, size: int, m: int) -> Versions:
    chances = [laws.excursion_chances(state) for state in laws.EXCURSION_STATES]
    enough = observed.sum(axis=-1) >= laws.MIN_CYCLES
    return Versions(np.where(enough, _fit(observed, chances), np.nan))


def _random_excursions_variant(counts: Floats, size: int, m: int) -> Versions:
    cycles, visits = counts[:, :1], counts[:, 1:]
    values = _normal(visits - cycles, cycles * (4 * np.abs(laws.VARIANT_STATES) - 2))
    return Versions(np.where(cycles >= laws.MIN_CYCLES, values, np.nan))


def _serial(differences: Floats, size: int, m: int) -> Versions:
    return Versions(_chi_square(differences, [2 ** (m - 1), 2 ** (m - 2)]))


def _linear_complexity(observed: Floats, size: int, m: int) -> Versions:
    exact = laws.complexity_chances(m)
    return Versions(_fit(observed, laws.STS_COMPLEXITY_CHANCES), _fit(observed, exact))


P_VALUES: dict[str, Callable[[Floats, int, int], Versions]] = {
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
