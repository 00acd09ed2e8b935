"""Counting the low peaks in the Fourier spectrum of a bit string."""

import numpy as np
import scipy.fft

from qharness import Bits


def count_peaks_below(bits: Bits, squared_limit: float) -> int:
    """How many k < n // 2 have |X_k|^2 < squared_limit, X being the DFT of the bits as -1, +1."""
    spectrum = scipy.fft.rfft(2.0 * bits.unpack() - 1.0)[: len(bits) // 2]
    return int(np.count_nonzero(spectrum.real**2 + spectrum.imag**2 < squared_limit))
