"""An array of numbers as symbols, whichever container it came from."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from qharness import Symbols, UsageError
from qharness.generators.file.formats.columns import ask_for_column, choose_column, columns_differ
from qharness.generators.file.formats.fractions.reader import Floats, read_fractions
from qharness.generators.file.formats.layout import (
    SCALE_OPTIONS,
    FormatName,
    Layout,
    Locate,
    Reading,
    Record,
)
from qharness.generators.file.formats.outcomes import read_bit_rows
from qharness.generators.file.formats.scale import SAMPLE_VALUES, Scale, choose_scale
from qharness.generators.file.formats.skipping import drop_first, shifted

CHUNK_VALUES = 2**17


@dataclass(frozen=True, kw_only=True)
class Array:
    format: FormatName
    name: str
    """Such as "the MATLAB array 'bits'"."""
    shape: tuple[int, ...]
    first: NDArray[Any]
    """The first values."""
    chunks: Callable[[], Iterator[NDArray[Any]]]
    """All the values, row by row, in flat chunks of any size."""
    repeatable: bool = True
    length: int | None
    locate: Locate | None = None
    scale: Scale | None = None
    """The range of the values, if the container states it."""

    @classmethod
    def of(cls, values: NDArray[Any], **fields: Any) -> Self:
        """An array that is already in memory."""
        flat = values.ravel()
        starts = range(0, flat.size, CHUNK_VALUES)
        return cls(
            shape=values.shape,
            first=flat[:CHUNK_VALUES],
            chunks=lambda: (flat[start : start + CHUNK_VALUES] for start in starts),
            length=flat.size,
            **fields,
        )


def read_array(array: Array, layout: Layout, record: Record) -> Reading:
    if layout.format == "bitstrings":
        return _read_shots(array, layout)
    layout.allow(array.format, *SCALE_OPTIONS, "column")
    column, step, part = _choose_part(array, layout)
    if len(array.shape) == 2 and step == 1 and array.length:
        record.details["shape"] = list(array.shape)
    first, length = array.first[column::step], array.length and array.length // step

    def selected() -> Iterator[NDArray[Any]]:
        before = 0
        for values in array.chunks():
            yield values[(column - before) % step :: step]
            before += values.size

    locate_value = array.locate
    locate = locate_value and (lambda index: locate_value(column + index * step))
    if first.dtype.kind == "f" and not _are_whole(first[np.isfinite(first)]).all():
        floats = Floats(
            format=array.format,
            origin=array.name + part,
            first=first,
            chunks=selected,
            repeatable=array.repeatable,
            length=length,
            locate=locate,
        )
        return read_fractions(floats, layout, record)

    scale = _choose_scale(array, first[layout.skip if layout.skip < first.size else 0 :], layout)

    def chunks() -> Iterator[Symbols]:
        before = layout.skip

        def place(index: int) -> str:
            return f"index {column + (before + index) * step}"

        for values in drop_first(selected(), layout.skip):
            yield scale.symbols(_integers(values, place), place)
            before += values.size

    return Reading(
        format=array.format,
        description=f"{array.name}{part}, {scale}",
        alphabet=scale.alphabet,
        lowest=scale.origin,
        chunks=chunks,
        length=length and max(length - layout.skip, 0),
        locate=shifted(locate, layout.skip),
        skipped=True,
    )


def _choose_part(array: Array, layout: Layout) -> tuple[int, int, str]:
    """The first value to read, the step to the next, and that in words."""
    shape = array.shape
    if layout.column:
        if len(shape) != 2:
            raise UsageError(
                f"It has no array or column {layout.column!r}: it holds {array.name}. "
                "Leave out --column."
            )
        column = choose_column(layout.column, [], shape[1])
        return column, shape[1], f", column {column + 1}"
    if sum(side > 1 for side in shape) < 2:
        return 0, 1, ""
    rows = array.first[: array.first.size // shape[-1] * shape[-1]].reshape(-1, shape[-1])
    # A stuck place in rows of bits is a fault for the tests to find.
    if layout.format == "auto" and len(shape) == 2 and not _are_bits(rows) and columns_differ(rows):
        raise ask_for_column([], shape[1], " that differ plainly")
    return 0, 1, ", row by row"


def _choose_scale(array: Array, first: NDArray[Any], layout: Layout) -> Scale:
    stated = array.scale
    if stated and not layout.lowest and layout.alphabet in (None, stated.alphabet):
        return stated
    sample = first[:SAMPLE_VALUES]
    return choose_scale(layout, _implied_bits(first), list(map(int, sample[np.isfinite(sample)])))


def _implied_bits(values: NDArray[Any]) -> int | None:
    """One bit for zeros and ones; an unsigned type's width if the values reach its top 256th."""
    if _are_bits(values):
        return 1
    width = 8 * values.dtype.itemsize
    return width if values.dtype.kind == "u" and int(values.max()) >> width - 8 == 255 else None


def _are_bits(values: NDArray[Any]) -> bool:
    return values.dtype.kind == "b" or bool(((values == 0) | (values == 1)).all())


def _are_whole(values: NDArray[Any]) -> NDArray[np.bool_]:
    with np.errstate(invalid="ignore"):
        whole: NDArray[np.bool_] = (values.astype(np.int64) == values) & np.isfinite(values)
    return whole


def _integers(values: NDArray[Any], place: Callable[[int], str]) -> NDArray[Any]:
    if values.dtype.kind == "b":
        return values.view(np.uint8)
    if values.dtype.kind != "f":
        return values
    if not (whole := _are_whole(values)).all():
        index = int(whole.argmin())
        raise UsageError(
            f"{values[index]} at {place(index)} is not a whole number, as the first values are. "
            "Remove it, or give the raw integer codes that the instrument produced."
        )
    return values.astype(np.int64)


def _read_shots(array: Array, layout: Layout) -> Reading:
    """A row a shot, with qubit 0 first."""
    if len(array.shape) != 2 or not math.prod(array.shape) or not _are_bits(array.first):
        raise UsageError("Its array is not a row of bits for each shot. Leave out --format.")
    width = array.shape[1]

    def rows() -> Iterator[Symbols]:
        held, before = np.zeros(0, np.uint8), 0

        def place(index: int) -> str:
            return f"index {before + index}"

        for values in array.chunks():
            held = np.concatenate([held, Scale(2).symbols(_integers(values, place), place)])
            before += values.size
            whole = held.size - held.size % width
            yield held[:whole].reshape(-1, width)
            held = held[whole:]

    locate = array.locate
    locate_shot = locate and (lambda shot: locate(shot * width))
    shots = array.length and array.length // width
    return read_bit_rows(array.format, array.name, rows, width, shots, locate_shot, layout)
