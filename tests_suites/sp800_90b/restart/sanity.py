"""The sanity check (SP 800-90B, 3.1.4.3): no value is too common in any row or column.

The cutoff is that of NIST's tool: a quantile of the highest count among 1,000 samples from the
worst source that meets the claim. That source has as many values of probability 2^-claim as fit,
and one more for the rest. The tool simulates the quantile; here it is exact.
"""

import math
from bisect import bisect_left

import numpy as np
from scipy import special

from qharness import Decision
from qharness.tests_suites.common.p_values import Counts, Floats
from qharness.tests_suites.sp800_90b.restart.matrix import SIDE, Matrix
from qharness.tests_suites.sp800_90b.samples import Values
from qharness.toolkit import binomial_tail, counted

# For each row or column, so that the worst source that meets the claim passes all 99 times in 100.
ALPHA = 1 - 0.99 ** (1 / (2 * SIDE))

_MAX_LISTED = 20


def binomial_cutoff(claim: float, level: float = ALPHA) -> int:
    """The count that one given value exceeds with a probability of at most ``level``."""
    return bisect_left(
        range(SIDE), True, key=lambda count: binomial_tail(count + 1, SIDE, 2**-claim) <= level
    )


def cutoff(claim: float) -> int:
    """The highest count that passes."""
    # It lies between the cutoff for one value and that of the union bound over all of them.
    low, high = binomial_cutoff(claim), binomial_cutoff(claim, ALPHA / math.ceil(2**claim))
    return low + bisect_left(
        range(low, high), True, key=lambda count: exceedance(count, claim) <= ALPHA
    )


def exceedance(count: int, claim: float) -> float:
    """The probability that some value of the worst source comes more than ``count`` times.

    Multinomial counts are independent Poisson counts, given their sum. So the probability that none
    exceeds ``count`` comes from convolving Poisson distributions that are cut off there.
    """
    probability = 2**-claim
    values = math.floor(1 / probability)
    total = _poisson(SIDE * max(0.0, 1 - values * probability), count)
    power = _poisson(SIDE * probability, count)
    while values:
        if values & 1:
            total = np.convolve(total, power)[: SIDE + 1]
        power, values = np.convolve(power, power)[: SIDE + 1], values >> 1
    return 1 - float(total[SIDE:].sum() / _poisson(SIDE, SIDE)[SIDE])


def _poisson(mean: float, most: int) -> Floats:
    counts = np.arange(most + 1)
    return np.asarray(np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1)))


def sanity_check(matrix: Matrix, columns: Values, claim: float) -> Decision:
    counts = np.array([_count_lines(matrix.rows.raw), _count_lines(columns)])
    highest, limit = counts.max(2), cutoff(claim)
    is_column, line, value = map(int, np.unravel_index(counts.argmax(), counts.shape))
    count = int(highest.max())
    failed_rows, failed_columns = (np.flatnonzero(each > limit).tolist() for each in highest)
    place = f"column {line}" if is_column else matrix.name_row(line)
    evidence = (
        f"the value {value} comes {count:,} times in {place}, and the cutoff for a claim of "
        f"{claim:g} is {limit:,}"
    )
    note = ""
    if count > limit:
        note = (
            f"Over it: {counted(len(failed_rows), 'row')} and "
            f"{counted(len(failed_columns), 'column')}. A row is a restart and a column is one "
            "place in every restart, both counted from 0."
        )
    return Decision(
        "sanity",
        "fail" if count > limit else "pass",
        value=count,
        evidence=evidence,
        note=note,
        details={
            "cutoff": limit,
            "binomial_cutoff": binomial_cutoff(claim),
            "alpha": ALPHA,
            "column" if is_column else "row": line,
            "sample_value": value,
            "failed_rows": failed_rows[:_MAX_LISTED],
            "failed_columns": failed_columns[:_MAX_LISTED],
        },
    )


def _count_lines(samples: Values) -> list[Counts]:
    """How often each value comes in each run of 1,000 samples."""
    return [np.bincount(line, minlength=256) for line in samples.reshape(SIDE, SIDE)]
