"""Whether any frequency carries too much or too little power."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy import special

from qharness.tests_suites.kernels.spectrum import count_peaks_below
from qharness.tests_suites.kernels.words import Words, word_at
from qharness.tests_suites.testu01.anderson_darling import anderson_darling
from qharness.tests_suites.testu01.distributions import Floats, Outcome, normal, with_judged
from qharness.tests_suites.testu01.families.family import Family
from qharness.tests_suites.testu01.word_stream import WordStream
from qharness.tests_suites.testu01.words import WHOLE_WORD, Field, Words32, field_bits, pack_fields
from qharness.toolkit import kernel

_LOG_20 = 2.995732274
_BATCH_BITS = 2**17


@dataclass(frozen=True)
class Fourier1(Family):
    """How many peaks of one long spectrum are below the height that 95% should be.

    ``sspectral_Fourier1`` in the guide.
    """

    log2_bits: int

    @property
    def words(self) -> int:
        return WHOLE_WORD.words_for(1 << self.log2_bits)

    def run(self, stream: WordStream) -> list[Outcome]:
        bits = field_bits(WHOLE_WORD, stream.read(self.words))
        low_peaks = count_peaks_below(bits, _LOG_20 * len(bits))
        expected = 0.95 * (len(bits) / 2 + 1)
        return [normal((low_peaks - expected) / math.sqrt(0.05 * expected))]


@dataclass(frozen=True)
class Fourier3(Family):
    """How the power at each frequency, summed over many short blocks, is distributed.

    ``sspectral_Fourier3`` in the guide. Up to a word is lost after each block.
    """

    blocks: int
    log2_bits: int
    field: Field

    @property
    def words(self) -> int:
        return self.blocks * ((1 << self.log2_bits) // self.field.width + 1)

    @property
    def cost(self) -> float:
        return self.words + (3 * self.blocks << self.log2_bits)

    def run(self, stream: WordStream) -> list[Outcome]:
        blocks, variance = self.blocks, 1 - 2 / 2**self.log2_bits
        powers = np.sort(sum(stream.map(self._summed_powers, blocks, self.words // blocks)))
        shown = anderson_darling(special.ndtr((powers - blocks) / math.sqrt(blocks * variance)))
        # Sums of few blocks are gamma, not normal.
        judged = anderson_darling(special.gammainc(blocks / variance, powers / variance))
        return [with_judged(shown, judged)]

    def _summed_powers(self, blocks: Words32) -> Floats:
        """Over these blocks, the sum of |X_k|^2 / size, for k from 1 to size / 4."""
        size, spacing = 1 << self.log2_bits, blocks.shape[1] * self.field.width
        packed = pack_fields(self.field, blocks)
        batch, totals = _BATCH_BITS // size, np.zeros(size // 2)
        for first in range(0, len(blocks), batch):
            signs = np.empty((min(batch, len(blocks) - first), size), np.float32)
            _fill_signs(packed, first * spacing, spacing, signs)
            parts = scipy.fft.rfft(signs)[:, 1 : size // 4 + 1].view(np.float32)
            totals += np.einsum("ij,ij->j", parts, parts)
        return (totals[::2] + totals[1::2]) / size


@kernel
def _fill_signs(packed: Words, start: int, spacing: int, signs: NDArray[np.float32]) -> None:
    """Each row takes the bits that begin ``spacing`` after the last row's, as -1 and 1."""
    for row in range(signs.shape[0]):
        for first in range(0, signs.shape[1], 64):
            word, part = word_at(packed, start + row * spacing + first), signs[row, first:]
            for index in range(min(64, part.size)):
                part[index] = np.float32(1 if word >> np.uint64(63 - index) & np.uint64(1) else -1)
