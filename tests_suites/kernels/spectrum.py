"""Counting the low peaks in the Fourier spectrum of a bit string.

The count is always that of a double-precision FFT. Where the length allows, a much faster
single-precision one sorts the bins that are clearly above or below the limit, and the few others
are evaluated one by one in double precision.
"""

import math

import numpy as np
from numpy.typing import NDArray

from qharness import Bits
from qharness.tests_suites.kernels.fft.power_spectrum import plan_for
from qharness.tests_suites.kernels.fft.simd import Floats
from qharness.tests_suites.kernels.fft.transform import INNER, Integers
from qharness.toolkit import kernel

SINGLE_ERROR = 32 * 2.0**-24
"""A bound on the error of a single-precision |X_k|, as a share of the greatest |X_k|.

By Parseval's theorem, the values that one pass contributes to a bin have a root sum of squares of
at most the greatest |X_k|, whatever the data. Each is rounded a few times, by a relative 2^-24 at
most, so over a dozen passes the error has a standard deviation of at most about 3 * 2^-24 of that
peak. The bound is ten of those: a statistical one, as roundings are taken to be independent.
"""

_DOUBLE_ERROR = SINGLE_ERROR * 2.0**-20
"""Closer to the limit than this, two double-precision methods might disagree."""

_MAX_BORDERLINE = 400
"""Evaluating this many bins takes about as long as a double-precision FFT."""

_SCAN_BLOCK = 2048
_WORD_BYTES = 4
_BLOCK_WORDS = 256


def count_peaks_below(bits: Bits, squared_limit: float) -> int:
    """How many k < n // 2 have |X_k|^2 < squared_limit, X being the DFT of the bits as -1, +1."""
    if len(bits) < 2 or not squared_limit > 0:
        return 0
    count = _count_in_single(bits, math.sqrt(squared_limit))
    return _count_in_double(bits, squared_limit) if count is None else count


def _count_in_double(bits: Bits, squared_limit: float) -> int:
    import scipy.fft

    spectrum = scipy.fft.rfft(np.where(bits.unpack().view(np.bool_), 1.0, -1.0))
    parts = spectrum[: len(bits) // 2].view(np.float64)
    parts *= parts
    return int(np.count_nonzero(parts[::2] + parts[1::2] < squared_limit))


def _count_in_single(bits: Bits, limit: float) -> int | None:
    """The count, or None if it takes a double-precision FFT."""
    plan = plan_for(len(bits))
    if plan is None:
        return None
    powers, greatest = plan.powers(bits)
    peak = math.sqrt(greatest)
    low, high = max(0.0, limit - SINGLE_ERROR * peak), limit + SINGLE_ERROR * peak
    places = np.empty(_MAX_BORDERLINE, np.int64)
    count, borderline = _classify_bins(powers, low * low, high * high, places)
    if borderline > places.size:
        return None
    for frequency in plan.frequencies(places[:borderline]):
        magnitude = _magnitude(bits, int(frequency))
        if abs(magnitude - limit) <= _DOUBLE_ERROR * peak:
            return None
        count += magnitude < limit
    return count


@kernel
def _classify_bins(powers: Floats, low: float, high: float, places: Integers) -> tuple[int, int]:
    """Count the powers below `low` and those in [low, high), noting where the latter are."""
    lower, upper = np.float32(low), np.float32(high)
    below = borderline = 0
    for start in range(0, powers.size, _SCAN_BLOCK):
        block = powers[start : start + _SCAN_BLOCK]
        under_lower = under_upper = np.int32(0)
        for index in range(block.size):
            under_lower = np.int32(under_lower + (block[index] < lower))
            under_upper = np.int32(under_upper + (block[index] < upper))
        below += int(under_lower)
        if under_upper > under_lower:
            for index in range(block.size):
                if (block[index] >= lower) & (block[index] < upper):
                    if borderline < places.size:
                        places[borderline] = start + index
                    borderline += 1
    return below, borderline


def _magnitude(bits: Bits, frequency: int) -> float:
    """|X_k| in double precision, straight from the packed bits."""
    of_byte = np.zeros((_WORD_BYTES, 256), np.complex128)
    of_word = np.empty(_BLOCK_WORDS, np.complex128)
    ones = _sum_phases(bits.packed, len(bits), frequency, of_byte, of_word)
    # A sign is 2 * bit - 1, and the constant shows only at frequency 0.
    return abs(2 * ones - (0 if frequency else len(bits)))


@kernel(**INNER)
def _phase(exponent: int, size: int) -> complex:
    angle = exponent % size * (math.tau / size)
    return complex(math.cos(angle), -math.sin(angle))


@kernel(fastmath={"contract"})
def _sum_phases(
    packed: NDArray[np.uint8],
    size: int,
    frequency: int,
    of_byte: NDArray[np.complex128],
    of_word: NDArray[np.complex128],
) -> complex:
    """Sum the phases of the ones, tabulated for each byte of a word and each word of a block."""
    for byte in range(_WORD_BYTES):
        for bit in range(8):
            phase = _phase(frequency * (8 * byte + 7 - bit), size)
            for rest in range(1 << bit):
                of_byte[byte, (1 << bit) + rest] = of_byte[byte, rest] + phase
    for word in range(_BLOCK_WORDS):
        of_word[word] = _phase(frequency * 8 * _WORD_BYTES * word, size)
    total = 0j
    for start in range(0, packed.size, _BLOCK_WORDS * _WORD_BYTES):
        block = packed[start : start + _BLOCK_WORDS * _WORD_BYTES]
        words = block.size // _WORD_BYTES
        block_sum = 0j
        for word in range(words):
            word_sum = of_byte[0, block[word * _WORD_BYTES]]
            for byte in range(1, _WORD_BYTES):
                word_sum += of_byte[byte, block[word * _WORD_BYTES + byte]]
            block_sum += word_sum * of_word[word]
        for byte in range(block.size % _WORD_BYTES):
            block_sum += of_byte[byte, block[words * _WORD_BYTES + byte]] * of_word[words]
        total += block_sum * _phase(frequency * 8 * start, size)
    return total
