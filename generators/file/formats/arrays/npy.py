"""NumPy's .npy files, streamed, and never unpickled."""

import io
import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from qharness import UsageError
from qharness.generators.file.formats.arrays.array import Array, read_array
from qharness.generators.file.formats.content import Content, whole_units
from qharness.generators.file.formats.layout import Layout, Reading, Record

SIGNATURE = b"\x93NUMPY"
MAX_HEADER_BYTES = 10_000


class ArrayHeader(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    fortran_order: bool
    start: int


def read_array_header(head: bytes) -> ArrayHeader:
    if not head.startswith(SIGNATURE):
        raise UsageError("It is not a .npy file. Leave out --format, or save it again.")
    stream = io.BytesIO(head)
    try:
        with warnings.catch_warnings(action="ignore"):
            first = npy_format.read_magic(stream) == (1, 0)
            read = npy_format.read_array_header_1_0 if first else npy_format.read_array_header_2_0
            shape, fortran, dtype = read(stream, max_header_size=MAX_HEADER_BYTES)
        if min(shape, default=0) < 0:
            raise ValueError(shape)
    # The header is Python source, and its parser fails in many ways.
    except Exception as error:
        raise UsageError(
            f"Its .npy header is damaged or over {MAX_HEADER_BYTES:,} bytes. Save it again."
        ) from error
    return ArrayHeader(shape, dtype, fortran, stream.tell())


def load_array(data: bytes) -> NDArray[Any]:
    """A .npy file that is already in memory."""
    shape, dtype, fortran, start = _numeric_header(data)
    if len(data) - start != math.prod(shape) * dtype.itemsize:
        raise _wrong_size(math.prod(shape))
    return np.frombuffer(data, dtype, offset=start).reshape(shape, order="F" if fortran else "C")


def read_npy(content: Content, layout: Layout, record: Record) -> Reading:
    shape, dtype, fortran, start = _numeric_header(content.head)
    if fortran and sum(side > 1 for side in shape) > 1:
        raise UsageError(
            "It is stored in Fortran order, so its time order is unclear. "
            "Save numpy.ascontiguousarray(array), which is read row by row."
        )
    total, size = math.prod(shape), dtype.itemsize
    if content.size is not None and content.size != start + total * size:
        raise _wrong_size(total)

    def chunks() -> Iterator[NDArray[Any]]:
        done = 0
        for data in whole_units(content.between(start), size):
            done += len(data) // size
            if len(data) % size or done > total:
                raise _wrong_size(total)
            yield np.frombuffer(data, dtype)
        if done != total:
            raise _wrong_size(total)

    array = Array(
        format="npy",
        name=f"a .npy array of {dtype.name} and shape {shape}",
        shape=shape,
        first=np.frombuffer(content.head[start:], dtype, (len(content.head) - start) // size),
        chunks=chunks,
        repeatable=content.repeatable,
        length=None if content.size is None else total,
        locate=content.locator(start, size),
    )
    return read_array(array, layout, record)


def _numeric_header(head: bytes) -> ArrayHeader:
    header = read_array_header(head)
    if header.dtype.kind not in "biuf":
        raise UsageError(
            f"Its elements are of type {header.dtype.name}, and pickles are never loaded. "
            "Save a plain array of numbers or booleans."
        )
    return header


def _wrong_size(total: int) -> UsageError:
    return UsageError(
        f"It does not hold the {total:,} values that its header lists. Save it again."
    )
