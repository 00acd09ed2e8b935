"""One file of a zip archive. NumPy's .npz files and Excel's workbooks are such archives."""

import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from qharness import UsageError
from qharness.generators.file.formats.arrays.npy import MAX_HEADER_BYTES, read_array_header
from qharness.generators.file.formats.columns import choose_member
from qharness.generators.file.formats.compression import BZIP2, check_expansion, expand
from qharness.generators.file.formats.content import BLOCK_BYTES, Content, reporting_damage
from qharness.generators.file.formats.layout import Layout, Record, quoted
from qharness.generators.file.formats.packing import excel

SIGNATURES = (b"PK\3\4", b"PK\5\6\0\0\0\0")

_KIND = "zip archive"
_LOCAL_HEADER = struct.Struct("<26xHH")
_ENCRYPTED = 1
_OFFICE_FILES = {"[Content_Types].xml", "mimetype"}


def open_archive(content: Content, layout: Layout, record: Record) -> tuple[Content, Layout] | None:
    """The chosen member and its layout, or None if this is no archive."""
    if not content.head.startswith(SIGNATURES):
        return None
    try:
        with reporting_damage(_KIND), content.open_seekable() as file, ZipFile(file) as archive:
            members = list(filter(_is_data, archive.infolist()))
    except UsageError:
        if layout.wants_bytes and content.repeatable:
            return None
        raise
    names = [member.filename for member in members]
    if excel.WORKBOOK in names:
        return excel.open_workbook(content, members, layout, record)
    if _OFFICE_FILES.intersection(names):
        raise UsageError("It is an office document, but not .xlsx. Save it as .xlsx or CSV.")
    is_npz = bool(names) and all(name.endswith(".npy") for name in names)
    if is_npz:
        members = [member for member in members if _is_numeric(content, member)] or members
        names = [member.filename.removesuffix(".npy") for member in members]
    index, column = choose_member(layout.column, names, "arrays" if is_npz else "files")
    member, kind = members[index], "npz" if is_npz else "zip"
    if member.flag_bits & _ENCRYPTED:
        raise UsageError("It is encrypted. Unpack it first.")
    check_expansion(member.compress_size, member.file_size)
    record.notes.append(f"Took {quoted(names[index])} from the {kind} file.")
    record.details.update(container=kind, member=names[index])
    start = _data_start(content, member) if member.compress_type == ZIP_STORED else None
    inner = content.unpacked(partial(_pieces, content, member), repeatable=True, start=start)
    return inner, replace(layout, column=column)


def _is_data(member: ZipInfo) -> bool:
    """False for folders, and for what file managers add."""
    path = PurePosixPath(member.filename)
    added = "__MACOSX" in path.parts or path.name in (".DS_Store", "Thumbs.db", "desktop.ini")
    return not added and not member.filename.endswith("/")


def _is_numeric(content: Content, member: ZipInfo) -> bool:
    """Whether an array could be samples, and is not a setting or a label."""
    head = b""
    for piece in _pieces(content, member):
        if len(head := head + piece) > MAX_HEADER_BYTES:
            break
    header = read_array_header(head)
    return header.dtype.kind in "biuf" and math.prod(header.shape) > 1


def _data_start(content: Content, member: ZipInfo) -> int:
    with reporting_damage(_KIND), content.open_seekable() as file:
        file.seek(member.header_offset)
        name_and_extra: int = sum(_LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size)))
    return member.header_offset + _LOCAL_HEADER.size + name_and_extra


def _pieces(content: Content, member: ZipInfo) -> Iterator[bytes]:
    # Only for deflate does zipfile bound what one read expands to.
    with reporting_damage(_KIND), content.open_seekable() as file:
        if member.compress_type == ZIP_BZIP2:
            file.seek(_data_start(content, member))
            left = range(member.compress_size, 0, -BLOCK_BYTES)
            yield from expand((file.read(min(size, BLOCK_BYTES)) for size in left), BZIP2)
            return
        size = BLOCK_BYTES if member.compress_type in (ZIP_STORED, ZIP_DEFLATED) else 2**12
        with ZipFile(file) as archive, archive.open(member) as stream:
            yield from iter(partial(stream.read, size), b"")
