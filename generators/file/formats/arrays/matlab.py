"""The numeric arrays in MATLAB's .mat files, of levels 4 and 5. Version 7.3 is HDF5.

``scipy.io.loadmat`` can crash the interpreter on a damaged file and has no limit on memory, so
the format is read here. The tests compare the two.
"""

import math
import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness import UsageError
from qharness.generators.file.formats.arrays.array import Array, read_array
from qharness.generators.file.formats.columns import choose_member
from qharness.generators.file.formats.compression import ZLIB, expand
from qharness.generators.file.formats.content import (
    MAX_HELD_BYTES,
    Content,
    damaged,
    reporting_damage,
    too_large,
)
from qharness.generators.file.formats.layout import Layout, Location, Reading, Record, quoted

_KIND = "MATLAB data"
_LEVEL_5 = re.compile(rb"MATLAB 5\.0 MAT-file|.{124}(\0\x01IM|\x01\0MI)[\0\x0e\x0f]\0\0", re.DOTALL)
_LEVEL_4 = re.compile(
    rb"[\0\x01\x0a\x14\x1e\x28\x32\x33]\0\0\0.{8}[\0\x01]\0\0\0([\x02-\x40])\0\0\0([A-Za-z]\w*\0)",
    re.DOTALL,
)
_LEVEL_4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _NUMERIC = 1, 2, range(6, 16)
_COMPLEX = 0x800
_HEADER_BYTES = 128


class _Variable(NamedTuple):
    name: str
    values: NDArray[Any]
    start: int | None
    """Where its values lie in the file, unless they are compressed."""


class _Element(NamedTuple):
    kind: int
    data: memoryview
    start: int | None


def is_matlab(head: bytes) -> bool:
    old = _LEVEL_4.match(head)
    return bool(_LEVEL_5.match(head) or (old and ord(old[1]) == len(old[2])))


def read_matlab(content: Content, layout: Layout, record: Record) -> Reading:
    if not is_matlab(content.head):
        raise UsageError("It is not a MATLAB file. Leave out --format.")
    data = content.read_whole(MAX_HELD_BYTES, _too_large())
    with reporting_damage(_KIND):
        found = _level_5(data) if _LEVEL_5.match(data) else _level_4(data)
        variables = [variable for variable in found if variable.values.size > 1]
    index, column = choose_member(layout.column, [v.name for v in variables], "numeric arrays")
    name, values, start = variables[index]
    locate_stored = None if start is None else content.locator(start, values.itemsize)

    def locate(index: int) -> Location | None:
        if not locate_stored or index >= values.size:
            return None
        place = np.unravel_index(index, values.shape)
        return locate_stored(int(np.ravel_multi_index(place, values.shape, order="F")))

    record.details["member"] = name
    title = f"the MATLAB array {quoted(name)} of shape {values.shape}"
    array = Array.of(values, format="mat", name=title, locate=locate)
    return read_array(array, replace(layout, column=column), record)


def _level_4(data: bytes) -> Iterator[_Variable]:
    position = 0
    while position < len(data):
        kind, rows, columns, imaginary, name_bytes = struct.unpack_from("<5I", data, position)
        start = position + 20 + name_bytes
        name = data[position + 20 : start].rstrip(b"\0").decode()
        values = np.frombuffer(data, f"<{_LEVEL_4_TYPES[kind // 10]}", rows * columns, start)
        position = start + values.nbytes * (1 + imaginary)
        if kind % 10 == 0 and not imaginary:
            yield _Variable(name, values.reshape((rows, columns), order="F"), start)


def _level_5(data: bytes) -> Iterator[_Variable]:
    order = ">" if data[126:_HEADER_BYTES] == b"MI" else "<"
    room = MAX_HELD_BYTES
    body = _Element(0, memoryview(data)[_HEADER_BYTES:], _HEADER_BYTES)
    for element in _elements(body, order):
        if element.kind == _COMPRESSED:
            inflated = bytearray()
            for piece in expand([bytes(element.data)], ZLIB):
                inflated += piece
                if (room := room - len(piece)) < 0:
                    raise _too_large()
            element = next(_elements(_Element(0, memoryview(inflated), None), order))
        yield from _variables(element, order, None)


def _elements(parent: _Element, order: str) -> Iterator[_Element]:
    position = 0
    while position < len(parent.data):
        kind, size = struct.unpack_from(f"{order}II", parent.data, position)
        start, padded = position + 8, size if kind == _COMPRESSED else size + -size % 8
        if kind >> 16:  # Up to four bytes share the tag.
            kind, size, start, padded = kind & 0xFFFF, kind >> 16, position + 4, 4
        if size > padded or start + size > len(parent.data):
            raise damaged(_KIND, "an element runs past its end")
        yield _Element(
            kind, parent.data[start : start + size], parent.start and parent.start + start
        )
        position = start + padded


def _variables(matrix: _Element, order: str, name: str | None) -> Iterator[_Variable]:
    """The real, numeric arrays in a variable. Those in structs and cells get dotted names."""
    if matrix.kind != _MATRIX:
        raise damaged(_KIND, f"an element of type {matrix.kind} stands for a variable")
    if not matrix.data:
        return
    parts = _elements(matrix, order)
    (flags,) = struct.unpack_from(f"{order}I", next(parts).data)
    kind = flags & 0xFF
    if kind not in (_CELL, _STRUCT, *_NUMERIC) or flags & _COMPLEX:
        return
    shape = np.frombuffer(next(parts).data, f"{order}u4").tolist()
    own_name = bytes(next(parts).data).decode()
    # MATLAB keeps its objects' workings in a variable with no name.
    if not (name := name or own_name):
        return
    if kind in _NUMERIC:
        real = next(parts)
        values = np.frombuffer(real.data, order + _TYPES[real.kind])
        yield _Variable(name, values.reshape(shape, order="F"), real.start)
        return
    fields = [""]
    if kind == _STRUCT:
        (width,) = struct.unpack_from(f"{order}I", next(parts).data)
        names = bytes(next(parts).data)
        padded = (names[at : at + width] for at in range(0, len(names), width or 1))
        fields = ["." + field.partition(b"\0")[0].decode() for field in padded]
    for index, part in enumerate(parts):
        item, field = divmod(index, len(fields))
        number = f".{item + 1}" if kind == _CELL or math.prod(shape) > 1 else ""
        yield from _variables(part, order, name + number + fields[field])


def _too_large() -> UsageError:
    return too_large("Its data", "Save it with -v7.3, which is streamed.")
