"""The choice of a reader, from a file's first bytes and the user's wish."""

import re

from qharness import UsageError
from qharness.generators.file.formats import shots
from qharness.generators.file.formats.arrays import npy
from qharness.generators.file.formats.binary.raw import read_raw, read_samples
from qharness.generators.file.formats.content import Content
from qharness.generators.file.formats.layout import FormatName, Layout, Reading, Record
from qharness.generators.file.formats.text.document import Text, encoding_of, is_printable
from qharness.generators.file.formats.text.notation import read_text

_SIGNATURES: dict[bytes, FormatName] = {shots.SIGNATURE: "shots", npy.SIGNATURE: "npy"}
# Compressed data passes many tests, whatever was compressed.
_ARCHIVE = re.compile(rb"PK\x03\x04|\xfd7zXZ\0|BZh\d1AY&SY|\x28\xb5\x2f\xfd|7z\xbc\xaf\x27\x1c")
# Packed bits leave the top bit of this many bytes clear once in 2^64 times.
_MIN_SAMPLES = 64


def choose_reading(content: Content, layout: Layout, record: Record) -> Reading:
    """Text is never taken for raw bytes unless the user asks for that."""
    head = content.head
    encoding = encoding_of(head)
    signed = next((name for mark, name in _SIGNATURES.items() if head.startswith(mark)), None)
    format = layout.format
    if format == "auto":
        format = signed or ("auto" if encoding else _binary_format(head, layout))
    if format == "shots":
        return shots.read_saved_shots(content, layout, record)
    if format == "npy":
        return npy.read_npy(content, layout, record)
    if format not in ("bin", "samples"):
        return read_text(Text(content, encoding or "utf-8", record), layout)

    if signed:
        what = "saved shots" if signed == "shots" else "a .npy array"
        record.notes.append(
            f"Warning: this looks like {what}, whose header and padding are tested too. "
            f"Leave out --format {format} to read its symbols."
        )
    elif encoding:
        record.notes.append(
            "Warning: this looks like text, whose bytes fail every test whatever it spells. "
            f"Leave out --format {format} to read it as text."
        )
    elif layout.format == "auto" and len(head) >= _MIN_SAMPLES and is_printable(head):
        record.notes.append(
            "Its bytes are printable, but form no numbers, words or lines, so they were taken "
            "for binary data. If it is text, write it as digits."
        )
    if format == "bin" and not encoding and len(head) >= _MIN_SAMPLES and 0 < max(head) < 64:
        width = max(head).bit_length()
        record.notes.append(
            f"Warning: the first bytes are all under {2**width}, and their leading zeros are "
            f"tested too. For one sample a byte, pass --format samples --symbol-bits {width}."
        )
    return (read_raw if format == "bin" else read_samples)(content, layout, record)


def _binary_format(head: bytes, layout: Layout) -> FormatName:
    if _ARCHIVE.match(head):
        raise UsageError(
            "It is an archive or a workbook, and only gzip is unpacked. Unpack or export it "
            "first, or pass --format bin if its own bytes are the data."
        )
    width = layout.symbol_bits or 1
    narrow = width < 8 and 0 < max(head) < 2**width
    if layout.wants_integers or (narrow and (width == 1 or len(head) >= _MIN_SAMPLES)):
        return "samples"
    return "bin"
