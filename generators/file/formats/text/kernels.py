"""Scanners for integers in text, and for one column of a table."""

import numpy as np
from numpy.typing import NDArray

from qharness.generators.file.formats.text.document import MAX_TOKEN, SEPARATORS
from qharness.toolkit import kernel

FINE, STRAY, OUTSIDE, TOO_LONG, BAD_CELL, BAD_ROW, OPEN_QUOTE = range(7)

_GAP, _OTHER = 16, 17
_KINDS = np.full(256, _OTHER, np.uint8)
_KINDS[list(b"0123456789abcdefABCDEF")] = [*range(16), *range(10, 16)]
_KINDS[list(SEPARATORS.encode("latin-1"))] = _GAP
_PLUS, _MINUS, _ZERO, _X, _QUOTE, _SPACE, _NEWLINE = b'+-0x" \n'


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
    count = at = 0
    while at < text.size:
        if _KINDS[text[at]] == _GAP:
            at += 1
            continue
        start = at
        negative = text[at] == _MINUS
        if negative or text[at] == _PLUS:
            at += 1
        if base == 16 and text[at] == _ZERO and text[at + 1] | 0x20 == _X:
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
    text: NDArray[np.uint8], delimiter: int, column: int, columns: int, kept: NDArray[np.uint8]
) -> tuple[int, int]:
    """Copy one column into ``kept``, which starts blank. Return a status, and where it arose.

    A delimiter of a space stands for any run of blanks. The text must end with a newline.
    """
    cell = tokens = row_start = cell_start = 0
    quoted = filled = in_token = surplus = False
    for at in range(text.size):
        code = text[at]
        gap = _KINDS[code] == _GAP
        if code == _NEWLINE:
            if quoted:
                return OPEN_QUOTE, row_start
            if filled and (surplus or cell < column):
                return BAD_ROW, row_start
            if filled and tokens != 1:
                return BAD_CELL, cell_start
            cell = tokens = 0
            row_start = cell_start = at + 1
            filled = surplus = False
        elif code == _QUOTE:
            quoted = not quoted
        elif not quoted and (code <= _SPACE if delimiter == _SPACE else code == delimiter):
            if delimiter != _SPACE or (at > row_start and text[at - 1] > _SPACE):
                cell += 1
                if cell == column:
                    cell_start = at + 1
        elif not gap:
            filled = True
            surplus |= cell >= columns
            if cell == column:
                kept[at] = code
                tokens += not in_token
        in_token = not gap
    return FINE, 0
