"""Gaps between equal 16-bit values."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.stream.bounds import log_rising, strongest
from qharness.tests_suites.stream.checks import NO_EVIDENCE, Array, CountCheck, Evidence, Share
from qharness.tests_suites.stream.words import Block
from qharness.toolkit import kernel

_VALUES = 2**16
_MAX_GAP = 2**17
_MIN_VALUES = 20_000
"""Until so many values have been seen, there are too few gaps to be worth the work."""
_PRIORS = 32
"""A prior's strength is one of this many powers of 4, from 4^-8 up."""
_TYPICAL_SHIFT = 6.0
"""A prior is picked to suit a shift of this many standard deviations."""


@dataclass(frozen=True)
class Gaps(CountCheck):
    """The distance from each 16-bit value back to its last occurrence (Knuth, TAOCP, 3.3.2).

    For perfect data, a value that has waited g steps comes next with probability 2^-16, whatever g
    is. The gaps that closed at each length are held against the waits that reached it: for single
    lengths, for octaves of them, and for the scatter over all lengths.
    """

    share: Share

    @property
    def view(self) -> str:
        return "16-bit values"

    def count(self, block: Block) -> Array:
        """By length, the gaps that closed, and those still open at the block's end."""
        values = block.data.view("<u2")
        counts = np.zeros((2, _MAX_GAP + 2), np.uint32)
        _count_gaps(values, np.zeros(_VALUES, np.uint32), counts[0], counts[1])
        return counts

    def evaluate(self, counts: NDArray[np.int64]) -> Evidence:
        if counts[1].sum() < _MIN_VALUES:
            return NO_EVIDENCE
        waits = (counts[0] + counts[1])[::-1].cumsum()[::-1][1:-1]
        waits = waits[: np.count_nonzero(waits)]
        closed, expected = counts[0, 1 : waits.size + 1], waits / _VALUES
        starts = 2 ** np.arange(waits.size.bit_length()) - 1
        octaves = np.add.reduceat(closed, starts), np.add.reduceat(expected, starts)
        return strongest(
            [
                _worst_bin(closed, expected, np.arange(1, waits.size + 2), _MAX_GAP),
                _worst_bin(*octaves, np.append(starts, waits.size) + 1, _MAX_GAP.bit_length()),
                _scatter(closed, expected),
            ]
        )


def _worst_bin(closed: Array, expected: Array, edges: Array, bins: int) -> Evidence:
    worst = int(
        ((closed - expected) ** 2 / (expected + np.abs(closed - expected) / 3 + 1)).argmax()
    )
    count, mean = closed[worst], expected[worst]
    first, last = edges[worst], edges[worst + 1] - 1
    effect = (
        f"{count:,} gaps have length {first:,}{f' to {last:,}' if last > first else ''}, "
        f"where chance gives {mean:,.6g}"
    )
    log_p = _gamma_mixture_log_p(count, mean, mean / _TYPICAL_SHIFT**2)
    return Evidence(min(0.0, log_p + math.log(bins)), effect)


def _scatter(closed: Array, expected: Array) -> Evidence:
    deviation = math.sqrt(np.einsum("i,i", expected, expected) / 2)
    shift = float(((closed - expected) ** 2 - closed).sum()) / 2 / deviation
    if shift < 2:
        return NO_EVIDENCE
    effect = f"the counts of gaps by length scatter too widely, by {shift:,.1f} standard deviations"
    return Evidence(_gamma_mixture_log_p(closed, expected, deviation / _TYPICAL_SHIFT), effect)


def _gamma_mixture_log_p(counts: Array, means: Array, strength: float) -> float:
    """The alternative multiplies each bin's rate by its own gamma variate, with mean 1.

    For any rate r, r^count exp(-(r - 1) mean) is a supermartingale, so its mixture has a mean of at
    most 1. The strength of the prior depends on the data, so all the choices share the allowance.
    """
    shape = 4.0 ** min(_PRIORS - 9, max(-8, round(math.log(strength, 4))))
    log_ratios = log_rising(counts, shape) - (shape + counts) * np.log1p(means / shape) + means
    return min(0.0, math.log(_PRIORS) - float(np.sum(log_ratios)))


@kernel
def _count_gaps(
    values: NDArray[np.uint16],
    last_seen: NDArray[np.uint32],
    closed: NDArray[np.uint32],
    still_open: NDArray[np.uint32],
) -> None:
    """Positions count from 1. Index 0 takes first occurrences, and the last index long gaps."""
    longest = np.uint32(_MAX_GAP + 1)
    for index in range(values.size):
        position, previous = np.uint32(index + 1), last_seen[values[index]]
        last_seen[values[index]] = position
        closed[min(np.uint32(position - previous), longest) * np.uint32(previous != 0)] += 1
    for value in range(last_seen.size):
        if last_seen[value]:
            still_open[min(np.uint32(values.size - last_seen[value]), longest)] += 1
