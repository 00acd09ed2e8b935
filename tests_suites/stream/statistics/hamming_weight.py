"""The numbers of ones in groups of bits."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.words import popcount
from qharness.tests_suites.stream.bounds import (
    binomial_log_tail,
    log_rising,
    strongest,
    urn_log_p,
)
from qharness.tests_suites.stream.checks import NO_EVIDENCE, Array, CountCheck, Evidence, Share
from qharness.tests_suites.stream.statistics.trits import DIGITS, LENGTH, PENALTIES, count_trits
from qharness.tests_suites.stream.words import BitField, Block, Words
from qharness.toolkit import binomial_tail, kernel

_SHORT_BITS, _LONG_BITS = 2**9, 2**14
_MIN_SIDE = 0.25
"""The light class is the smallest with at least this probability, and so is the heavy one."""
_MIN_TUPLES = 1000
"""Fewer could show only what the other tests already do."""
_MIXTURE_RATIO = 40
"""A normal mixture is tightest where the squared shift, in standard deviations, is about this."""


@dataclass(frozen=True)
class HammingWeight(CountCheck):
    """Whether the number of ones in a group of bits depends on those of the seven before it.

    After Blackman and Vigna, "A new test for Hamming-weight dependencies" (2022): each weight is
    light, middling or heavy, and a Kronecker transform of the counts of their tuples isolates each
    product of them. Larger groups reach further back.
    """

    field: BitField | None
    """The bits to weigh. None for all of the stream's, whatever its words."""
    group_bits: int
    share: Share
    transitions: bool = False
    """Whether to weigh the changes between neighbouring bits, in place of the bits."""

    @property
    def view(self) -> str:
        what = f"{self.field or 'all bits'}, in groups of {self.group_bits:,} bits"
        return f"the transitions in {what}" if self.transitions else what

    def count(self, block: Block) -> Array:
        words: Words
        if self.field:
            words, lowest, bits = block.words(self.field.format), self.field.lowest, self.field.bits
        else:
            lowest, bits = 0, min(64, self.group_bits)
            words = block.data.view(f"<u{bits // 8}")
        group = self.group_bits // bits
        classes = np.empty(words.size // group, np.uint8)
        if classes.size < LENGTH:
            return np.zeros(len(DIGITS), np.uint32)
        mask, light = np.uint64((1 << bits) - 1 << lowest), _light_class(self.group_bits)[0]
        limits = light, self.group_bits - light
        _classify_weights(words, mask, int(self.transitions), group, *limits, classes)
        return count_trits(classes)

    def evaluate(self, counts: NDArray[np.int64]) -> Evidence:
        if counts.sum() < _MIN_TUPLES:
            return NO_EVIDENCE
        side = _light_class(self.group_bits)[1]
        return strongest([_biased_product(counts, side), _weight_spread(counts, side)])


@dataclass(frozen=True)
class ExtremeWeight(CountCheck):
    """Whether any one stretch holds too many or too few ones, as where a source sticks for a while.

    It is the block frequency test (SP 800-22, section 2.2), judged by the worst block.
    """

    share: Share

    @property
    def view(self) -> str:
        return "all bits"

    def count(self, block: Block) -> Array:
        """The histograms of the weights of short and of long stretches, end to end."""
        counts = np.zeros(_SHORT_BITS + _LONG_BITS + 2, np.uint32)
        _count_weights(block.data.view("<u8"), *np.split(counts, [_SHORT_BITS + 1]))
        return counts

    def evaluate(self, counts: NDArray[np.int64]) -> Evidence:
        found = []
        for histogram in np.split(counts, [_SHORT_BITS + 1]):
            bits, seen = histogram.size - 1, np.flatnonzero(histogram)
            if seen.size:
                ones = int(seen[np.abs(2 * seen - bits).argmax()])
                log_p = binomial_log_tail(ones, bits) + math.log(2 * histogram.sum())
                found.append(Evidence(log_p, f"one stretch of {bits:,} bits holds {ones:,} ones"))
        return strongest(found)


@cache
def _light_class(bits: int) -> tuple[int, float]:
    """The greatest weight that is light, and the probability of being light."""
    weights = np.arange(max(0, bits // 2 - math.isqrt(bits) - 1), (bits + 1) // 2)
    at_most = np.asarray(binomial_tail(bits - weights, bits, 0.5))
    first = int(np.searchsorted(at_most, _MIN_SIDE))
    return int(weights[first]), float(at_most[first])


def _biased_product(counts: NDArray[np.int64], side: float) -> Evidence:
    """The most biased product of signs and sizes of the weights.

    The latest factor has mean zero given the others, and is sub-Gaussian. So each sum is a
    martingale, to which Robbins's normal mixture applies with its observed variance.
    """
    outer = 2 * side
    sign = np.array([-1, 0, 1]) / math.sqrt(outer)
    size = (np.array([1, 0, 1]) - outer) / math.sqrt(outer * (1 - outer))
    basis = np.array([np.ones(3), sign, size])
    sums, squares = counts.astype(np.float64), counts.reshape(-1, 3).sum(axis=1).astype(np.float64)
    for _ in range(LENGTH):
        sums = (basis @ sums.reshape(-1, 3).T).ravel()
    for _ in range(LENGTH - 1):
        squares = (basis**2 @ squares.reshape(-1, 3).T).ravel()
    # A sign is as light-tailed as a normal once side >= 1/6. A size has Hoeffding's bound.
    variances = np.outer(squares, [1, 1, 1 / (4 * outer * (1 - outer))]).ravel()
    trials = int(counts.sum())
    prior = trials / _MIXTURE_RATIO
    scores = sums**2 / (2 * (variances + prior)) - PENALTIES
    best = int(scores.argmax())
    log_p = math.log1p(variances[best] / prior) / 2 - scores[best]
    lags = [str(lag) for lag, digit in enumerate(DIGITS[best][::-1]) if digit and lag]
    if lags:
        effect = f"a group's weight depends on those {', '.join(lags)} before it"
    elif best == 1:
        effect = f"the groups hold too many {'ones' if sums[best] > 0 else 'zeros'}"
    else:
        effect = f"the groups' weights vary too {'much' if sums[best] > 0 else 'little'}"
    shift = abs(sums[best]) / math.sqrt(trials)
    return Evidence(min(0.0, log_p), f"{effect}, by {shift:,.1f} standard deviations")


def _weight_spread(counts: NDArray[np.int64], side: float) -> Evidence:
    """Dependence that is spread over many products, by Polya urns with unequal classes."""
    table, shares = (
        counts.reshape(-1, 3).astype(np.float64),
        3 * np.array([side, 1 - 2 * side, side]),
    )
    totals = table.sum(axis=1)
    excess = float((table * (table - 1) / shares).sum() / 2 - (totals * (totals - 1)).sum() / 6)
    if excess <= 0:
        return NO_EVIDENCE
    variance = float(totals.sum()) ** 2 * float(((shares / 3) ** 2).sum()) ** (LENGTH - 1) / 9

    def log_ratio(balls: float) -> float:
        drawn = sum(log_rising(table[:, j], balls * shares[j]).sum() for j in range(3))
        return float(drawn - log_rising(totals, 3 * balls).sum())

    shift = excess / math.sqrt(variance)
    effect = f"tuples of weights occur unevenly, by {shift:,.1f} standard deviations"
    return Evidence(urn_log_p(excess, variance, 0, log_ratio), effect)


@kernel
def _classify_weights(
    words: Words,
    mask: np.uint64,
    transitions: int,
    group: int,
    light: int,
    heavy: int,
    classes: NDArray[np.uint8],
) -> None:
    # XOR with the next higher bit maps the words one to one, so the weights stay binomial.
    neighbours = np.uint64(-transitions)
    if group == 1:
        for index in range(classes.size):
            bits = np.uint64(words[index]) & mask
            weight = popcount(bits ^ bits >> np.uint64(1) & neighbours)
            classes[index] = (weight > light) + (weight >= heavy)
        return
    for index in range(classes.size):
        weight = 0
        for place in range(np.uint64(group)):
            weight += popcount(np.uint64(words[np.uint64(index * group) + place]) & mask)
        classes[index] = (weight > light) + (weight >= heavy)


@kernel
def _count_weights(
    words: NDArray[np.uint64], short: NDArray[np.uint32], long: NDArray[np.uint32]
) -> None:
    total = np.uint64(0)
    for index in range(64 * words.size // _SHORT_BITS):
        first, weight = np.uint64(_SHORT_BITS // 64 * index), np.uint64(0)
        for place in range(np.uint64(_SHORT_BITS // 64)):
            weight += np.uint64(popcount(words[first + place]))
        short[weight] += 1
        total += weight
        if (index + 1) & (_LONG_BITS // _SHORT_BITS - 1) == 0:
            long[total] += 1
            total = np.uint64(0)
