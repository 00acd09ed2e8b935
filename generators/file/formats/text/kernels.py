"""Scanners for numbers in text, and for one column of a table."""

import numpy as np
from numpy.typing import NDArray

from qharness.generators.file.formats.text.passages import MAX_TOKEN, SEPARATOR_BYTES
from qharness.toolkit import kernel

FINE, STRAY, OUTSIDE, TOO_LONG, BAD_CELL, BAD_ROW, OPEN_QUOTE, UNFINISHED = range(8)

_CONTENT, _DELIMITER, _BLANK = range(3)
_GAP, _OTHER = 16, 17
_KINDS = np.full(256, _OTHER, np.uint8)
_KINDS[list(b"0123456789abcdefABCDEF")] = [*range(16), *range(10, 16)]
_KINDS[list(SEPARATOR_BYTES)] = _GAP
_PLUS, _MINUS, _ZERO, _X, _B, _QUOTE, _SPACE, _NEWLINE, _COMMA, _POINT, _E = b'+-0xb" \n,.e'
_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])


@kernel(inline="always")
def _at(text: NDArray[np.uint8], index: int) -> np.uint8:
    """An unsigned index needs no check for a negative value."""
    code: np.uint8 = text[np.uint64(index)]
    return code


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
        if _KINDS[_at(text, at)] == _GAP:
            at += 1
            while at < text.size and _at(text, at) == _SPACE:  # The blanked columns of a table.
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
        while _KINDS[_at(text, at)] < base:
            digit = np.uint64(_KINDS[_at(text, at)])
            if size > safe or size * base > largest - digit:
                overflow = True
            size = size * base + digit
            at += 1
        if _KINDS[_at(text, at)] != _GAP:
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
def scan_short_decimals(text: NDArray[np.uint8], values: NDArray[np.float64]) -> int:
    """Write each number and return how many, or -1 on meeting anything but a short decimal.

    Up to 15 digits and 10^22 are exact as floats, so one division or product rounds correctly.
    The text must end with a separator.
    """
    count = at = 0
    while at < text.size:
        if _KINDS[_at(text, at)] == _GAP:
            at += 1
            continue
        negative = text[at] == _MINUS
        at += negative or text[at] == _PLUS
        whole, at, digits = _scan_digits(text, at, 0)
        places = exponent = 0
        if text[at] == _POINT:
            whole, at, places = _scan_digits(text, at + 1, whole)
        if text[at] | 0x20 == _E:
            sign = -1 if text[at + 1] == _MINUS else 1
            at += 1 + (sign < 0 or text[at + 1] == _PLUS)
            exponent, at, length = _scan_digits(text, at, 0)
            if not 1 <= length <= 3:
                return -1
            exponent *= sign
        exponent -= places
        if _KINDS[_at(text, at)] != _GAP or not 1 <= digits + places <= 15 or abs(exponent) > 22:
            return -1
        power = _POWERS_OF_TEN[abs(exponent)]
        size = whole / power if exponent < 0 else whole * power
        values[count] = -size if negative else size
        count += 1
    return count


@kernel(inline="always")
def _scan_digits(text: NDArray[np.uint8], start: int, value: int) -> tuple[int, int, int]:
    """The value with these digits appended, the index after them, and how many there were."""
    at = start
    while _KINDS[_at(text, at)] < 10:
        value = 10 * value + int(_KINDS[_at(text, at)])
        at += 1
    return value, at, at - start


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
    kinds = np.where(_KINDS == _GAP, _BLANK, _CONTENT).astype(np.uint8)
    if decimal_commas:
        kinds[_COMMA] = _CONTENT
    if delimiter == _SPACE:
        kinds[: _SPACE + 1] = _DELIMITER
    kinds[delimiter], kinds[_NEWLINE] = _DELIMITER, _BLANK
    cell = tokens = row_start = cell_start = 0
    quoted = several_lines = filled = in_token = surplus = False
    closed_at = -1
    at = 0
    while at < text.size:
        code = _at(text, at)
        kind = kinds[code]
        if kind == _CONTENT and cell == column:
            filled = True
            kept[np.uint64(at)] = _POINT if code == _COMMA else code
            tokens += not in_token
        elif kind == _CONTENT:
            filled = True
            surplus |= cell >= columns
            if quoted:
                while _at(text, at + 1) != _QUOTE and _at(text, at + 1) != _NEWLINE:
                    at += 1
            else:
                while kinds[_at(text, at + 1)] == _CONTENT:
                    at += 1
        elif kind == _DELIMITER:
            if not quoted and (delimiter != _SPACE or (at > row_start and text[at - 1] > _SPACE)):
                cell += 1
                if cell == column:
                    cell_start = at + 1
            elif quoted and code == _COMMA and decimal_commas and cell == column:
                kept[at], kind = _POINT, _CONTENT
        elif code == _NEWLINE and quoted:
            several_lines = True
        elif code == _NEWLINE:
            if filled and (surplus or cell < column):
                return BAD_ROW, row_start
            if filled and tokens != 1:
                return BAD_CELL, cell_start
            cell = tokens = 0
            row_start = cell_start = at + 1
            filled = surplus = several_lines = False
        elif code == _QUOTE and quoted:
            quoted, closed_at, following = False, at, _at(text, at + 1)
            # A quote that was never closed would otherwise swallow rows up to the next one.
            if several_lines and following > _SPACE and following not in (_QUOTE, delimiter):
                return OPEN_QUOTE, row_start
        elif code == _QUOTE:
            # Only at the start of a cell does it open quotes. Elsewhere it is as in 5" disk.
            before = at - 1
            while delimiter != _SPACE and before >= row_start and _at(text, before) == _SPACE:
                before -= 1
            quoted = before in (closed_at, row_start - 1) or kinds[_at(text, before)] == _DELIMITER
        in_token = kind == _CONTENT
        at += 1
    return (UNFINISHED, row_start) if quoted else (FINE, 0)
