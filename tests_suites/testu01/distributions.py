"""From a statistic to a p-value, by TestU01's conventions.

P-values are upper tails, and both ends count against the data. Each function that takes a test's
name returns an ``Outcome``, whose ``row()`` goes into the suite's findings.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

from qharness import PValues

Floats: TypeAlias = NDArray[np.float64]
Counts: TypeAlias = NDArray[np.int64]

MIN_EXPECTED = 10
# With classes that expect as few as 10, Pearson's statistic reaches chi-square's 1e-5
# point several times too often. The verdict allows for that by taking p to this power.
CHI_SQUARE_TAIL = 0.85
_EPSILON = 2.0**-53


@dataclass(frozen=True)
class Outcome:
    """One statistic and its p-value. Use ``dataclasses.replace`` to adjust one."""

    test: str
    p: float
    statistic: float
    details: Mapping[str, Any] = field(default_factory=dict)
    """The distribution and its parameters, recorded beside the statistic."""
    tail: float = 1.0
    """For perfect data and small x, P(p <= x) is at most ``x ** tail``."""
    atom: float = 0.0
    """For perfect data and small x, P(p >= 1 - x) is at most about ``x + atom``."""
    note: str = ""

    def row(self, variant: str = "", **details: Any) -> PValues:
        return PValues(
            self.test,
            [self.p],
            variant=variant,
            slack=(1, min(1, self.atom)),
            tail=(self.tail, 0),
            two_sided=True,
            note=self.note,
            details={"statistic": self.statistic, **self.details, **details},
        )


def normal(test: str, z: float) -> Outcome:
    return Outcome(test, float(special.ndtr(-z)), float(z), {"law": "normal"})


def chi_square(test: str, statistic: float, df: int, atom: float = 0.0) -> Outcome:
    p = float(special.chdtrc(df, max(statistic, 0)))
    details = {"law": "chi-square", "df": int(df)}
    return Outcome(test, p, float(statistic), details, CHI_SQUARE_TAIL, atom)


def pearson(test: str, counts: Counts, expected: Floats) -> Outcome:
    """Pearson's test on two or more classes, taken as they are."""
    statistic = float(((counts - expected) ** 2 / expected).sum())
    # The probability of the likeliest table: with few classes, a perfect fit is no surprise.
    log_atom = (math.log(2 * math.pi * expected.sum()) - np.log(2 * math.pi * expected).sum()) / 2
    return chi_square(test, statistic, expected.size - 1, math.exp(min(0, log_atom)))


def class_starts(expected: Floats) -> list[int]:
    """Where each group begins when neighbours are gathered until they expect at least 10."""
    starts, gathered = [0], 0.0
    for index, amount in enumerate(expected.tolist()):
        gathered += amount
        if gathered >= MIN_EXPECTED:
            starts.append(index + 1)
            gathered = 0.0
    # What follows the last full group joins it.
    return starts[:-1] or [0]


def merged_pearson(test: str, counts: Counts, probabilities: Floats) -> Outcome:
    """Pearson's test after merging rare classes. The sample must fill at least two groups."""
    expected = counts.sum() * probabilities
    starts = class_starts(expected)
    return pearson(test, np.add.reduceat(counts, starts), np.add.reduceat(expected, starts))


def sum_of_chi_squares(replications: Sequence[Outcome]) -> Outcome:
    """One chi-square outcome from those of disjoint stretches of data."""
    return chi_square(
        replications[0].test,
        sum(each.statistic for each in replications),
        sum(each.details["df"] for each in replications),
        math.prod(each.atom for each in replications),
    )


def discrete_p(left: float, right: float) -> float:
    """TestU01's one p-value from P(X <= x) and P(X >= x). Neither end overstates the evidence."""
    if right < left:
        return right
    return 0.5 if left > 0.5 else 1 - left


def poisson(test: str, count: int, mean: float) -> Outcome:
    left = float(special.pdtr(count, mean))
    right = float(special.pdtrc(count - 1, mean)) if count else 1.0
    note = f"The count is {count:,}, where chance gives about {mean:,.1f}."
    return Outcome(
        test, discrete_p(left, right), int(count), {"law": "Poisson", "mean": mean}, note=note
    )


def binomial_probabilities(trials: int, probability: float = 0.5) -> Floats:
    """The probabilities of 0 to ``trials`` successes."""
    successes = np.arange(trials + 1)
    log_each_order = successes * math.log(probability) + (trials - successes) * math.log1p(
        -probability
    )
    probabilities: Floats = np.exp(log_choose(trials, successes) + log_each_order)
    return probabilities


def log_choose(total: int | Counts, chosen: int | Counts) -> Floats:
    """Minus infinity where more are chosen than there are."""
    ways = special.gammaln(total + 1) - special.gammaln(chosen + 1)
    return np.asarray(ways - special.gammaln(np.maximum(total - chosen + 1, 0)), np.float64)


def anderson_darling(test: str, uniforms: Floats) -> Outcome:
    """The upper tail of A^2 for values in any order."""
    size = uniforms.size
    ordered = np.sort(uniforms).clip(_EPSILON, 1 - _EPSILON)
    terms = np.log(ordered * (1 - ordered[::-1]))
    terms *= np.arange(1, 2 * size, 2)
    statistic = float(-size - terms.sum() / size)
    p = anderson_darling_tail(statistic, size)
    return Outcome(test, p, statistic, {"law": "Anderson-Darling", "values": size})


def anderson_darling_tail(statistic: float, size: int) -> float:
    """P(A^2 >= statistic), after Marsaglia and Marsaglia, J. Stat. Software 9(2), 2004.

    Their fit has a small absolute error, so the far tail is the limiting distribution's asymptote.
    """
    if statistic <= 0:
        return 1.0
    if statistic > 6:
        return math.sqrt(3 / (math.pi * statistic)) * math.exp(-statistic) * (1 + 1 / size)
    if statistic < 2:
        series = _polynomial(
            statistic, 2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691
        )
        limit = math.exp(-1.2337141 / statistic) / math.sqrt(statistic) * series
    else:
        series = _polynomial(statistic, 1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146)
        limit = math.exp(-math.exp(series))
    return min(1.0, 1 - limit - _small_sample_shift(limit, size))


def _small_sample_shift(limit: float, size: int) -> float:
    if limit > 0.8:
        shape = _polynomial(limit, -130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844)
        return shape / size
    knee = 0.01265 + 0.1757 / size
    if limit < knee:
        t = limit / knee
        shape = math.sqrt(t) * (1 - t) * (49 * t - 102)
        return shape * _polynomial(1 / size, 0, 0.00006, 0.00078, 0.0037)
    t = (limit - knee) / (0.8 - knee)
    shape = _polynomial(t, -0.00022633, 6.54034, -14.6538, 14.458, -8.259, 1.91864)
    return shape * _polynomial(1 / size, 0, 0.04213, 0.01365)


def _polynomial(x: float, *coefficients: float) -> float:
    return sum(coefficient * x**power for power, coefficient in enumerate(coefficients))
