"""Collisions: values and tuples that repeat too often, or too seldom.

It is Knuth's collision test (TAOCP, section 3.3.2), on overlapping tuples as in L'Ecuyer and
Simard's CollisionOver. One sort of 64-bit windows gives the repeats of every length of prefix. Each
length is judged given the prefix that is one symbol shorter, which makes the overlap harmless.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.sorting import sorted_keys
from qharness.tests_suites.kernels.words import leading_zeros, trailing_zeros
from qharness.tests_suites.stream.bounds import log_rising, strongest, urn_log_p
from qharness.tests_suites.stream.checks import (
    EVERYTHING,
    MIB,
    NO_EVIDENCE,
    Array,
    Evidence,
    Growth,
    SampleCheck,
    Share,
    WindowCheck,
)
from qharness.tests_suites.stream.statistics.points import join_fields
from qharness.tests_suites.stream.words import Block, Words
from qharness.toolkit import kernel

_MAX_COUNT = 128
"""Counts of one prefix stop here. For perfect data their mean is at most 2."""
_PATTERN = 0x9E3779B9
"""The bits that a sampled window starts with. Any would do that do not overlap themselves."""


class Collisions(WindowCheck):
    """Repeats among the overlapping tuples of a field, in one stretch of words."""

    def evaluate(self, words: Words) -> Evidence:
        bits = self.field.bits
        windows = join_fields(words, self.field, 64 // bits, 1)
        windows <<= np.uint64(64 % bits)
        return _evaluate_windows(windows, bits, 0)


@dataclass(frozen=True)
class DistantCollisions(SampleCheck):
    """Repeats across the whole stream, among the 8-byte windows that start with a fixed pattern.

    Equal windows are kept or dropped together, so a sample of m from n keeps a share m / n of the
    collisions, where any m in a row would keep (m / n)^2. This is also what finds a short period.
    """

    stride: int
    """The bytes from one window to the next: 1, 4 or 8."""
    windows: Growth

    @property
    def view(self) -> str:
        return "overlapping bytes" if self.stride == 1 else f"whole {8 * self.stride}-bit words"

    @property
    def share(self) -> Share:
        # A period that only unaligned windows show is also a longer one of the aligned windows.
        return Share(64 * MIB, 8) if self.stride == 1 else EVERYTHING

    def _fixed_bits(self, length: int) -> int:
        return min(32, max(0, (length // self.stride // self.windows.at(length)).bit_length() - 1))

    def sample(self, block: Block, length: int) -> Array:
        fixed = self._fixed_bits(length)
        mask = (2**32 - 1) >> 32 - fixed << 32 - fixed
        mask, pattern = (int.from_bytes(n.to_bytes(4), "little") for n in (mask, _PATTERN & mask))
        # Only data that is far from random fills this.
        places = np.empty(2 * (block.data.size // 4 >> fixed) + 256, np.int64)
        parts = []
        for start in range(4 if self.stride == 1 else 1):
            heads = np.ndarray((block.data.size - start) // 4 - 1, "<u4", block.data, start)
            found = start + 4 * places[: _find_matches(heads, mask, pattern, places)]
            parts.append(found[found & 7 == 0] if self.stride == 8 else found)
        windows = np.ndarray(block.data.size - 7, ">u8", block.data, strides=(1,))
        return np.asarray(windows[np.concatenate(parts)], np.uint64)

    def thin(self, sample: Array, length: int) -> Array:
        fixed = self._fixed_bits(length)
        if not fixed:
            return sample
        return np.compress(sample >> np.uint64(64 - fixed) == _PATTERN >> 32 - fixed, sample)

    def evaluate(self, sample: Array, length: int) -> Evidence:
        return _evaluate_windows(sample.copy(), 8 * self.stride, self._fixed_bits(length))


def _evaluate_windows(windows: NDArray[np.uint64], symbol_bits: int, fixed_bits: int) -> Evidence:
    """``windows`` start one symbol apart and share their first ``fixed_bits``. They are lost."""
    size = windows.size
    if size < 2:
        return NO_EVIDENCE
    shortest = fixed_bits + size.bit_length() - 1
    matches = np.zeros((65, _MAX_COUNT), np.int64)
    _count_matches(sorted_keys(windows, fixed_bits), shortest, matches)
    matches = matches[:, : 1 + np.count_nonzero(matches.any(axis=0))]
    # Row t, column i: the windows whose first t bits equal those of at least i earlier ones.
    matches = matches[::-1].cumsum(axis=0)[::-1]
    # And of exactly i.
    matches[:, :-1] -= matches[:, 1:].copy()
    pairs = matches @ np.arange(matches.shape[1])
    step, longest = min(8, symbol_bits), 64 - 64 % symbol_bits
    found = []
    for width in range(longest, shortest - 1, -step):
        context = max(fixed_bits, width - symbol_bits)
        if width % symbol_bits and width > symbol_bits:
            context = width - width % symbol_bits
        if fixed_bits < context < shortest or width <= context:
            continue
        if symbol_bits < 4 and width % 4 and context != shortest:
            continue
        outcomes = 2.0 ** (width - context)
        shared = None if context == fixed_bits else matches[context]
        expected = (size * (size - 1) / 2 if shared is None else int(pairs[context])) / outcomes
        variance = size**2 / 2.0 ** (width - fixed_bits + 1) * (1 - 1 / outcomes)
        fullest = 1 + int(np.flatnonzero(matches[width]).max(initial=0)) if pairs[width] else 1
        log_ratio = partial(_log_ratio, matches[width], shared, size, outcomes)
        log_p = urn_log_p(pairs[width] - expected, variance, fullest, log_ratio)
        effect = (
            f"{pairs[width]:,} pairs of {width}-bit values are equal among {size:,}, "
            f"where chance gives {expected:,.4g}"
        )
        found.append(Evidence(log_p, effect))
    return strongest(found)


def _log_ratio(
    matches: Array, contexts: Array | None, size: int, outcomes: float, balls: float
) -> float:
    def total(counts: Array, urn: float) -> float:
        earlier = np.flatnonzero(counts)
        return float(counts[earlier] @ np.log1p(earlier / urn))

    if contexts is None:
        return total(matches, balls) - float(log_rising(size, balls * outcomes))
    return total(matches, balls) - total(contexts, balls * outcomes)


@kernel
def _count_matches(ordered: NDArray[np.uint64], shortest: int, matches: NDArray[np.int64]) -> None:
    """Count in ``matches[t, i]`` the values that share just t leading bits with the i-th before."""
    for index in range(1, ordered.size):
        for back in range(1, min(index + 1, _MAX_COUNT)):
            shared = leading_zeros(ordered[np.uint64(index)] ^ ordered[np.uint64(index - back)])
            if shared < shortest:
                break
            matches[shared, back] += 1


@kernel
def _find_matches(
    values: NDArray[np.uint32], mask: int, pattern: int, places: NDArray[np.int64]
) -> int:
    """List the values whose masked bits equal the pattern, as far as there is room."""
    wanted, kept = np.uint32(pattern), np.uint32(mask)
    count = 0
    for start in range(0, values.size, 64):
        first, hits = np.uint64(start), np.uint64(0)
        if start + 64 <= values.size:
            # A loop of a fixed length becomes a few vector comparisons.
            for index in range(np.uint64(64)):
                hits |= np.uint64(np.uint32(values[first + index] & kept) == wanted) << index
        else:
            for index in range(np.uint64(values.size - start)):
                hits |= np.uint64(np.uint32(values[first + index] & kept) == wanted) << index
        while hits and count < places.size:
            places[count] = start + trailing_zeros(hits)
            hits &= hits - np.uint64(1)
            count += 1
    return count
