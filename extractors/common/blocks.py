"""Cutting a stream into fixed blocks, and writing symbols out as bits."""

from collections.abc import Iterable, Iterator

import numpy as np

from qharness import Bits, Symbols
from qharness.toolkit import rechunk

_BATCH_SYMBOLS = 2**16


def batches(chunks: Iterable[Symbols], alphabet: int, block: int) -> Iterator[Symbols]:
    """The symbols, some whole blocks at a time. Only the last batch can end in part of one."""
    return rechunk(chunks, alphabet, block * max(1, _BATCH_SYMBOLS // block))


def symbol_width(alphabet: int) -> int:
    """The fewest bits that tell all the symbols apart."""
    return (alphabet - 1).bit_length()


def elias_bits(symbols: Symbols, alphabet: int) -> Bits:
    """Each symbol's offset in its power-of-two block, end to end."""
    if alphabet == 2:
        return Bits(np.packbits(symbols), symbols.size)
    if alphabet == 256**symbols.itemsize:
        return Bits(symbols.astype(f">u{symbols.itemsize}", copy=False).view(np.uint8))

    from qharness.extractors.common.kernels import pack_offsets

    words = np.empty(symbols.size * (alphabet.bit_length() - 1) // 64 + 1, np.uint64)
    size = pack_offsets(symbols, np.uint64(alphabet), words)
    return Bits(words.astype(">u8").view(np.uint8), size)


def fixed_width_bits(symbols: Symbols, alphabet: int) -> Bits:
    """The symbols end to end at one width, which loses none of their entropy."""
    return elias_bits(symbols, 1 << symbol_width(alphabet))
