"""Telling text from samples that only happen to be printable, such as a narrow ADC's noise."""

import string

import numpy as np
from numpy.typing import NDArray

# A file that is this nearly in one notation is in it, and the rest is damage.
NEARLY_ALL = 0.98

_MIN_CODES = 64
_LONGEST_LINE = 2000
_MIN_LEVELS = 8
_GAPS = b'\t\n\r ",;'
_HEX = string.hexdigits.encode()
_NUMERALS = _HEX + _GAPS + b"+-.x"
_BASE64 = (string.ascii_letters + string.digits + "+/-_=").encode()


def are_samples(codes: bytes) -> bool:
    """Whether these ASCII codes have no lines or words, and spell no numbers."""
    if len(codes) < _MIN_CODES:
        return False
    shares = np.bincount(np.frombuffer(codes, np.uint8), minlength=128) / len(codes)

    def share(characters: bytes) -> float:
        return float(shares[list(characters)].sum())

    if any(_stands_out(shares, gap) for gap in _GAPS) or share(_HEX) >= NEARLY_ALL:
        return False
    # Noise fills a run of codes, whatever they stand for. A notation skips about.
    low, high = np.searchsorted(shares.cumsum(), [1 - NEARLY_ALL, NEARLY_ALL])
    if shares[low : high + 1].all():
        return True
    # So does an ADC with missing codes, but it still has many levels.
    varied = np.count_nonzero(shares) >= _MIN_LEVELS
    return bool(varied) and share(_NUMERALS) < 1 / 2 and share(_BASE64) < NEARLY_ALL


def _stands_out(shares: NDArray[np.float64], gap: int) -> bool:
    """Whether a separator is far commoner than the codes beside it, as it never is in noise."""
    beside = [code for code in range(gap - 2, gap + 3) if code not in _GAPS]
    return bool(shares[gap] > max(2 * shares[beside].sum(), 1 / _LONGEST_LINE))
