"""Peres's iterated von Neumann extractor, for any alphabet."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np
from pydantic import Field

from qharness import Bits, Context, Count, Extractor, Symbols, hookimpl
from qharness.extractors.common.blocks import batches, symbol_width


class Peres(Extractor):
    """Von Neumann, repeated on what it discards. It removes any bias from independent symbols.

    The bits of one symbol need not be independent, so a bit is only ever paired with the same bit
    of another symbol whose higher bits are the same. A last, shorter block is used too.
    """

    name: ClassVar[str] = "peres"

    depth: int = Field(default=8, ge=1, le=20)
    """Rounds of pairing. Fair bits keep up to 1 - (3/4)^depth of their number."""
    block: Count = Field(default=2**16, ge=2, le=2**20)
    """Symbols that are taken together."""

    def stride(self, alphabet: int) -> int | None:
        return self.block

    def extract(self, chunks: Iterator[Symbols], alphabet: int, context: Context) -> Iterator[Bits]:
        from qharness.extractors.peres.kernels import extract_blocks

        width = symbol_width(alphabet)
        scratch = np.empty(self.block, np.uint64)
        # Each round's strings are half as long as the last's, plus a few words of slack.
        work = np.empty(4 * (self.block // 64) + 8 * (self.depth + 1), np.uint64)
        groups = np.empty((width + 1, 3), np.uint64)
        pending = np.empty((self.depth + 1, 3), np.uint64)
        for batch in batches(chunks, alphabet, self.block):
            out = np.empty(batch.size * width // 64 + 2, np.uint64)
            symbols = batch.astype(np.uint64)
            size = extract_blocks(symbols, width, self.depth, scratch, work, groups, pending, out)
            octets = out.astype("<u8", copy=False).view(np.uint8)
            bits = np.unpackbits(octets, count=int(size), bitorder="little")
            yield Bits(np.packbits(bits), bits.size)


@hookimpl
def qharness_plugins() -> list[type[Extractor]]:
    return [Peres]
