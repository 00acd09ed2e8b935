"""The chi-square tests of SP 800-90B, 5.2.1 to 5.2.4, with bins as NIST's tool makes them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from qharness.tests_suites.common.contingency import table_p_value
from qharness.tests_suites.common.p_values import Floats, fit_p_value
from qharness.tests_suites.common.reading import count_values
from qharness.tests_suites.sp800_90b.iid.kernels import Bytes
from qharness.tests_suites.sp800_90b.iid.statistics import Histogram

_MIN_EXPECTED = 5
_STRETCHES = 10
_LONGEST_TUPLE = 11


class ChiSquare(NamedTuple):
    score: float
    df: int
    corrected_p: float
    """From the same counts, without the chi-square approximation, which sparse bins break."""

    @property
    def p(self) -> float:
        return float(special.chdtrc(self.df, self.score)) if self.df > 0 else 1.0


def independence(ranks: Bytes, histogram: Histogram) -> ChiSquare:
    """Section 5.2.1: whether disjoint pairs are as common as their two values' shares imply."""
    if histogram.binary:
        return _binary_independence(ranks, histogram)
    size, pairs = histogram.values.size, ranks.size // 2
    table = count_values(ranks[: 2 * pairs : 2].astype(np.uint16) * size + ranks[1::2], size**2)
    expected = np.outer(histogram.shares, histogram.shares).ravel() * pairs
    bins = _bins(expected)
    score = _pearson(np.bincount(bins, table), np.bincount(bins, expected))
    return ChiSquare(score, int(bins.max()) + 1 - size, table_p_value(table.reshape(size, size)))


def _binary_independence(bits: Bytes, histogram: Histogram) -> ChiSquare:
    """Section 5.2.3: the same for disjoint tuples of up to 11 bits."""
    one = histogram.counts[1] / bits.size
    widths = range(_LONGEST_TUPLE, 1, -1)
    rarer = min(one, 1 - one)
    width = next((m for m in widths if rarer**m * (bits.size // m) >= _MIN_EXPECTED), None)
    if width is None:
        return ChiSquare(0.0, 0, 1.0)
    tuples = np.zeros(bits.size // width, np.uint16)
    for place in range(width):
        tuples <<= 1
        tuples |= bits[place : tuples.size * width : width]
    counts = count_values(tuples, 2**width)
    ones = np.array([value.bit_count() for value in range(2**width)])
    probabilities = one**ones * (1 - one) ** (width - ones)
    score = _pearson(counts, probabilities * tuples.size)
    return ChiSquare(score, 2**width - 2, fit_p_value(counts, probabilities))


def goodness_of_fit(ranks: Bytes, histogram: Histogram) -> ChiSquare:
    """Sections 5.2.2 and 5.2.4: whether each tenth of the samples has the same distribution."""
    size, length = histogram.values.size, ranks.size // _STRETCHES
    stretches = ranks[: _STRETCHES * length].reshape(_STRETCHES, length)
    table = np.array([count_values(stretch, size) for stretch in stretches])
    expected = histogram.shares * length
    bins = np.arange(2) if histogram.binary else _bins(expected)
    binned = np.array([np.bincount(bins, row) for row in table])
    score = _pearson(binned, np.bincount(bins, expected))
    return ChiSquare(score, (_STRETCHES - 1) * int(bins.max()), table_p_value(table))


def _bins(expected: Floats) -> NDArray[np.intp]:
    """Each cell's bin. Cells are joined, the rarest first, until five are expected in each."""
    order = np.argsort(expected, kind="stable")
    numbers, current, held = [], 0, 0.0
    for cell in expected[order].tolist():
        if held >= _MIN_EXPECTED:
            current, held = current + 1, 0.0
        numbers.append(current)
        held += cell
    last = current - 1 if current and held < _MIN_EXPECTED else current
    bins = np.empty_like(order)
    bins[order] = np.minimum(numbers, last)
    return bins


def _pearson(observed: NDArray[Any], expected: NDArray[Any]) -> float:
    return float(((observed - expected) ** 2 / expected).sum())
