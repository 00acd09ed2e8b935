"""How likely IID samples are to hold so long a repeat or run, in closed form."""

import math

import numpy as np
from scipy import special

from qharness.tests_suites.sp800_90b.iid.statistics import Histogram

# A repeat this long is judged as if no longer, which can only raise its p-value.
_MAX_REPEAT_LENGTH = 2**17


def collision_probability(histogram: Histogram) -> float:
    return float(histogram.shares @ histogram.shares)


def standard_repeat_p(length: int, histogram: Histogram) -> float:
    """The longest repeated substring test (5.2.5), which takes all pairs as independent."""
    pairs = math.comb(histogram.size - length + 1, 2)
    return -math.expm1(pairs * math.log1p(-(collision_probability(histogram) ** length)))


def repeat_p_bound(length: int, histogram: Histogram) -> float:
    """A union bound that allows for overlapping copies, such as a run of the commonest value.

    Two copies ``shift`` apart tie the samples into chains, and each chain must be of one value.
    """
    length = min(length, _MAX_REPEAT_LENGTH)
    spare = histogram.size - length
    shifts = np.arange(1, min(length, spare) + 1)
    links, longer = np.divmod(length, shifts)
    distinct, which = np.unique(links, return_inverse=True)
    log_shares = np.log(histogram.counts / histogram.size)
    short, long = (
        special.logsumexp(np.outer(distinct + extra, log_shares), axis=1)[which] for extra in (1, 2)
    )
    overlapping = (spare + 1 - shifts) @ np.exp((shifts - longer) * short + longer * long)
    apart = math.comb(max(spare + 1 - length, 0), 2) * collision_probability(histogram) ** length
    return min(1.0, float(overlapping) + apart)


def run_p(name: str, length: int, histogram: Histogram) -> float:
    """A union bound on the probability that a shuffle takes a statistic in ``RUNS`` this high."""
    draws_each = 8 if histogram.binary and name != "lenRunsMedian" else 1
    # A run holds every shorter one. Leaving out its last item avoids a part-filled byte.
    length = min(length - 1, 4 * math.isqrt(histogram.size) // draws_each, histogram.size // 16)
    # No sequence of draws is likelier without replacement than with it by more than this.
    unreplaced = -np.log1p(-np.arange(length * draws_each) / histogram.size).sum()
    bound = math.log(histogram.size / draws_each) + unreplaced + RUNS[name](length, histogram)
    return math.exp(min(0.0, bound))


def _log_one_side(length: int, histogram: Histogram) -> float:
    low = histogram.counts[: math.ceil(histogram.median)].sum() / histogram.size
    return math.log(2) + length * math.log(max(low, 1 - low))


def _log_monotone(length: int, histogram: Histogram) -> float:
    """The probability of a sorted run is a coefficient of the product of 1 / (1 - share * z)."""
    shares = histogram.counts / histogram.size
    if histogram.binary:
        shares = np.array(
            [math.comb(8, k) * shares[1] ** k * shares[0] ** (8 - k) for k in range(9)]
        )
    z = np.linspace(0.005, 0.995, 100) / shares.max()
    bounds = -np.log1p(-np.outer(z, shares)).sum(1) - length * np.log(z)
    return math.log(2) + float(bounds.min())


def _log_distinct(length: int, histogram: Histogram) -> float:
    """Equally likely values are the slowest to repeat."""
    size = 256 if histogram.binary else histogram.values.size
    return float(np.log1p(-np.arange(length) / size).sum())


RUNS = {
    "lenDirectionalRuns": _log_monotone,
    "lenRunsMedian": _log_one_side,
    "maxCollision": _log_distinct,
}
