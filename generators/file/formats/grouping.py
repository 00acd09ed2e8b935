"""A stream of bits into symbols: the order of bits and bytes, then the grouping."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from qharness import Bits, Symbols, UsageError
from qharness.generators.file.formats.layout import (
    ORDER_OPTIONS,
    Chunk,
    FormatName,
    Layout,
    Locate,
    Reading,
    Record,
)
from qharness.toolkit import symbol_dtype

_MIRRORED = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little")


@dataclass(frozen=True)
class Grouping:
    width: int
    mirrored: bool
    """Whether each byte starts from its least significant bit."""
    swapped_bytes: int
    """The size of the words whose bytes are reversed, or 1."""

    @classmethod
    def of(cls, layout: Layout, format: FormatName) -> Self:
        layout.allow(format, "symbol_bits", *ORDER_OPTIONS)
        swapped = layout.word_bytes(4) if layout.byte_order == "little" else 1
        return cls(layout.symbol_bits or 1, layout.bit_order == "lsb", swapped)

    @property
    def unit(self) -> int:
        """How many bits are put in order at a time."""
        return 8 * self.swapped_bytes if self.mirrored or self.swapped_bytes > 1 else 1

    def length(self, bits: int) -> int:
        return (bits - bits % self.unit) // self.width

    def chunks(self, pieces: Iterable[Bits]) -> Iterator[Chunk]:
        for bits in multiples(map(self._ordered, multiples(pieces, self.unit)), self.width):
            yield bits if self.width == 1 else group_bits(bits, self.width)

    def first_bit(self, index: int) -> int:
        """Where a symbol starts in the stored bits, to the byte if they are put in order."""
        first, size = index * self.width, self.swapped_bytes
        if size == 1:
            return first
        octets = range(first // 8, (first + self.width - 1) // 8 + 1)
        return 8 * min(octet ^ (size - 1) for octet in octets)

    def note_left_over(self, bits: int, record: Record) -> None:
        remainder = bits - self.length(bits) * self.width
        sentence = f"The last {remainder} bits do not fill a word or symbol, and were not used."
        record.count("bits_left_over", remainder, sentence)

    def _ordered(self, bits: Bits) -> Bits:
        if self.unit == 1:
            return bits
        size = self.swapped_bytes
        packed = bits.packed.view(f"<u{size}").astype(f">u{size}").view(np.uint8)
        return Bits(_MIRRORED[packed] if self.mirrored else packed)


def read_bits(
    format: FormatName,
    description: str,
    pieces: Callable[[], Iterable[Bits]],
    most_bits: int | None,
    layout: Layout,
    record: Record,
    locate_bit: Locate | None,
) -> Reading:
    """The reading of any format that spells out a stream of bits."""
    grouping = Grouping.of(layout, format)
    record.details["symbol_bits"] = grouping.width
    if grouping.mirrored or format == "bin":
        description += f", {'least' if grouping.mirrored else 'most'} significant bit first"
    if grouping.swapped_bytes > 1:
        description += f", in little-endian words of {8 * grouping.swapped_bytes} bits"

    def counted() -> Iterator[Bits]:
        total = 0
        for bits in pieces():
            total += len(bits)
            yield bits
        if total and not grouping.length(total):
            raise UsageError(f"Its {total} bits do not fill one word or symbol. Give more data.")
        grouping.note_left_over(total, record)

    return Reading(
        format=format,
        description=description,
        alphabet=2**grouping.width,
        chunks=lambda: grouping.chunks(counted()),
        length=None if most_bits is None else grouping.length(most_bits),
        locate=locate_bit and (lambda index: locate_bit(grouping.first_bit(index))),
    )


def group_bits(bits: Bits, width: int) -> Symbols:
    """Symbols of ``width`` bits each, most significant first. The bits must divide evenly."""
    dtype = symbol_dtype(2**width)
    packed = bits.packed
    if padding := 8 * dtype.itemsize - width:
        padded = np.zeros((len(bits) // width, padding + width), np.uint8)
        padded[:, padding:] = bits.unpack().reshape(-1, width)
        packed = np.packbits(padded)
    return packed.view(dtype.newbyteorder(">")).astype(dtype, copy=False)


def multiples(pieces: Iterable[Bits], unit: int) -> Iterator[Bits]:
    remainder = Bits()
    for piece in pieces:
        if len(piece) and not len(remainder) and not len(piece) % unit:
            yield piece
            continue
        bits = Bits.join([remainder, piece])
        whole = len(bits) - len(bits) % unit
        remainder = bits[whole:]
        if whole:
            yield bits[:whole]
