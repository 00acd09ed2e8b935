"""NumPy's .npy files, streamed, and never unpickled."""

import io
import math
import warnings
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from qharness import Symbols, UsageError
from qharness.generators.file.formats.content import Content, whole_units
from qharness.generators.file.formats.layout import (
    SCALE_OPTIONS,
    Layout,
    Reading,
    Record,
    choose_column,
    not_whole,
)

SIGNATURE = b"\x93NUMPY"
MAX_HEADER_BYTES = 10_000


class ArrayHeader(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    start: int


def read_array_header(head: bytes) -> ArrayHeader:
    if not head.startswith(SIGNATURE):
        raise UsageError("It is not a .npy file. Leave out --format.")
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
    if dtype.kind not in "biuf":
        raise UsageError(
            f"Its elements are of type {dtype.name}, and pickles are never loaded. "
            "Save a plain array of integers or booleans."
        )
    if fortran and sum(side > 1 for side in shape) > 1:
        raise UsageError(
            "It is stored in Fortran order, so its time order is unclear. "
            "Save numpy.ascontiguousarray(array), which is read row by row."
        )
    return ArrayHeader(shape, dtype, stream.tell())


def read_npy(content: Content, layout: Layout, record: Record) -> Reading:
    layout.allow("npy", *SCALE_OPTIONS, "column")
    shape, dtype, start = read_array_header(content.head)
    total, size = math.prod(shape), dtype.itemsize
    if content.size is not None and content.size != start + total * size:
        raise _wrong_size(total)
    column, step, part = 0, 1, ", row by row" if len(shape) > 1 else ""
    if layout.column:
        if len(shape) != 2:
            raise UsageError(f"--column needs a 2-D array, not one of shape {shape}. Leave it out.")
        column, step = choose_column(layout.column, [], shape[1]), shape[1]
        part = f", column {column + 1}"

    first = np.frombuffer(content.head[start:], dtype, (len(content.head) - start) // size)
    first = first[column::step]
    scale = layout.scale(_implied_bits(first), _integers(first))

    def symbols(values: NDArray[Any], before: int) -> Symbols:
        skip = (column - before) % step

        def place(index: int) -> str:
            return f"index {before + skip + index * step}"

        return scale.symbols(_integers(values[skip::step]), place)

    def chunks() -> Iterator[Symbols]:
        blocks, done = content.blocks(), 0
        for data in whole_units(chain([next(blocks, b"")[start:]], blocks), size):
            if len(data) % size or done + len(data) // size > total:
                raise _wrong_size(total)
            yield symbols(np.frombuffer(data, dtype), done)
            done += len(data) // size
        if done != total:
            raise _wrong_size(total)

    return Reading(
        format="npy",
        description=f"a .npy array of {dtype.name} and shape {shape}{part}, {scale}",
        alphabet=scale.alphabet,
        chunks=chunks,
        length=None if content.size is None else total // step,
        locate=content.locator(start + column * size, step * size),
    )


def _implied_bits(values: NDArray[Any]) -> int | None:
    """One bit for zeros and ones; an unsigned type's width if the values reach its top 256th."""
    if values.dtype.kind == "b" or ((values == 0) | (values == 1)).all():
        return 1
    width = 8 * values.dtype.itemsize
    return width if values.dtype.kind == "u" and int(values.max()) >> width - 8 == 255 else None


def _integers(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind == "b":
        return values.view(np.uint8)
    if values.dtype.kind != "f":
        return values
    with np.errstate(invalid="ignore"):
        integers = values.astype(np.int64)
        exact = (integers == values) & np.isfinite(values)
    if not exact.all():
        raise not_whole(values[~exact][0])
    return integers


def _wrong_size(total: int) -> UsageError:
    return UsageError(
        f"It does not hold the {total:,} values that its header lists. Save it again."
    )
