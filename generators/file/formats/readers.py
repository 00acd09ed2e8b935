"""The table of readers, and the choice of one from a file's first bytes and the user's wish."""

from collections.abc import Callable
from typing import NamedTuple

from qharness import UsageError
from qharness.generators.file.formats import shots
from qharness.generators.file.formats.arrays import hdf5, matlab, npy, wav
from qharness.generators.file.formats.binary import raw
from qharness.generators.file.formats.binary.diagnosis import MIN_WORDS
from qharness.generators.file.formats.content import Content
from qharness.generators.file.formats.json_files.reader import is_json, read_json
from qharness.generators.file.formats.layout import (
    FormatName,
    Layout,
    Reading,
    Record,
    not_applicable,
)
from qharness.generators.file.formats.signatures import name_signature
from qharness.generators.file.formats.text.base64_text import is_base64, read_base64
from qharness.generators.file.formats.text.bit_strings import read_bit_string_lines
from qharness.generators.file.formats.text.counts import is_counts, read_counts
from qharness.generators.file.formats.text.dieharder import is_dieharder, read_dieharder
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.encoding import encoding_of, is_printable
from qharness.generators.file.formats.text.notation import read_list
from qharness.generators.file.formats.text.table_reader import is_table, read_table


class Container(NamedTuple):
    """A format with a header, which a signature announces."""

    format: FormatName
    title: str
    detect: Callable[[bytes], object]
    read: Callable[[Content, Layout, Record], Reading]


class TextReader(NamedTuple):
    formats: tuple[FormatName, ...]
    """Those that choose it outright."""
    detect: Callable[[Text], object]
    read: Callable[[Text], Reading]
    tried_for: tuple[FormatName, ...] = ()
    """Those, besides ``auto``, that choose it if its detector agrees."""


CONTAINERS = (
    Container(
        "shots",
        "saved shots",
        lambda head: head.startswith(shots.SIGNATURE),
        shots.read_saved_shots,
    ),
    Container("npy", "a .npy array", lambda head: head.startswith(npy.SIGNATURE), npy.read_npy),
    Container("wav", "a WAV file", wav.SIGNATURE.match, wav.read_wav),
    Container("hdf5", "an HDF5 file", hdf5.is_hdf5, hdf5.read_hdf5),
    Container("mat", "a MATLAB file", matlab.is_matlab, matlab.read_matlab),
)
TEXT_READERS = (
    TextReader(("json",), is_json, read_json, ("counts",)),
    TextReader(("dieharder",), is_dieharder, read_dieharder),
    TextReader(("counts",), is_counts, read_counts),
    TextReader(("csv",), is_table, read_table, ("decimal", "bitstrings")),
    TextReader(("bitstrings",), lambda text: False, read_bit_string_lines),
    TextReader(("base64",), is_base64, read_base64),
    TextReader(("ascii", "hex", "decimal"), lambda text: True, read_list),
)
"""The first that fits is taken."""
HEADERLESS = {"bin": raw.read_raw, "samples": raw.read_samples, "floats": raw.read_floats}


def choose_reading(content: Content, layout: Layout, record: Record) -> Reading:
    """Text is never taken for raw bytes unless the user asks for that."""
    head, format = content.head, layout.format
    container = next((each for each in CONTAINERS if each.detect(head)), None)
    named = next((each for each in CONTAINERS if each.format == format), None)
    encoding = None if container else encoding_of(head)
    foreign = None if container else name_signature(head, is_text=bool(encoding))
    if encoding and format == "auto" and _is_stuck(content, layout):
        encoding = None
    if foreign and not layout.wants_bytes:
        raise UsageError(
            f"It is {foreign}, which is not read here. Export its samples as raw bytes, .npy or "
            "text. To test the file's own bytes, header and all, pass --format bin."
        )
    is_binary = layout.wants_bytes or named or (format == "auto" and not encoding)
    if is_binary and layout.skip_bad_lines:
        raise not_applicable("skip_bad_lines", "binary data")
    if container and not layout.wants_bytes:
        if format not in ("auto", "bitstrings", container.format) and not (
            format == "mat" and container.format == "hdf5"
        ):
            raise UsageError(f"It is {container.title}. Leave out --format.")
        return container.read(content, layout, record)
    if named:
        return named.read(content, layout, record)
    if not is_binary:
        return _read_text(Text(content, encoding or "utf-8", layout, record))
    if format == "auto":
        format = "samples" if raw.are_samples(head, layout) else "bin"
    if container or foreign:
        title = container.title if container else foreign
        advice = f" Leave out --format {format} to read its symbols." * bool(container)
        record.notes.append(
            f"Warning: this looks like {title}, whose header and padding are tested too.{advice}"
        )
    elif note := _note_on_text(head, layout.format, encoding):
        record.notes.append(note)
    return HEADERLESS[format](content, layout, record)


def _is_stuck(content: Content, layout: Layout) -> bool:
    """Whether it is one byte over and over, which happens to be a blank or a digit from 2 to 9."""
    head = content.head
    marks = b"23456789" * (not layout.wants_integers) + b" \t\v\f" + b"\r\n" * content.whole
    return len(head) >= MIN_WORDS and head[0] in marks and not head.strip(head[:1])


def _read_text(text: Text) -> Reading:
    format = text.layout.format
    return next(
        reader.read
        for reader in TEXT_READERS
        if format in reader.formats
        or (format in ("auto", *reader.tried_for) and reader.detect(text))
    )(text)


def _note_on_text(head: bytes, format: str, encoding: str | None) -> str | None:
    if encoding:
        return (
            "Warning: this looks like text, whose bytes fail every test whatever it spells. "
            f"Leave out --format {format} to read it as text."
        )
    if format == "auto" and len(head) >= MIN_WORDS and is_printable(head):
        return (
            "Its bytes are printable, but form no numbers, words or lines, so they were taken "
            "for binary data. If it is text, write it as digits."
        )
    return None
