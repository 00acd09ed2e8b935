"""Frequencies of 16-bit values, and of overlapping tuples of a few bits from each word."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.stream.bounds import (
    binomial_log_tail,
    poisson_log_tail,
    strongest,
    table_evidence,
)
from qharness.tests_suites.stream.checks import NO_EVIDENCE, Array, CountCheck, Evidence, Share
from qharness.tests_suites.stream.words import BitField, Block, Words
from qharness.toolkit import kernel

TUPLE_BITS = 16
_MIN_VALUES = 2**13
"""With fewer the tables are nearly empty, and the collision test sees as much."""


@dataclass(frozen=True)
class Frequency(CountCheck):
    """Whether the values of each pair of bytes are equally common (Knuth, TAOCP, section 3.3.2).

    Each place in a word has its own table, and their sum is tested too. A table is searched for one
    value that is too common, for a biased XOR of bits, and for counts that are spread too widely or
    too narrowly. The last is how a generator shows that it has used up much of its period.
    """

    word_bytes: int
    share: Share

    @property
    def view(self) -> str:
        return f"the pairs of bytes in {8 * self.word_bytes}-bit words"

    def count(self, block: Block) -> Array:
        values, lanes = block.data.view("<u2"), self.word_bytes // 2
        # Counters of one byte stay in cache. If one overflowed, they no longer add up.
        counts = np.zeros((lanes, 2**16), np.uint8)
        _count_lanes(values, counts)
        if counts.sum(dtype=np.uint32) == values.size:
            return counts
        return np.array([np.bincount(values[i::lanes], minlength=2**16) for i in range(lanes)])

    def evaluate(self, counts: NDArray[np.int64]) -> Evidence:
        tables = {"all places": counts.sum(axis=0)}
        if tables["all places"].sum() < _MIN_VALUES:
            return NO_EVIDENCE
        tables |= {f"bytes {2 * i} and {2 * i + 1}": table for i, table in enumerate(counts)}
        found = []
        for place, table in tables.items():
            spread = table_evidence(table[None], "the values")
            log_p, effect = strongest([spread, _extreme_value(table), biased_parity(table)])
            found.append(Evidence(log_p, f"in {place}, read low byte first, {effect}"))
        return strongest(found)


@dataclass(frozen=True)
class Tuples(CountCheck):
    """Whether a field of up to 8 bits can be predicted from those of the words before it.

    It is Good's serial test (SP 800-22, section 2.11) on overlapping tuples of 16 bits, with a
    search for a biased XOR of their bits.
    """

    field: BitField
    share: Share

    @property
    def view(self) -> str:
        return str(self.field)

    def count(self, block: Block) -> Array:
        return count_tuples(block.words(self.field.format), self.field.lowest, self.field.bits)

    def evaluate(self, counts: NDArray[np.int64]) -> Evidence:
        bits = self.field.bits
        # A short stream cannot fill a large table, so its oldest bits are left out.
        width = min(TUPLE_BITS, max(8, int(counts.sum()).bit_length() - 2))
        table = counts.reshape(-1, 1 << width).sum(axis=0) if width < TUPLE_BITS else counts
        spread = table_evidence(table.reshape(-1, 1 << bits), f"tuples of {width} bits")
        return strongest([spread, biased_parity(table)])


def count_tuples(words: Words, lowest: int, bits: int) -> NDArray[np.uint32]:
    """Count the overlapping 16-bit tuples of a field, with the latest value lowest."""
    counts = np.zeros(1 << TUPLE_BITS, np.uint32)
    _count_tuples(words, lowest, bits, counts)
    return counts


def biased_parity(counts: NDArray[np.int64]) -> Evidence:
    """The most biased XOR of a value's bits, by the Walsh-Hadamard transform.

    Each XOR is a fair coin, even where tuples overlap. Those of few bits get more of the allowance.
    """
    trials = int(counts.sum())
    if not trials:
        return NO_EVIDENCE
    penalties = _mask_penalties(counts.size.bit_length() - 1)
    sums = _walsh_transform(counts.astype(np.float64), np.empty(counts.size))
    mask = int((sums * sums - 2 * trials * penalties).argmax())
    ones = (trials - sums[mask]) / 2
    effect = f"the XOR of the bits under mask {mask:#06x} is 1 in {ones / trials:.4%} of {trials:,}"
    return Evidence(min(0.0, binomial_log_tail(ones, trials) + penalties[mask]), effect)


@cache
def _mask_penalties(width: int) -> NDArray[np.float64]:
    """Each number of bits gets an equal share of the allowance, split among masks and signs."""
    by_weight = [math.log(2 * width * math.comb(width, ones)) for ones in range(1, width + 1)]
    return np.array([math.inf, *by_weight])[np.bitwise_count(np.arange(1 << width))]


def _extreme_value(counts: NDArray[np.int64]) -> Evidence:
    mean = int(counts.sum()) / counts.size
    log_p, value = min(
        (poisson_log_tail(int(counts[value]), mean), int(value))
        for value in (counts.argmax(), counts.argmin())
    )
    effect = (
        f"the value {value:#06x} occurs {counts[value]:,} times, where chance gives {mean:,.4g}"
    )
    return Evidence(min(0.0, log_p + math.log(2 * counts.size)), effect)


@kernel
def _count_lanes(values: NDArray[np.uint16], counts: NDArray[np.uint8]) -> None:
    lanes = np.uint64(counts.shape[0])
    for lane in range(lanes):
        table = counts[lane]
        for word in range(np.uint64(values.size) // lanes):
            table[values[word * lanes + lane]] += 1


@kernel
def _count_tuples(words: Words, lowest: int, bits: int, counts: NDArray[np.uint32]) -> None:
    shift, width, mask = np.uint64(lowest), np.uint64(bits), np.uint64((1 << bits) - 1)
    lead_in = (TUPLE_BITS - 1) // bits
    recent = np.uint64(0)
    for index in range(min(lead_in, words.size)):
        recent = recent << width | np.uint64(words[index]) >> shift & mask
    rest = words[lead_in:]
    for index in range(rest.size):
        recent = recent << width | np.uint64(rest[index]) >> shift & mask
        counts[np.uint16(recent)] += 1


@kernel
def _walsh_transform(
    values: NDArray[np.float64], spare: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Every pass has the same shape, which vectorises. Returns whichever array holds the result."""
    half, span = values.size // 2, 1
    while span <= half:
        upper = spare[half:]
        for index in range(half):
            spare[index] = values[2 * index] + values[2 * index + 1]
            upper[index] = values[2 * index] - values[2 * index + 1]
        values, spare, span = spare, values, 2 * span
    return values
