"""The symbols' own bits."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from qharness import Bits, Context, Extractor, Symbols, hookimpl


class Raw(Extractor):
    """The symbols' own bits, most significant first. It removes no bias.

    An alphabet whose size is not a power of two is split into blocks that are, largest first, and
    a symbol gives its offset in its block (Elias). Uniform symbols give fair, independent bits.
    """

    name: ClassVar[str] = "raw"
    needs_order: ClassVar[bool] = False

    def stride(self, alphabet: int) -> int | None:
        return 1

    def extract(self, chunks: Iterator[Symbols], alphabet: int, context: Context) -> Iterator[Bits]:
        if alphabet.bit_count() > 1:
            context.notes.append(
                f"{alphabet:,} is not a power of two, so the alphabet was split into "
                f"{alphabet.bit_count()} blocks that are, and each symbol gave its offset in its "
                "block. The bits are fair if the symbols are uniform."
            )
        return (own_bits(chunk, alphabet) for chunk in chunks)


def own_bits(symbols: Symbols, alphabet: int) -> Bits:
    """Each symbol's offset in its power-of-two block, end to end."""
    if alphabet == 2:
        return Bits(np.packbits(symbols), symbols.size)
    if alphabet == 256**symbols.itemsize:
        return Bits(symbols.astype(f">u{symbols.itemsize}", copy=False).view(np.uint8))

    from qharness.extractors.kernels import pack_offsets

    words = np.empty(symbols.size * (alphabet.bit_length() - 1) // 64 + 1, np.uint64)
    size = pack_offsets(symbols, np.uint64(alphabet), words)
    return Bits(words.astype(">u8").view(np.uint8), size)


@hookimpl
def qharness_plugins() -> list[type[Extractor]]:
    return [Raw]
