"""Raw bytes, and samples of one byte or word each. Both can be read from any block."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from qharness import Bits, Symbols, UsageError
from qharness.generators.file.formats.content import Content, whole_units
from qharness.generators.file.formats.grouping import Grouping, read_bits
from qharness.generators.file.formats.layout import (
    SCALE_OPTIONS,
    Chunk,
    Layout,
    Reading,
    Record,
    Scale,
)

_BLOCK_SYMBOLS = 2**20


@dataclass(frozen=True)
class FileBlocks:
    """Reads one block of a file, on whichever machine it is called."""

    path: Path
    size: int
    block_bytes: int
    decode: Callable[[bytes, int], Chunk]

    def __call__(self, index: int) -> Chunk:
        offset = min(index * self.block_bytes, self.size)
        try:
            with self.path.open("rb") as stream:
                if (size := stream.seek(0, 2)) != self.size:
                    raise OSError(f"it has {size:,} bytes there, not {self.size:,}")
                stream.seek(offset)
                data = stream.read(self.block_bytes)
        except OSError as error:
            raise UsageError(
                f"A worker cannot read {str(self.path)!r}: {error.strerror or error}. Keep the "
                "file unchanged on shared storage, at the same path on every machine."
            ) from error
        return self.decode(data, offset)


def read_raw(content: Content, layout: Layout, record: Record) -> Reading:
    locate_byte = content.locator(0, 1)
    reading = read_bits(
        "bin",
        "raw bytes",
        lambda: map(Bits, content.blocks()),
        content.most(8),
        layout,
        record,
        locate_byte and (lambda bit: locate_byte(bit // 8)),
    )
    if content.size is None:
        return reading
    grouping = Grouping.of(layout, "bin")
    grouping.note_left_over(8 * content.size, record)
    symbols = _BLOCK_SYMBOLS * (8 if grouping.width == 1 else 1)
    decode = partial(_grouped, grouping)
    block = FileBlocks(content.path, content.size, symbols * grouping.width // 8, decode)
    return replace(reading, block=block, block_size=symbols)


def read_samples(content: Content, layout: Layout, record: Record) -> Reading:
    layout.allow("samples", *SCALE_OPTIONS, "byte_order", "word_bits")
    size = layout.word_bytes(1)
    largest = max(content.head)
    scale = layout.scale({0: 1, 1: 1, 255: 8}.get(largest) if size == 1 else None)
    if scale.alphabet > 256**size:
        raise UsageError(
            f"A sample of {8 * size} bits cannot take {scale.alphabet:,} values. Pass --word-bits "
            "and --byte-order for wider samples, or --format bin for packed ones."
        )
    order = "<" if layout.byte_order == "little" else ">"
    decode = partial(_samples, f"{order}{'i' if scale.lowest < 0 else 'u'}{size}", scale)

    def note_left_over(total: int) -> None:
        spare = 8 * (total % size)
        sentence = f"The last {spare} bits do not fill a sample, and were not used."
        record.count("bits_left_over", spare, sentence)

    def chunks() -> Iterator[Symbols]:
        offset = 0
        for data in whole_units(content.blocks(), size):
            yield decode(data, offset)
            offset += len(data)
        note_left_over(offset)

    unit = "byte" if size == 1 else f"{layout.byte_order}-endian word of {8 * size} bits"
    what = f"one bit a {unit}" if scale == Scale(2) else f"one sample a {unit}, {scale}"
    reading = Reading(
        format="samples",
        description=what,
        alphabet=scale.alphabet,
        chunks=chunks,
        locate=content.locator(0, size),
    )
    if content.size is None:
        return reading
    note_left_over(content.size)
    block = FileBlocks(content.path, content.size, _BLOCK_SYMBOLS * size, decode)
    return replace(reading, length=content.size // size, block=block, block_size=_BLOCK_SYMBOLS)


def _grouped(grouping: Grouping, data: bytes, offset: int) -> Chunk:
    nothing = Bits() if grouping.width == 1 else np.zeros(0, np.uint8)
    return next(grouping.chunks([Bits(data)]), nothing)


def _samples(dtype: str, scale: Scale, data: bytes, offset: int) -> Symbols:
    size = np.dtype(dtype).itemsize
    values = np.frombuffer(data, dtype, len(data) // size)
    try:
        return scale.symbols(values, lambda index: f"byte {offset + index * size + 1:,}")
    except UsageError as error:
        raise UsageError(f"{error} For packed bits, pass --format bin.") from None
