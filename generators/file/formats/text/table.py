"""One column of a CSV, a TSV or a table aligned with spaces."""

import csv
import re
from dataclasses import dataclass
from statistics import mode
from typing import Self

import numpy as np

from qharness import Symbols, UsageError
from qharness.generators.file.formats.layout import (
    SCALE_OPTIONS,
    Layout,
    Reading,
    choose_column,
    column_choices,
)
from qharness.generators.file.formats.text.document import (
    SEPARATORS,
    Passage,
    Text,
    without_comments,
)
from qharness.generators.file.formats.text.locator import line_locator
from qharness.generators.file.formats.text.numbers import (
    BIT_WORDS,
    integers,
    plain_integers,
    scale_of,
    truth_note,
)

_SAMPLE_ROWS = 300
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*([eE][-+]?\d+)?|0[xX][0-9a-fA-F]+)|(?i:true|false)")
_MISSING = {"na", "n/a", "nan", "null", "none", "inf"}


@dataclass(frozen=True)
class Table:
    """What the first rows show."""

    delimiter: str
    columns: int
    names: list[str]
    rows: list[list[str]]
    skip: int
    """The lines before the first row of data."""

    @classmethod
    def of(cls, text: Text, wanted: str | None = None) -> Self | None:
        """None if no row holds a number. The header is the nearest row that names ``wanted``."""
        whole = text.lines if text.content.whole else text.lines[:-1]
        lines = [without_comments(line, rows=True)[0] for line in whole[:_SAMPLE_ROWS]]
        numbers = [number for number, line in enumerate(lines) if line.strip(SEPARATORS)]
        last = [re.sub('"[^"]*"', "", lines[number]) for number in numbers[len(numbers) // 2 :]]
        delimiter = next(
            (mark for mark in "\t;,|" if 2 * sum(mark in line for line in last) > len(last)), " "
        )
        rows = [_cells(lines[number], delimiter) for number in numbers]
        # Titles may hold numbers too, but not in all of the places where the data has them.
        shapes = [(len(row), found) for row in reversed(rows) if (found := _numeric(row))]
        if not shapes:
            return None
        columns, numeric = mode(shapes)
        first = next(at for at, row in enumerate(rows) if _is_data(row, numeric))
        if rows[first][:1] == [""] and rows[first + 1 : first + 2] and rows[first + 1][0] == "0":
            first += 1  # pandas leaves its index unnamed, and numbers the other columns.
        names = rows[first - 1] if first and len(rows[first - 1]) > max(numeric) else []
        for row in rows[:first]:  # A row of units may lie between the names and the data.
            if wanted and len(row) >= columns and wanted.casefold() in map(str.casefold, row):
                names = row
        return cls(delimiter, max(columns, len(names)), names, rows[first:], numbers[first])

    def ask_for_column(self, otherwise: str = "") -> UsageError:
        choices = column_choices(self.names, self.columns)
        return UsageError(f"It has {self.columns} columns. Pass --column {choices}{otherwise}.")


def read_table(text: Text, layout: Layout) -> Reading:
    layout.allow("csv", *SCALE_OPTIONS, "column")
    table = Table.of(text, layout.column)
    if not table:
        raise UsageError("No row near its start holds a number. Give a table of integers.")
    for number, line in enumerate(text.lines[: table.skip], 1):
        if line.count('"') % 2 and table.delimiter in without_comments(line, rows=True)[0]:
            raise UsageError(f"Line {number} ends inside quotes. Keep each row on one line.")
    if not layout.column and table.columns > 1:
        raise table.ask_for_column()
    column = choose_column(layout.column or "1", table.names, table.columns)
    text.skip_titles(table.skip)
    cells = [plain_integers(row[column]).strip() for row in table.rows if column < len(row)]
    cells = [cell.lower() for cell in cells if cell]
    base, implied_bits = _notation(cells)
    if base == 2 and layout.symbol_bits not in (None, implied_bits):
        raise UsageError(f"Its cells hold {implied_bits} binary digits. Leave out --symbol-bits.")
    scale = scale_of(cells, layout, implied_bits)

    def decode(passage: Passage) -> Symbols:
        return integers(passage, _one_column(passage, table, column), base, scale)

    name = f" ({table.names[column]!r})" if column < len(table.names) else ""
    notation = {2: "binary", 10: "decimal", 16: "hex"}[base]
    values = f"{notation} integers {scale}{truth_note(cells)}"
    return Reading(
        format="csv",
        description=f"column {column + 1}{name} of a table: {values}",
        alphabet=scale.alphabet,
        chunks=lambda: map(decode, text.passages(rows=True)),
        locate=line_locator(text, decode, rows=True),
        length=text.content.most(1, 2),
    )


def _notation(cells: list[str]) -> tuple[int, int | None]:
    """The base of a column, and its width in bits if it shows one."""
    if cells and all(cell[:2] == "0x" for cell in cells):
        return 16, None
    if cells and set(cells) <= BIT_WORDS:
        return 10, 1
    widths = set(map(len, cells))
    if len(widths) == 1 and set("".join(cells)) <= {"0", "1"} and (width := min(widths)) <= 64:
        return (2, width) if any(cell[0] == "0" for cell in cells) else (10, None)
    return 10, None


def _one_column(passage: Passage, table: Table, column: int) -> bytes:
    from qharness.generators.file.formats.text import kernels

    codes = np.frombuffer(passage.data + b"\n", np.uint8)
    kept = np.full(codes.size, ord(" "), np.uint8)
    status, at = kernels.keep_column(codes, ord(table.delimiter), column, table.columns, kept)
    if status != kernels.FINE:
        fault = {
            kernels.BAD_CELL: "cell at {} is empty or holds more than one number",
            kernels.BAD_ROW: f"row at {{}} does not have {table.columns} columns",
            kernels.OPEN_QUOTE: "row at {} ends inside quotes",
        }[status]
        raise UsageError(f"The {fault.format(passage.place(at))}. Mend it, or remove that row.")
    return kept.tobytes()


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _numeric(row: list[str]) -> frozenset[int]:
    return frozenset(index for index, cell in enumerate(row) if _NUMBER.fullmatch(cell))


def _is_data(row: list[str], numeric: frozenset[int]) -> bool:
    """Whether a row might be data, even if damaged."""
    cells = [row[index] for index in numeric if index < len(row)]
    if any(cell[:1].isalpha() and cell.lower() not in _MISSING for cell in cells):
        return 2 * len(_numeric(row) & numeric) > len(numeric)
    return any(
        cell[:1].isdigit() or _NUMBER.fullmatch(cell) or cell.lower() in _MISSING for cell in cells
    )
