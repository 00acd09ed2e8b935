"""Uniform floats in [0, 1), and an instrument's readings, as symbols."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qharness import Bits, Symbols, UsageError
from qharness.generators.file.formats.content import MAX_HELD_BYTES, too_large
from qharness.generators.file.formats.fractions.grid import Grid, decimal_places, find_grid
from qharness.generators.file.formats.grouping import read_bits
from qharness.generators.file.formats.layout import (
    FormatName,
    Layout,
    Locate,
    Reading,
    Record,
    not_applicable,
)
from qharness.generators.file.formats.skipping import drop_first, shifted
from qharness.toolkit import symbol_dtype

MAX_LEVELS = 2**20

_MAX_BINARY_PLACES = 32
_MAX_DECIMAL_SYMBOL = 5
# Leading bits are taken only while each of their values covers 2^10 printed ones, so that
# rounding changes no probability by more than 0.1%.
_GUARD_BITS = 10


@dataclass(frozen=True, kw_only=True)
class Floats:
    """A stream of floats, in any format."""

    format: FormatName
    origin: str
    """Where they stand, such as "column 2 of a table"."""
    first: NDArray[Any]
    chunks: Callable[[], Iterator[NDArray[Any]]]
    repeatable: bool
    length: int | None
    locate: Locate | None


def read_fractions(floats: Floats, layout: Layout, record: Record) -> Reading:
    first = floats.first[np.isfinite(floats.first)]
    first = first[layout.skip :] if first.size > 2 * layout.skip else first
    if first.size and first.min() >= 0 and first.max() <= 1 and not _is_instrument(first):
        return _read_unit_floats(floats, first, layout, record)
    return _read_readings(floats, layout, record)


def _is_instrument(first: NDArray[Any]) -> bool:
    """Whether values in [0, 1] lie on a step that their printing does not explain."""
    grid = find_grid(np.unique(first))
    if not grid:
        return False
    span = float(first.max() - first.min())
    return not (grid.is_last_place and span > 0.9) and not (grid.step < 2e-5 and span > 0.25)


def _read_unit_floats(
    floats: Floats, first: NDArray[Any], layout: Layout, record: Record
) -> Reading:
    """As for a Python function's floats, but no further than the file's precision reaches."""
    if layout.wants_integers:
        raise not_applicable("range" if layout.range else "lowest", "floats in [0, 1)")
    # With a fixed number of significant digits, small values have more places than the rest.
    places = decimal_places(first[first >= min(0.1, first.max())])

    def checked() -> Iterator[NDArray[np.float64]]:
        for before, values in _finite(floats):
            # Rounding can write a float just under 1 as 1.
            inside = (values >= 0) & (values <= 1 if places else values < 1)
            if not inside.all():
                index = int(inside.argmin())
                raise UsageError(
                    f"Value {before + index + 1:,} is {values[index]}, but the first values are "
                    "all floats in [0, 1). Fix it, or give the source's integers."
                )
            yield values.astype(np.float64)

    if places and places <= _MAX_DECIMAL_SYMBOL:
        if layout.symbol_bits:
            raise not_applicable("symbol_bits", f"floats of {places} decimal places")
        size = 10**places
        return Reading(
            format=floats.format,
            description=f"{floats.origin}: floats in [0, 1), each a symbol of {places} decimals",
            alphabet=size,
            chunks=lambda: (
                (np.rint(values * size) % size).astype(symbol_dtype(size)) for values in checked()
            ),
            length=floats.length,
            locate=floats.locate,
        )

    width, half_place = _binary_places(first, places), 0.5 / 10**places if places else 0
    record.details["word_bits"] = width

    def pieces() -> Iterator[Bits]:
        for values in checked():
            words = ((values + half_place) % 1 * 2**32).astype(">u4")
            yield Bits(words.view(np.uint8).reshape(-1, 4)[:, : width // 8].ravel())

    locate = floats.locate
    return read_bits(
        floats.format,
        f"{floats.origin}: floats in [0, 1), of which the first {width} binary places are used",
        pieces,
        floats.length and floats.length * width,
        Layout(symbol_bits=layout.symbol_bits or 8),
        record,
        locate and (lambda bit: locate(bit // width)),
    )


def _binary_places(first: NDArray[Any], places: int | None) -> int:
    """How many leading bits the values determine, in whole bytes."""
    usable = min(_MAX_BINARY_PLACES, np.finfo(first.dtype).nmant + 1)
    if places:
        usable = min(usable, int(places * math.log2(10)) - _GUARD_BITS)
    wide = first.astype(np.float64)
    # Single precision, once widened, is still a multiple of 2^-24.
    exact = next((bits for bits in range(usable) if not (wide * 2**bits % 1).any()), usable)
    return max(exact // 8 * 8, 8)


def _read_readings(floats: Floats, layout: Layout, record: Record) -> Reading:
    if layout.lowest:
        raise not_applicable("lowest", "readings, whose codes count from the lowest one")
    if not floats.repeatable:
        floats = _in_memory(floats)

    def kept() -> Iterator[NDArray[Any]]:
        return drop_first((values for _, values in _finite(floats)), layout.skip)

    grid = _scan_for_grid(kept())
    alphabet = layout.alphabet or max(grid.size, 2)
    if alphabet < grid.size:
        raise UsageError(
            f"Its readings span {grid.size:,} steps of {grid.step:.6g}, which is more than "
            f"{alphabet:,}. Leave out --symbol-bits and --range."
        )
    record.details.update(step=float(f"{grid.step:.9g}"), lowest_value=float(f"{grid.lowest:.9g}"))
    if not layout.alphabet:
        record.notes.append(
            "The alphabet spans only the readings that occur. If the instrument has more codes, "
            "give their number with --symbol-bits or --range."
        )

    def chunks() -> Iterator[Symbols]:
        return (grid.codes(values).astype(symbol_dtype(alphabet)) for values in kept())

    return Reading(
        format=floats.format,
        description=f"{floats.origin}: readings on a step of {grid.step:.6g}, as codes counted "
        f"from the lowest, {grid.lowest:.6g}",
        alphabet=alphabet,
        chunks=chunks,
        length=floats.length and max(floats.length - layout.skip, 0),
        locate=shifted(floats.locate, layout.skip),
        skipped=True,
    )


def _scan_for_grid(chunks: Iterator[NDArray[Any]]) -> Grid:
    found: list[NDArray[Any]] = []
    size = 0
    for values in chunks:
        found.append(np.unique(values))
        if (size := size + found[-1].size) > 2 * MAX_LEVELS:
            found = [np.unique(np.concatenate(found))]
            if (size := found[0].size) > MAX_LEVELS:
                break
    if not size:
        raise UsageError("No value is left after those that are skipped. Give a smaller --skip.")
    levels = np.unique(np.concatenate(found))
    if levels.size > MAX_LEVELS or not (grid := find_grid(levels)):
        raise UsageError(
            f"Its values, from {levels[0]:g} to {levels[-1]:g}, are not whole numbers, are not "
            f"in [0, 1), and lie on no fixed step with at most {MAX_LEVELS:,} values in use. "
            "Give the raw integer codes that the instrument produced."
        )
    return grid


def _finite(floats: Floats) -> Iterator[tuple[int, NDArray[Any]]]:
    """Each chunk, after the number of values before it."""
    before = 0
    for values in floats.chunks():
        if not (finite := np.isfinite(values)).all():
            index = int(finite.argmin())
            raise UsageError(f"Value {before + index + 1:,} is {values[index]}. Remove it.")
        yield before, values
        before += values.size


def _in_memory(floats: Floats) -> Floats:
    held, size = [], 0
    for values in floats.chunks():
        held.append(values)
        if (size := size + values.nbytes) > MAX_HELD_BYTES:
            raise too_large("To find the step of piped readings, the data", "Save it as a file.")
    return replace(floats, chunks=lambda: iter(held), repeatable=True)
