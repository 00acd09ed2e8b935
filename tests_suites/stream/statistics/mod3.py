"""Sums of nearby words modulo 3, after gjrand's test of that name.

Rotating a word of even size at most changes the sign of its remainder, so a generator that adds
rotated words leaves a signed sum of remainders biased. Each remainder is taken as a cube root of 1;
for perfect data a product of them that includes the latest is uniform, and independent of the past.
Words that are zero are left out, which makes the three remainders exactly equally likely.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from qharness.tests_suites.stream.bounds import strongest, table_evidence
from qharness.tests_suites.stream.checks import (
    NO_EVIDENCE,
    Array,
    CountCheck,
    Evidence,
    Share,
    WindowCheck,
)
from qharness.tests_suites.stream.statistics.trits import DIGITS, LENGTH, PENALTIES, count_trits
from qharness.tests_suites.stream.words import Block, Words, read_only
from qharness.toolkit import kernel

_ROOTS = np.append(np.exp(2j * np.pi * np.arange(3) / 3), 0).astype(np.complex64)
_LEFT_OUT = 3
_DIRECTIONS = 16
_WORDS_PER_LAG = 32
_MIN_LAGS = 32
_MIN_TUPLES = 2000
"""Fewer could show little that the test of three terms does not."""


@dataclass(frozen=True)
class Mod3(CountCheck):
    """Whether any signed sum of eight neighbouring words is biased modulo 3."""

    word_bits: int
    """16, 32 or 64. Byte order does not change a remainder, since 256 leaves 1."""
    share: Share

    @property
    def view(self) -> str:
        return f"whole {self.word_bits}-bit words"

    def count(self, block: Block) -> Array:
        return count_trits(_remainders(block.data.view(f"<u{self.word_bits // 8}")))

    def evaluate(self, counts: NDArray[np.int64]) -> Evidence:
        trials = int(counts.sum())
        if trials < _MIN_TUPLES:
            return NO_EVIDENCE
        sums = np.abs(fft.fftn(counts.reshape((3,) * LENGTH))).ravel()
        best = int((sums**2 / trials - PENALTIES).argmax())
        signs = "".join("0+-"[digit] for digit in DIGITS[best]).lstrip("0")
        effect = (
            f"the sum of neighbouring words with signs {signs} is biased modulo 3, by "
            f"{sums[best] / trials:.2g}"
        )
        biased = Evidence(min(0.0, _log_tail(sums[best], trials) + PENALTIES[best]), effect)
        return strongest([biased, table_evidence(counts.reshape(-1, 3), "tuples of remainders")])


class LaggedMod3(WindowCheck):
    """Whether x[n] +- x[n - r] +- x[n - s] is biased modulo 3, for lags beyond eight as well.

    For each r, a cross-correlation by FFT gives the sums for all s.
    """

    def evaluate(self, words: Words) -> Evidence:
        lags = words.size // _WORDS_PER_LAG
        if lags < _MIN_LAGS:
            return NO_EVIDENCE
        roots = _ROOTS[_remainders(words)]
        signed = np.array([roots, roots.conj()])
        spectra, pairs = fft.fft(signed).conj(), np.zeros_like(signed)
        best, near, far = 0.0, 0, 0
        for lag in range(1, lags):
            pairs[:, lags:] = roots[lags:] * signed[:, lags - lag : -lag]
            sums = np.abs(fft.ifft(fft.fft(pairs)[:, None] * spectra)[..., lag + 1 : lags + 1])
            if (longest := float(sums.max())) > best:
                best, near, far = longest, lag, lag + 1 + int(sums.max(axis=(0, 1)).argmax())
        trials = words.size - lags
        effect = (
            f"a signed sum of each word and those {near} and {far} before is biased modulo 3, by "
            f"{best / trials:.2g}"
        )
        return Evidence(min(0.0, _log_tail(best, trials) + math.log(2 * lags**2)), effect)


def _log_tail(length: float, trials: int) -> float:
    """Bernstein's bound on a sum of cube roots, projected on the nearest of some directions."""
    reach = length * math.cos(math.pi / _DIRECTIONS)
    return math.log(_DIRECTIONS) - reach**2 / (trials + 2 * reach / 3)


def _remainders(words: Words) -> NDArray[np.uint8]:
    classes = np.empty(words.size, np.uint8)
    _find_remainders(read_only(words), classes)
    return classes


@kernel
def _find_remainders(words: Words, classes: NDArray[np.uint8]) -> None:
    for index in range(words.size):
        word = np.uint64(words[index])
        # 2^22 leaves 1, so the parts have the same sum modulo 3, and it fits in 32 bits.
        low = np.uint64(2**22 - 1)
        folded = np.uint32((word & low) + (word >> np.uint64(22) & low) + (word >> np.uint64(44)))
        classes[index] = folded % np.uint32(3) if folded else _LEFT_OUT
