"""Fourier1 and Fourier3: does any frequency carry too much or too little power?"""

import math
from dataclasses import replace

import numpy as np
import scipy.fft
from scipy import special

from qharness import Bits
from qharness.tests_suites.kernels.spectrum import count_peaks_below
from qharness.tests_suites.testu01.distributions import Floats, Outcome, anderson_darling, normal
from qharness.tests_suites.testu01.file_battery import Corrected

_LOG_20 = 2.995732274
_BATCH_BITS = 2**17
_SIGNS = np.unpackbits(np.arange(256, dtype=np.uint8)).reshape(256, 8).astype(np.float32) * 2 - 1


def fourier1(test: str, bits: Bits) -> list[Outcome]:
    """How many peaks of one long spectrum are below the height that 95% should be.

    ``sspectral_Fourier1`` in TestU01's guide.
    """
    size = 1 << min(20, len(bits).bit_length() - 1)
    low_peaks = count_peaks_below(bits[:size], _LOG_20 * size)
    expected = 0.95 * (size / 2 + 1)
    return [normal(test, (low_peaks - expected) / math.sqrt(0.05 * expected))]


def fourier3(test: str, bits: Bits) -> list[Corrected]:
    """How the power at each frequency, summed over many short blocks, is distributed.

    ``sspectral_Fourier3`` in TestU01's guide.
    """
    size = 1 << max(5, int(math.log2(math.sqrt(len(bits) / 2) + 0.5)))
    # A word is skipped after each block.
    stride = size + 32
    blocks = len(bits) // stride
    powers = _summed_powers(bits[: blocks * stride], size, stride)
    variance = 1 - 2 / size
    shown = anderson_darling(test, special.ndtr((powers - blocks) / math.sqrt(blocks * variance)))
    # Sums of few blocks are gamma, not normal; and A^2's tail is rough near a perfect fit.
    uniforms = np.asarray(special.gammainc(blocks / variance, powers / variance), np.float64)
    judged = anderson_darling(test, uniforms)
    return [Corrected(shown, replace(judged, atom=1 / powers.size**2))]


def _summed_powers(bits: Bits, size: int, stride: int) -> Floats:
    """Over all blocks, the sum of |X_k|^2 / size, for k from 1 to size / 4."""
    blocks = bits.packed.reshape(-1, stride // 8)[:, : size // 8]
    batch = _BATCH_BITS // size
    totals = np.zeros(size // 2)
    for first in range(0, len(blocks), batch):
        signs = _SIGNS.take(blocks[first : first + batch], axis=0).reshape(-1, size)
        parts = scipy.fft.rfft(signs)[:, 1 : size // 4 + 1].view(np.float32)
        totals += np.einsum("ij,ij->j", parts, parts)
    return (totals[::2] + totals[1::2]) / size
