"""WAV files of PCM or float samples, streamed.

Python 3.11's ``wave`` refuses the extensible header that recorders write for 24 bits, and
``scipy.io.wavfile`` loads such a file whole, so the header is read here.
"""

import re
import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness import UsageError
from qharness.generators.file.formats.arrays.array import Array, read_array
from qharness.generators.file.formats.columns import column_choices
from qharness.generators.file.formats.content import Content, damaged, whole_units
from qharness.generators.file.formats.layout import Layout, Reading, Record
from qharness.generators.file.formats.scale import Scale

SIGNATURE = re.compile(rb"(RIF[FX]|RF64|BW64).{4}WAVE", re.DOTALL)

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
# What a recorder leaves in the header if it cannot go back to fill in the size.
_UNKNOWN_SIZES = (0, 0x7FFF_F000, 0x7FFF_FFFF, 0x8000_0000, 0xFFFF_FFFF)


class _Samples(NamedTuple):
    order: str
    is_float: bool
    channels: int
    size: int
    """Bytes a sample."""
    bits: int
    """How many of a sample's highest bits are in use."""

    @property
    def scale(self) -> Scale | None:
        if self.is_float:
            return None
        return Scale(2**self.bits, 0 if self.size == 1 else -(2 ** (self.bits - 1)))

    def decode(self, data: bytes) -> NDArray[Any]:
        count, size = len(data) // self.size, self.size
        if self.is_float:
            return np.frombuffer(data, f"{self.order}f{size}", count)
        word = 1 << (size - 1).bit_length()
        octets = np.frombuffer(data, np.uint8, count * size).reshape(count, size)
        if spare := word - size:
            octets = np.pad(octets, ((0, 0), (spare, 0) if self.order == "<" else (0, spare)))
        values = octets.view(f"{self.order}{'u' if size == 1 else 'i'}{word}").ravel()
        shifted: NDArray[Any] = values >> (8 * word - self.bits)
        return shifted


def read_wav(content: Content, layout: Layout, record: Record) -> Reading:
    samples, start, size = _read_header(content.head)
    channels, frame = samples.channels, samples.channels * samples.size
    if channels > 1 and not layout.column:
        choices = column_choices([], channels)
        raise UsageError(f"It has {channels} channels. Pass --column {choices}.")
    end = None if size is None else start + size

    def note_shortfall(found: int) -> None:
        if size and (missing := (size - found + frame - 1) // frame) > 0:
            sentence = f"Warning: it was cut short, by {missing:,} of {size // frame:,} samples."
            record.count("samples_missing", missing, sentence)

    def chunks() -> Iterator[NDArray[Any]]:
        found = 0
        for data in whole_units(content.between(start, end), frame):
            found += len(data)
            if len(data) >= frame:
                yield samples.decode(data)
        note_shortfall(found)

    length = None
    if content.size is not None:
        note_shortfall(content.size - start)
        length = (min(content.size, end or content.size) - start) // frame * channels
    kind = f"{samples.bits}-bit {'float' if samples.is_float else 'PCM'}"
    array = Array(
        format="wav",
        name=f"a WAV file's {kind} samples",
        shape=(1, channels),
        first=samples.decode(content.head[start:end]),
        chunks=chunks,
        repeatable=content.repeatable,
        length=length,
        locate=content.locator(start, samples.size),
        scale=samples.scale,
    )
    return read_array(array, layout, record)


def _read_header(head: bytes) -> tuple[_Samples, int, int | None]:
    """How the samples are stored, where they start, and their size in bytes if it is known."""
    if not SIGNATURE.match(head):
        raise UsageError("It is not a WAV file. Leave out --format.")
    order = ">" if head.startswith(b"RIFX") else "<"
    samples, long_size, position = None, None, 12
    while position + 8 <= len(head):
        name, size = struct.unpack_from(f"{order}4sI", head, position)
        body = head[position + 8 : position + 8 + min(size, 40)]
        if name == b"fmt " and len(body) >= 16:
            samples = _read_format(body, order)
        elif name == b"ds64":
            long_size = int.from_bytes(body[8:16], "little") or None
        elif name == b"data" and samples:
            return samples, position + 8, long_size if size in _UNKNOWN_SIZES else size
        position += 8 + size + size % 2
    raise damaged("WAV header", "no format and samples in the first 128 KiB")


def _read_format(body: bytes, order: str) -> _Samples:
    encoding, channels, frame, bits = struct.unpack_from(f"{order}HH8xHH", body)
    stored_bits = bits
    if encoding == _EXTENSIBLE and len(body) >= 28:
        valid_bits, encoding = struct.unpack_from(f"{order}H4xI", body, 18)
        bits = valid_bits or bits
    if encoding not in (_PCM, _FLOAT):
        raise UsageError(
            f"Its samples are compressed (WAV format {encoding:#x}), so they are not those that "
            "were recorded. Record as PCM."
        )
    size, spare = divmod(frame, channels or 1)
    sizes = (4, 8) if encoding == _FLOAT else range(1, 9)
    fits = size in sizes and size == -(-stored_bits // 8) and 1 <= bits <= 8 * size
    if not channels or spare or not fits:
        raise damaged("WAV header", f"{channels} channels of {bits} bits in {frame} bytes")
    return _Samples(order, encoding == _FLOAT, channels, size, bits)
