"""P-values for counts that never overstate the evidence, however sparse the counts.

Pearson's statistic is chi-square only in the limit. Here a table is instead taken apart into single
counts, each with an exact distribution given those before it. A count covers an interval of that
distribution's quantiles, and scores the mean of a squared normal over the interval. By Jensen's
inequality the sum of the scores is below chi-square in convex order, which bounds its whole tail.
With large counts the sum is close to Pearson's statistic, and a small p-value is about e times
Pearson's.
"""

import math
from collections.abc import Sequence
from decimal import Decimal, localcontext
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from qharness.toolkit import binomial_tail

Floats: TypeAlias = NDArray[np.float64]
Counts: TypeAlias = NDArray[np.int64]

_TINY = 1e-300


class Tail(NamedTuple):
    """The probability of a count further out on the same side: excluding it, and including it."""

    beyond: Floats
    through: Floats

    def two_sided(self) -> Floats:
        return np.minimum(1, 2 * self.through)

    def scores(self) -> Floats:
        """The mean of a squared normal between the two quantiles."""
        through = np.maximum(self.through, _TINY)
        beyond = np.where(self.through < _TINY, 0, self.beyond)
        return np.asarray(1 + (_moment(beyond) - _moment(through)) / (through - beyond))


def _moment(quantile: Floats) -> Floats:
    z = np.clip(special.ndtri(quantile), -40, 40)
    return np.asarray(z * np.exp(-z * z / 2) / math.sqrt(2 * math.pi))


def nearer_tail(count: ArrayLike, trials: ArrayLike, probability: ArrayLike) -> Tail:
    """The tail of a binomial distribution on the side of its mean where the count lies."""
    x, n, p = (np.asarray(each, np.float64) for each in (count, trials, probability))
    low = x < n * p
    x, p = np.where(low, n - x, x), np.where(low, 1 - p, p)
    return Tail(np.asarray(binomial_tail(x + 1, n, p)), np.asarray(binomial_tail(x, n, p)))


def bonferroni(p_values: Sequence[float] | Floats) -> float:
    """One p-value for the most extreme of several, whatever their dependence."""
    return min(1.0, float(np.min(p_values)) * np.size(p_values))


def score_p_value(scores: Floats) -> float:
    """The probability of the upper tail of chi-square whose mean is the sum of these scores."""
    shape, half = scores.size / 2, float(scores.sum()) / 2
    if half <= shape:
        return 1.0
    # Markov's inequality on the excess over any cut gives a bound. The best cut is the one above
    # which the mean is the sum, and bisection finds it.
    low, high = 0.0, half
    for _ in range(40):
        cut = (low + high) / 2
        above = special.gammaincc(shape, cut)
        if above > _TINY and shape * special.gammaincc(shape + 1, cut) < half * above:
            low = cut
        else:
            high = cut
    p = float(special.gammaincc(shape, low))
    return p if p > 10 * _TINY else 0.0


def fit_p_value(counts: Counts, probabilities: Floats) -> float:
    """Goodness of fit, from how the samples split between the halves of ever smaller ranges."""
    possible = probabilities > 0
    if counts[~possible].any():
        return 0.0
    level = np.array([counts[possible], probabilities[possible]])
    splits = [np.empty((3, 0))]
    while (size := level.shape[1]) > 1:
        left, right = level[:, : size - 1 : 2], level[:, 1::2]
        both = left + right
        splits.append(np.array([left[0], both[0], left[1] / both[1]]))
        level = np.hstack([both, level[:, size - size % 2 :]])
    return score_p_value(nearer_tail(*np.hstack(splits)).scores())


def repeats_p_value(repeats: int, samples: int, alphabet: int) -> tuple[float, float]:
    """The p-value of so many samples that equal an earlier one, and the number expected.

    The number of symbols never seen is a sum of independent 0/1 variables, so Bennett's inequality
    applies with its exact mean and variance.
    """
    with localcontext(prec=100):
        k = Decimal(alphabet)
        unseen = k * (1 - 1 / k) ** samples
        variance = float(k * (k - 1) * (1 - 2 / k) ** samples + unseen - unseen**2)
        mean = float(unseen + samples - k)
    excess = repeats - mean
    if excess <= 0:
        return 1.0, mean
    return math.exp(excess - (variance + excess) * math.log1p(excess / variance)), mean
