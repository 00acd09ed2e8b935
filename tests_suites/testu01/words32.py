"""Bits as the 32-bit words that TestU01's tests read."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness import Bits

Words32: TypeAlias = NDArray[np.uint32]
"""Contiguous and writable, so that kernels compile once. No test changes them."""

WORD_ORDER = "Each 32 bits in turn make a word, the first bit being the most significant."


def to_words32(bits: Bits) -> Words32:
    """The whole words in some bits."""
    return bits.packed[: len(bits) // 32 * 4].view(">u4").astype(np.uint32)


class Field(NamedTuple):
    """The part of each word that a test uses, counting from the top: TestU01's r and s."""

    skip: int = 0
    width: int = 32

    @property
    def shift(self) -> int:
        return 32 - self.skip - self.width

    @property
    def mask(self) -> int:
        """The field's bits where they stand in the word."""
        return ((1 << self.width) - 1) << self.shift


WHOLE_WORD = Field()
