"""How strongly one statistic's p-values speak against perfect data.

Every check here gives a p-value that is valid for any number of independent sequences, given the
row's declared ``slack`` and ``tail``. The strongest is multiplied by the number of checks.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from qharness._plugins.findings import PValues
from qharness.schema import MIN_P_VALUE, SecondLevel
from qharness.toolkit import binomial_tail

# SP 800-22's own level for one sequence, and its number of histogram bins.
ALPHA = 0.01
BINS = 10

_Floats = NDArray[np.float64]


class Evidence(NamedTuple):
    p: float
    words: str


class CdfBound(NamedTuple):
    """How far from uniform a p-value may be at one end, for perfect data."""

    slack: float
    tail: float

    def at(self, x: _Floats) -> _Floats:
        """The greatest probability of a p-value within x of that end."""
        return np.minimum(1, np.minimum(np.where(x <= 0.5, x**self.tail, 1), x + self.slack))


def cdf_bounds(row: PValues) -> tuple[CdfBound, CdfBound]:
    """The bounds near 0 and near 1. A single ``tail`` says nothing about the second."""
    slacks = row.slack if isinstance(row.slack, tuple) else (row.slack, row.slack)
    tails = row.tail if isinstance(row.tail, tuple) else (row.tail, 0.0)
    return CdfBound(slacks[0], tails[0]), CdfBound(slacks[1], tails[1])


def combine_p_values(p_values: _Floats, row: PValues, shown: _Floats) -> Evidence:
    """The row's combined p-value. ``shown`` are the same sequences' p-values as users see them."""
    lower_end, upper_end = cdf_bounds(row)
    low, high = lower_end.at(p_values), upper_end.at(1 - p_values)
    checks = [_sidak(low, shown, "smallest")]
    if row.two_sided:
        checks.append(_sidak(high, shown, "largest"))
    if p_values.size > 1:
        checks += [
            _proportion(p_values, lower_end),
            _fisher(low, shown, "low"),
            _fullest_bin(p_values, lower_end.slack + upper_end.slack),
        ]
        if row.two_sided:
            checks.append(_fisher(high, shown, "high"))
    strongest = min(checks, key=lambda check: check.p)
    return Evidence(min(1.0, strongest.p * len(checks)), strongest.words)


def too_many_small(bounded: _Floats) -> Evidence:
    """Whether some p-values are smaller than uniform ones. Larger ones are no fault."""
    checks = [
        _proportion(bounded, CdfBound(0, 1)),
        _sidak(bounded, bounded, "smallest"),
        _fisher(bounded, bounded, "low"),
    ]
    strongest = min(checks, key=lambda check: check.p)
    return Evidence(min(1.0, strongest.p * len(checks)), strongest.words)


def _sidak(probabilities: _Floats, shown: _Floats, which: str) -> Evidence:
    """One very bad sequence: the smallest p-value, corrected for their number (Sidak, 1967)."""
    index = int(probabilities.argmin())
    words = _format_p(shown[index])
    if shown.size > 1:
        words = f"the {which} of {shown.size:,} p-values is {words.removeprefix('= ')}"
    else:
        words = f"p {words}"
    if which == "largest" and shown[index] > 0.999:
        words += ", which is as unlikely as a p-value near 0"
    return Evidence(binomial_tail(1, probabilities.size, probabilities[index]), words)


def _format_p(p: float) -> str:
    """A p-value with its relation, claiming no exact 0 where digits have run out."""
    if p < MIN_P_VALUE:
        return f"< {MIN_P_VALUE:g}"
    return f"= 1 - {1 - p:.2g}" if 0.999 < p < 1 else f"= {p:.3g}"


def _proportion(p_values: _Floats, bound: CdfBound) -> Evidence:
    """Too many bad sequences: the exact binomial form of SP 800-22, section 4.2.1."""
    count, size = int(np.count_nonzero(p_values < ALPHA)), p_values.size
    return Evidence(
        binomial_tail(count, size, float(bound.at(np.array(ALPHA)))),
        f"{count:,} of {size:,} p-values are below {ALPHA}, where chance gives {size * ALPHA:,.6g}",
    )


def _fisher(probabilities: _Floats, shown: _Floats, side: str) -> Evidence:
    """A small shift in every sequence: Fisher's method, on the sum of the logarithms."""
    total = -np.log(np.maximum(probabilities, np.finfo(float).tiny)).sum()
    return Evidence(
        float(special.gammaincc(probabilities.size, total)),
        f"the {shown.size:,} p-values lean {side}, with median "
        + _format_p(_median(shown)).removeprefix("= "),
    )


def _median(values: _Floats) -> float:
    """The same as numpy's, without its overhead, which is paid for every row."""
    ordered = np.sort(values)
    return float(ordered[(values.size - 1) // 2] + ordered[values.size // 2]) / 2


def _fullest_bin(p_values: _Floats, slack: float) -> Evidence:
    """Sequences that are too alike, or too good: the fullest of the histogram's bins."""
    counts = _histogram(p_values)
    fullest = int(counts.argmax())
    probability = min(1, 1 / BINS + slack)
    return Evidence(
        BINS * binomial_tail(int(counts[fullest]), p_values.size, probability),
        f"{counts[fullest]:,} of {p_values.size:,} p-values lie between "
        f"{fullest / BINS:g} and {(fullest + 1) / BINS:g}",
    )


def _histogram(p_values: _Floats) -> NDArray[np.intp]:
    return np.bincount(np.minimum((p_values * BINS).astype(int), BINS - 1), minlength=BINS)


def second_level(p_values: _Floats) -> SecondLevel:
    """The proportion and uniformity analysis of SP 800-22, section 4.2."""
    counts, size = _histogram(p_values), p_values.size
    uniformity = None
    if size >= BINS:
        chi_square = ((counts - size / BINS) ** 2).sum() / (size / BINS)
        uniformity = float(special.chdtrc(BINS - 1, chi_square))
    margin = 3 * math.sqrt((1 - ALPHA) * ALPHA / size) if size else 0
    return SecondLevel(
        histogram=counts.tolist(),
        uniformity=uniformity,
        passed=int(np.count_nonzero(p_values >= ALPHA)),
        of=size,
        passed_range=(int((1 - ALPHA - margin) * size), int((1 - ALPHA + margin) * size)),
    )
