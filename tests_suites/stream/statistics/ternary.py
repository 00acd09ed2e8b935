"""Tests that sort words into three classes, and look for dependence among eight in a row."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.words import popcount
from qharness.tests_suites.stream.bounds import (
    log_rising,
    strongest,
    table_evidence,
    urn_log_p,
)
from qharness.tests_suites.stream.checks import NO_EVIDENCE, Array, CountCheck, Evidence, Share
from qharness.tests_suites.stream.statistics.frequencies import TUPLE_BITS, count_tuples
from qharness.tests_suites.stream.words import BitField, Block, Words
from qharness.toolkit import binomial_tail, kernel

_LENGTH = TUPLE_BITS // 2
_DIGITS = np.indices((3,) * _LENGTH).reshape(_LENGTH, -1).T
"""The classes in each tuple, the latest last. Also the basis functions in each product."""
_CODES = _DIGITS @ 4 ** np.arange(_LENGTH)[::-1]
_MIN_SIDE = 0.25
"""The light class is the smallest with at least this probability, and so is the heavy one."""
_MIXTURE_RATIO = 40
"""A normal mixture is tightest where the squared shift, in standard deviations, is about this."""
_DIRECTIONS = 16


def _product_penalties() -> NDArray[np.float64]:
    """Each number of factors gets an equal share of the allowance. The latest must be a factor."""
    factors = np.count_nonzero(_DIGITS, axis=1)
    used = _DIGITS[:, -1] > 0
    sizes = np.bincount(factors[used], minlength=_LENGTH + 1)
    return np.where(used, np.log(_LENGTH * np.maximum(1, sizes[factors])), np.inf)


_PENALTIES = _product_penalties()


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
        mask, light = np.uint64((1 << bits) - 1 << lowest), _light_class(self.group_bits)[0]
        limits = light, self.group_bits - light
        _classify_weights(words, mask, int(self.transitions), group, *limits, classes)
        return _count_classes(classes)

    def evaluate(self, counts: NDArray[np.int64]) -> Evidence:
        if counts.sum() < 2:
            return NO_EVIDENCE
        side = _light_class(self.group_bits)[1]
        return strongest([_biased_product(counts, side), _weight_spread(counts, side)])


@dataclass(frozen=True)
class Mod3(CountCheck):
    """Whether the remainders of eight words modulo 3 are independent, as gjrand's mod3 test asks.

    Rotating a word of even size only changes the sign of its remainder, so sums of rotated words
    leave a trace here. A Fourier transform isolates each signed sum of the remainders.
    """

    word_bits: int
    """32 or 64. Byte order does not change a remainder, since 256 leaves 1."""
    share: Share

    @property
    def view(self) -> str:
        return f"whole {self.word_bits}-bit words"

    def count(self, block: Block) -> Array:
        words = block.data.view(f"<u{self.word_bits // 8}")
        classes = np.empty(words.size, np.uint8)
        _classify_remainders(words, classes)
        return _count_classes(classes)

    def evaluate(self, counts: NDArray[np.int64]) -> Evidence:
        trials = int(counts.sum())
        if not trials:
            return NO_EVIDENCE
        sums = np.abs(np.fft.fftn(counts.reshape((3,) * _LENGTH))).ravel()
        best = int((sums**2 / trials - _PENALTIES).argmax())
        # Bernstein's inequality, on the projection to the nearest of some fixed directions.
        reach = sums[best] * math.cos(math.pi / _DIRECTIONS)
        log_p = math.log(_DIRECTIONS) + _PENALTIES[best] - reach**2 / (trials + 2 * reach / 3)
        signs = "".join("0+-"[digit] for digit in _DIGITS[best]).lstrip("0")
        effect = (
            f"the sum of neighbouring words with signs {signs} is biased modulo 3, by "
            f"{sums[best] / trials:.2g}"
        )
        spread = table_evidence(counts.reshape(-1, 3), "tuples of remainders")
        return strongest([Evidence(min(0.0, log_p), effect), spread])


def _count_classes(classes: NDArray[np.uint8]) -> Array:
    """Count the tuples of classes, in the order of ``_DIGITS``."""
    return count_tuples(classes, 0, 2).take(_CODES)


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
    for _ in range(_LENGTH):
        sums = (basis @ sums.reshape(-1, 3).T).ravel()
    for _ in range(_LENGTH - 1):
        squares = (basis**2 @ squares.reshape(-1, 3).T).ravel()
    # A sign is as light-tailed as a normal once side >= 1/6. A size has Hoeffding's bound.
    variances = np.outer(squares, [1, 1, 1 / (4 * outer * (1 - outer))]).ravel()
    trials = int(counts.sum())
    prior = trials / _MIXTURE_RATIO
    scores = sums**2 / (2 * (variances + prior)) - np.log1p(variances / prior) / 2 - _PENALTIES
    best = int(scores.argmax())
    lags = [str(lag) for lag, digit in enumerate(_DIGITS[best][::-1]) if digit and lag]
    if lags:
        effect = f"a group's weight depends on those {', '.join(lags)} before it"
    elif best == 1:
        effect = f"the groups hold too many {'ones' if sums[best] > 0 else 'zeros'}"
    else:
        effect = f"the groups' weights vary too {'much' if sums[best] > 0 else 'little'}"
    shift = abs(sums[best]) / math.sqrt(trials)
    return Evidence(min(0.0, -scores[best]), f"{effect}, by {shift:,.1f} standard deviations")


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
    variance = float(totals.sum()) ** 2 * float(((shares / 3) ** 2).sum()) ** (_LENGTH - 1) / 9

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
def _classify_remainders(words: Words, classes: NDArray[np.uint8]) -> None:
    for index in range(words.size):
        word = np.uint64(words[index])
        # 2^22 leaves 1, so the parts have the same sum modulo 3, and it fits in 32 bits.
        low = np.uint64(2**22 - 1)
        folded = np.uint32((word & low) + (word >> np.uint64(22) & low) + (word >> np.uint64(44)))
        classes[index] = folded % np.uint32(3)
