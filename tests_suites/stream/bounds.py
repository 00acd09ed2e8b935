"""Tail bounds that hold at every sample size, however far into the tail.

A verdict over many looks and views rests on p-values near 1e-9, where the usual normal and
chi-square limits cannot be trusted. So each p-value here is an inequality: Chernoff's bound, or
Markov's on a likelihood ratio, whose mean is at most 1 for perfect data. All are logarithms.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaln

from qharness.tests_suites.stream.checks import NO_EVIDENCE, Array, Evidence

# The alternatives of the urn test, as the shift that each gives, in standard deviations.
# A verdict of fail needs about six.
_URN_SHIFTS = (3.0, 6.0)
_MIN_SHIFT = 2.5
"""Below this the likelihood ratio says next to nothing, and is not worth computing."""
_STIRLING_FROM = 1e4


def strongest(candidates: Sequence[Evidence]) -> Evidence:
    """The best of a fixed number of p-values, corrected for their number (Bonferroni)."""
    if not candidates:
        return NO_EVIDENCE
    log_p, effect = min(candidates, key=lambda evidence: evidence.log_p)
    return Evidence(min(0.0, log_p + math.log(len(candidates))), effect)


def poisson_log_tail(count: float, mean: float) -> float:
    """Chernoff's bound on a count this far from the mean, on its side. It holds for binomials."""
    return count - mean - (count * math.log(count / mean) if count else 0)


def binomial_log_tail(count: float, trials: float, probability: float = 0.5) -> float:
    """Chernoff's bound on a count this far from the mean, on its side."""
    mean = trials * probability
    return poisson_log_tail(count, mean) + poisson_log_tail(trials - count, trials - mean)


def log_rising(counts: ArrayLike, balls: float) -> NDArray[np.float64]:
    """The sum of log(1 + i / balls) over i < count. Negative ``balls`` must be a whole number."""
    count = np.asarray(counts, np.float64)
    if abs(balls) >= _STIRLING_FROM:
        # Differences of log-gammas this large would lose their digits.
        correction = count / (12 * balls * (balls + count))
        return np.asarray((balls + count - 0.5) * np.log1p(count / balls) - count - correction)
    if balls > 0:
        return np.asarray(gammaln(balls + count) - gammaln(balls) - count * math.log(balls))
    return np.asarray(gammaln(1 - balls) - gammaln(1 - balls - count) - count * math.log(-balls))


def urn_log_p(
    excess_pairs: float, variance: float, fullest: int, log_ratio: Callable[[float], float]
) -> float:
    """Test whether outcomes repeat too often, or too seldom.

    The alternative draws from an urn with some balls for each outcome, and adds a ball like each
    one drawn (Polya) or, for a negative number of balls, does not put it back. ``log_ratio`` gives
    its log-likelihood ratio for a number of balls. ``variance`` is that of the number of equal
    pairs: it picks the alternatives, so it must not depend on the outcomes. ``fullest`` is the
    highest count of one outcome.
    """
    deviation = math.sqrt(variance)
    if abs(excess_pairs) <= _MIN_SHIFT * deviation:
        return 0.0
    urns = [deviation / shift for shift in _URN_SHIFTS]
    if excess_pairs < 0:
        sizes = [max(1, round(balls)) for balls in urns]
        # Stirling's series needs an urn that is far from empty.
        urns = [-size for size in sizes if fullest <= (size if size < 100 else size // 2)]
    best = max(map(log_ratio, urns), default=0.0)
    return min(0.0, math.log(2 * len(_URN_SHIFTS)) - best)


def table_evidence(table: Array, noun: str) -> Evidence:
    """Whether equally likely symbols (columns) follow each context (row) equally often.

    It has about the power of Good's serial test, and is sound however sparse the table.
    """
    contexts, symbols = table.shape
    totals = np.einsum("ij->i", table).astype(np.float64)
    samples = float(totals.sum())
    if samples < 2:
        return NO_EVIDENCE
    cells = table.ravel().astype(np.float64)
    pairs = (np.einsum("i,i", cells, cells) - samples) / 2
    expected = (np.einsum("i,i", totals, totals) - samples) / (2 * symbols)
    variance = samples**2 / (2 * contexts * symbols) * (1 - 1 / symbols)

    def log_ratio(balls: float) -> float:
        return float(log_rising(cells, balls).sum() - log_rising(totals, balls * symbols).sum())

    log_p = urn_log_p(pairs - expected, variance, int(cells.max()), log_ratio)
    shift = abs(pairs - expected) / math.sqrt(variance)
    spread = "unevenly" if pairs > expected else "too evenly"
    return Evidence(log_p, f"{noun} occur {spread}, by {shift:,.1f} standard deviations")
