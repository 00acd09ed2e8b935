"""MultinomialBitsOver: are all overlapping windows of one width equally common?"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from qharness import Bits
from qharness.tests_suites.kernels.repeats import count_repeated_windows
from qharness.tests_suites.kernels.windows import Histogram, count_circular_windows, narrow
from qharness.tests_suites.kernels.words import to_words
from qharness.tests_suites.testu01.distributions import Outcome, chi_square, discrete_p, poisson
from qharness.tests_suites.testu01.file_battery import Corrected, whole_log2

_REPLICATION_BITS = 10**7


def dense(widths: Sequence[int], test: str, bits: Bits) -> list[Corrected]:
    """For each width, Pearson's statistic for its windows less that for ones a bit narrower.

    ``smultin_MultinomialBitsOver`` in TestU01's guide, the dense case.
    """
    counts = count_circular_windows(to_words(bits), len(bits), max(widths))
    return [_next_bit_test(test, narrow(counts, width), len(bits)) for width in widths]


def _next_bit_test(test: str, counts: Histogram, size: int) -> Corrected:
    df = counts.size // 2
    zeros, ones = counts.reshape(df, 2).T.astype(float)
    imbalances, visits = (ones - zeros) ** 2, ones + zeros
    shrink = math.sqrt(1 - 1 / size)
    statistic = (imbalances.sum() * df / size - (df - 1) * (1 - shrink)) / shrink

    # In short data one long run of equal bits inflates that sum. Dividing each context's imbalance
    # by its own visits, not by the expected number, has the same limit and no such tail.
    seen = visits > 0
    even_split = 2 * math.exp(np.log(2 / (math.pi * visits[seen])).sum() / 2)
    judged = chi_square(test, (imbalances[seen] / visits[seen]).sum(), seen.sum(), even_split)
    return Corrected(chi_square(test, statistic, df), judged)


def sparse(test: str, bits: Bits) -> list[Corrected]:
    """The number of repeats among windows so wide that a few hundred are expected.

    ``smultin_MultinomialBitsOver`` in TestU01's guide, the sparse case.
    """
    replications = 1 + len(bits) // _REPLICATION_BITS
    size = len(bits) // replications // 32 * 32
    width = whole_log2(size / 200 * size)
    repeats = sum(
        count_repeated_windows(bits[start : start + size], width)
        for start in range(0, replications * size, size)
    )
    # TestU01 leaves a word, less a bit, out of the mean.
    shown = poisson(test, repeats, replications * _expected_repeats(size - 31, width))
    p = _clumped_p(repeats, replications * _expected_repeats(size, width))
    return [Corrected(shown, Outcome(test, p, repeats))]


def _expected_repeats(windows: int, width: int) -> float:
    load = windows / 2**width
    return math.ldexp(load + math.expm1(-load), width)


def _clumped_p(repeats: int, mean: float) -> float:
    """By the Polya-Aeppli distribution, whose variance is three times Poisson's.

    Half of all repeats go on to the next window, so they come in clumps of geometric size.
    """
    clumps = np.arange(1, int(2 * mean))
    probabilities = np.exp(clumps * math.log(mean / 2) - mean / 2 - special.gammaln(clumps + 1))
    # Clumps are like the gaps between heads: k of them fit in x tosses if those hold k heads.
    left = math.exp(-mean / 2) + probabilities @ special.bdtrc(
        np.minimum(clumps - 1, repeats), repeats, 0.5
    )
    earlier = max(0, repeats - 1)
    right = probabilities @ special.bdtr(np.minimum(clumps - 1, earlier), earlier, 0.5)
    return discrete_p(float(left), float(right))
