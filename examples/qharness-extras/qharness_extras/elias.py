"""The block extractor of P. Elias, Annals of Mathematical Statistics 43 (1972)."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from pydantic import Field

from qharness import Bits, Context, Extractor, Symbols


class Elias(Extractor):
    """Each block's rank among blocks with as many ones. It removes any bias from independent bits.

    Of a symbol wider than a bit it uses only the lowest bit.
    """

    name = "elias"

    block: int = Field(default=16, ge=2, le=18)
    """Symbols a block. Longer blocks waste less."""

    def stride(self, alphabet: int) -> int:
        return self.block

    def extract(self, chunks: Iterator[Symbols], alphabet: int, context: Context) -> Iterator[Bits]:
        digits, kept = _code(self.block)
        weights = 1 << np.arange(self.block)[::-1]
        waiting = np.empty(0, np.uint8)
        for chunk in chunks:
            bits = np.concatenate([waiting, (chunk & 1).astype(np.uint8)])
            whole, waiting = np.split(bits, [len(bits) - len(bits) % self.block])
            blocks = whole.reshape(-1, self.block) @ weights
            yield Bits.pack(digits[blocks][kept[blocks]])


@cache
def _code(block: int) -> tuple[np.ndarray, np.ndarray]:
    """For each block, the binary digits of its rank, and which of them are output.

    Blocks with the same number of ones are equally likely. They are dealt into groups whose sizes
    are powers of two, and a block's place in its group is then a string of fair bits.
    """
    ones = np.bitwise_count(np.arange(2**block))
    ranks, widths = np.zeros((2, 2**block), np.int64)
    for count in range(block + 1):
        alike = np.flatnonzero(ones == count)
        while len(alike):
            width = len(alike).bit_length() - 1
            group, alike = np.split(alike, [2**width])
            ranks[group], widths[group] = np.arange(2**width), width
    places = np.arange(block)[::-1]
    return (ranks[:, None] >> places & 1).astype(bool), places < widths[:, None]
