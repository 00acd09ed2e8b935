"""Cutting a stream into the fixed blocks that extractors work on."""

from collections.abc import Iterable, Iterator

from qharness import Bits, Symbols
from qharness._streams import symbol_reader
from qharness.extractors.raw import own_bits

_BATCH_SYMBOLS = 2**16


def batches(chunks: Iterable[Symbols], alphabet: int, block: int) -> Iterator[Symbols]:
    """The symbols, some whole blocks at a time. Only the last batch can end in part of one."""
    reader = symbol_reader(chunks, alphabet)
    size = block * max(1, _BATCH_SYMBOLS // block)
    while len(batch := reader.read(size)):
        yield batch


def symbol_width(alphabet: int) -> int:
    """The fewest bits that tell all the symbols apart."""
    return (alphabet - 1).bit_length()


def written_out(symbols: Symbols, alphabet: int) -> Bits:
    """The symbols end to end at one width, which loses none of their entropy."""
    return own_bits(symbols, 1 << symbol_width(alphabet))
