"""Scanners for integers in text, and for one column of a table."""

import numpy as np
from numpy.typing import NDArray

from qharness.generators.file.formats.text.passages import MAX_TOKEN, SEPARATORS
from qharness.toolkit import kernel

FINE, STRAY, OUTSIDE, TOO_LONG, BAD_CELL, BAD_ROW, OPEN_QUOTE, UNFINISHED = range(8)

_GAP, _OTHER = 16, 17
_KINDS = np.full(256, _OTHER, np.uint8)
_KINDS[list(b"0123456789abcdefABCDEF")] = [*range(16), *range(10, 16)]
_KINDS[list(SEPARATORS.encode("latin-1"))] = _GAP
_PLUS, _MINUS, _ZERO, _X, _B, _QUOTE, _SPACE, _NEWLINE, _COMMA, _POINT = b'+-0xb" \n,.'


@kernel
def scan_integers(
    text: NDArray[np.uint8],
    base: np.uint64,
    bounds: NDArray[np.uint64],
    symbols: NDArray[np.uint64],
) -> tuple[int, int, int]:
    """Write each integer less the lowest. Return how many, a status, and where it arose.

    ``bounds`` holds the least and greatest size of a positive value, the same for a negative one,
    and the lowest value modulo 2^64. The text must end with a separator.
    """
    largest = np.uint64(0xFFFF_FFFF_FFFF_FFFF)
    safe = largest // base
    prefix = _X if base == 16 else _B if base == 2 else 0
    count = at = 0
    while at < text.size:
        if _KINDS[text[at]] == _GAP:
            at += 1
            continue
        start = at
        negative = text[at] == _MINUS
        if negative or text[at] == _PLUS:
            at += 1
        if prefix and text[at] == _ZERO and text[at + 1] | 0x20 == prefix:
            at += 2
        first = at
        size = np.uint64(0)
        overflow = False
        while _KINDS[text[at]] < base:
            digit = np.uint64(_KINDS[text[at]])
            if size > safe or size * base > largest - digit:
                overflow = True
            size = size * base + digit
            at += 1
        if _KINDS[text[at]] != _GAP:
            return count, STRAY, at
        if at == first:
            return count, STRAY, start
        if at - start > MAX_TOKEN:
            return count, TOO_LONG, start
        side = 2 if negative and size else 0
        if overflow or not bounds[side] <= size <= bounds[side + 1]:
            return count, OUTSIDE, start
        symbols[count] = (np.uint64(0) - size if negative else size) - bounds[4]
        count += 1
    return count, FINE, 0


@kernel
def keep_column(
    text: NDArray[np.uint8],
    delimiter: int,
    column: int,
    columns: int,
    decimal_commas: bool,
    kept: NDArray[np.uint8],
) -> tuple[int, int]:
    """Copy one column into ``kept``, which starts blank. Return a status, and where it arose.

    A delimiter of a space stands for any run of blanks. The text must end with a newline.
    """
    cell = tokens = row_start = cell_start = 0
    filled = in_token = surplus = False
    at = 0
    while at < text.size:
        code = text[at]
        end = at + 1
        if code == _NEWLINE:
            if filled and (surplus or cell < column):
                return BAD_ROW, row_start
            if filled and tokens != 1:
                return BAD_CELL, cell_start
            cell = tokens = 0
            row_start = cell_start = end
            filled = surplus = in_token = False
        elif code <= _SPACE if delimiter == _SPACE else code == delimiter:
            if delimiter != _SPACE or (at > row_start and text[at - 1] > _SPACE):
                cell += 1
                if cell == column:
                    cell_start = end
            in_token = False
        else:
            if code == _QUOTE and _starts_cell(text, at, row_start, delimiter):
                end, status = _end_of_quotes(text, at, delimiter)
                if status != FINE:
                    return status, row_start
            for inner in range(at, end):
                code = _POINT if decimal_commas and text[inner] == _COMMA else text[inner]
                gap = _KINDS[code] == _GAP
                if not gap:
                    filled = True
                    surplus |= cell >= columns
                    if cell == column:
                        kept[inner] = code
                        tokens += not in_token
                in_token = not gap
        at = end
    return FINE, 0


@kernel
def _starts_cell(text: NDArray[np.uint8], at: int, row_start: int, delimiter: int) -> bool:
    """Elsewhere a quote is only a character, as in 5" disk."""
    if delimiter == _SPACE:
        return at == row_start or bool(text[at - 1] <= _SPACE)
    while at > row_start and text[at - 1] == _SPACE:
        at -= 1
    return at == row_start or bool(text[at - 1] == delimiter)


@kernel
def _end_of_quotes(text: NDArray[np.uint8], start: int, delimiter: int) -> tuple[int, int]:
    """The index after the closing quote, and a status."""
    several_lines = False
    at = start + 1
    while at < text.size - 1:
        several_lines |= text[at] == _NEWLINE
        if text[at] == _QUOTE:
            following = text[at + 1]
            if following != _QUOTE:
                # A quote that was never closed would otherwise swallow rows up to the next one.
                closes = following == delimiter or following <= _SPACE
                return at + 1, FINE if closes or not several_lines else OPEN_QUOTE
            at += 1
        at += 1
    return at, UNFINISHED
