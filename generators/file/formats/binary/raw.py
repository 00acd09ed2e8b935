"""Raw bytes, and samples of one byte or word each. Both can be read from any block."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qharness import Bits, Symbols, UsageError
from qharness.generators.file.formats.arrays.array import Array, read_array
from qharness.generators.file.formats.binary.diagnosis import MIN_WORDS, diagnose
from qharness.generators.file.formats.content import Content, whole_units
from qharness.generators.file.formats.grouping import Grouping, read_bits
from qharness.generators.file.formats.layout import SCALE_OPTIONS, Chunk, Layout, Reading, Record
from qharness.generators.file.formats.scale import SAMPLE_VALUES, Scale, choose_scale
from qharness.toolkit import counted

_BLOCK_SYMBOLS = 2**20


@dataclass(frozen=True)
class FileBlocks:
    """Reads one block of a file, on whichever machine it is called."""

    path: Path
    size: int
    block_bytes: int
    decode: Callable[[bytes, int], Chunk]
    start: int = 0

    def __call__(self, index: int) -> Chunk:
        offset = min(self.start + index * self.block_bytes, self.size)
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


def are_samples(head: bytes, layout: Layout) -> bool:
    """Whether each byte is one value, and not eight bits."""
    width = layout.symbol_bits or 1
    narrow = width < 8 and 0 < np.frombuffer(head, np.uint8).max() < 2**width
    return layout.wants_integers or bool(narrow and (width == 1 or len(head) >= MIN_WORDS))


def read_raw(content: Content, layout: Layout, record: Record) -> Reading:
    locate_byte, grouping = content.locator(0, 1), Grouping.of(layout, "bin")
    # Grouping into symbols takes up to a byte a bit.
    blocks = content.long_blocks if grouping.width == 1 else content.blocks
    reading = read_bits(
        "bin",
        "raw bytes",
        lambda: map(Bits, blocks()),
        content.most(8),
        layout,
        record,
        locate_byte and (lambda bit: locate_byte(bit // 8)),
    )
    if diagnosis := diagnose(content.head, layout, grouping.width, packed=True):
        record.notes.append(f"Warning: {diagnosis}")
    if content.size is None:
        return reading
    grouping.note_left_over(8 * content.size, record)
    symbols = _BLOCK_SYMBOLS * (8 if grouping.width == 1 else 1)
    decode = partial(_grouped, grouping)
    block = FileBlocks(content.path, content.size, symbols * grouping.width // 8, decode)
    return replace(reading, block=block, block_size=symbols)


def read_samples(content: Content, layout: Layout, record: Record) -> Reading:
    layout.allow("samples", *SCALE_OPTIONS, "byte_order", "word_bits")
    size = layout.word_bytes(1)
    start = layout.skip * size
    dtype = f"{_order(layout)}{'i' if layout.lowest < 0 else 'u'}{size}"
    scale = _samples_scale(_values(dtype, content.head[start:] or content.head), layout)
    if scale.alphabet > 256**size:
        raise UsageError(
            f"A sample of {8 * size} bits cannot take {scale.alphabet:,} values. Pass --word-bits "
            "and --byte-order for wider samples, or --format bin for packed ones."
        )
    advice = "For packed bits, pass --format bin."
    if diagnosis := diagnose(content.head, layout, 8 * size, packed=False):
        record.notes.append(f"Warning: {diagnosis}")
        advice = f"It may be that {diagnosis}"
    if padding := _low_padding(_values(dtype, content.head[start:]), scale):
        record.notes.append(
            f"The samples are left-justified, so the {counted(padding, 'zero bit')} below each "
            "were left out."
        )
    decode = partial(_samples, dtype, scale, padding, advice)

    def chunks() -> Iterator[Symbols]:
        offset = start
        for data in whole_units(content.between(start), size):
            yield decode(data, offset)
            offset += len(data)
        _note_left_over(offset, size, record)

    unit = "byte" if size == 1 else f"{layout.byte_order}-endian word of {8 * size} bits"
    reading = Reading(
        format="samples",
        description=f"one bit a {unit}" if scale == Scale(2) else f"one sample a {unit}, {scale}",
        alphabet=scale.alphabet,
        lowest=scale.origin,
        chunks=chunks,
        locate=content.locator(start, size),
        skipped=True,
    )
    if content.size is None:
        return reading
    _note_left_over(content.size, size, record)
    block = FileBlocks(content.path, content.size, _BLOCK_SYMBOLS * size, decode, start)
    length = max(content.size - start, 0) // size
    return replace(reading, length=length, block=block, block_size=_BLOCK_SYMBOLS)


def read_floats(content: Content, layout: Layout, record: Record) -> Reading:
    layout.allow("floats", *SCALE_OPTIONS, "byte_order", "word_bits")
    if layout.word_bits == 8:
        raise UsageError("Floats have 16, 32 or 64 bits. Give one of those as --word-bits.")
    size = (layout.word_bits or 64) // 8
    decode = partial(_values, f"{_order(layout)}f{size}")

    def chunks() -> Iterator[NDArray[Any]]:
        total = 0
        for data in whole_units(content.blocks(), size):
            total += len(data)
            yield decode(data)
        _note_left_over(total, size, record)

    array = Array(
        format="floats",
        name=f"{layout.byte_order}-endian floats of {8 * size} bits",
        shape=(),
        first=decode(content.head),
        chunks=chunks,
        repeatable=content.repeatable,
        length=content.size and content.size // size,
        locate=content.locator(0, size),
    )
    return read_array(array, replace(layout, byte_order="big", word_bits=None), record)


def _order(layout: Layout) -> str:
    return "<" if layout.byte_order == "little" else ">"


def _values(dtype: str, data: bytes) -> NDArray[Any]:
    return np.frombuffer(data, dtype, len(data) // np.dtype(dtype).itemsize)


def _samples_scale(first: NDArray[Any], layout: Layout) -> Scale:
    if layout.alphabet:
        return Scale(layout.alphabet, layout.lowest)
    implied = {0: 1, 1: 1, 255: 8}.get(int(first.max())) if first.dtype == np.uint8 else None
    return choose_scale(layout, implied, first[:SAMPLE_VALUES].tolist())


def _low_padding(first: NDArray[Any], scale: Scale) -> int:
    """How many bits lie unused below samples that fit their scale only at the top of the word."""
    padding = 8 * first.itemsize - (scale.alphabet.bit_length() - 1)
    whole = scale.alphabet.bit_count() == 1 and scale.lowest in (0, -scale.alphabet // 2)
    if not (whole and padding and first.size >= MIN_WORDS) or (first & (2**padding - 1)).any():
        return 0
    # A few stray words among zeros are a fault, and not a layout.
    outside = np.count_nonzero((first < scale.lowest) | (first > scale.highest))
    return padding if outside >= MIN_WORDS else 0


def _note_left_over(total: int, size: int, record: Record) -> None:
    bits = 8 * (total % size)
    sentence = f"The last {bits} bits do not fill a sample, and were not used."
    record.count("bits_left_over", bits, sentence)


def _grouped(grouping: Grouping, data: bytes, offset: int) -> Chunk:
    nothing = Bits() if grouping.width == 1 else np.zeros(0, np.uint8)
    return next(grouping.chunks([Bits(data)]), nothing)


def _samples(
    dtype: str, scale: Scale, padding: int, advice: str, data: bytes, offset: int
) -> Symbols:
    values = _values(dtype, data)

    def place(index: int) -> str:
        return f"byte {offset + index * values.itemsize:,}"

    if padding:
        if (stray := np.flatnonzero(values & (2**padding - 1))).size:
            raise UsageError(
                f"{values[stray[0]]} at {place(int(stray[0]))} is not left-justified, as the first "
                "samples are. Check the capture for a lost byte, or read whole words with "
                f"--symbol-bits {8 * values.itemsize}."
            )
        values = values >> padding
    try:
        return scale.symbols(values, place)
    except UsageError as error:
        raise UsageError(f"{error} {advice}") from None
