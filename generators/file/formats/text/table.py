"""The shape of a CSV, a TSV or a table aligned with spaces, from its first rows."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from statistics import mode
from typing import Self

from qharness import UsageError
from qharness.generators.file.formats.columns import (
    MAX_COMPARED_COLUMNS,
    SAMPLE_ROWS,
    ask_for_column,
    choose_column,
)
from qharness.generators.file.formats.text.passages import (
    COMMENT_LINES,
    SEPARATORS,
    without_comments,
)

_NUMBER = re.compile(r"[-+]?(\.?\d[\d.,]*([eE][-+]?\d+)?|0[xX][0-9a-fA-F]+)|(?i:true|false)")
_HEX = re.compile(r"(?:[0-9a-fA-F]{2})+")
_MISSING = {"na", "n/a", "nan", "null", "none", "inf"}
_OPEN_CELL = re.compile(r'(?:^|[,;\t| ])"(?:[^"]|"")*+$')
_CLOSED_CELL = re.compile(r'(?:^|(?<=[,;\t| ]))"(?:[^"]|"")*+"')
_MAX_CELL_LINES = 100
_DECIMAL_COMMA = re.compile(r"\s*(-?0|-?[1-9]\d*)(?:,(\d+))?([eE][-+]?\d+)?\s*")
_SURELY_DECIMAL_COMMA = re.compile(r"-0,|,0\d|[eE]")


@dataclass(frozen=True)
class Table:
    delimiter: str
    columns: int
    names: list[str]
    rows: list[list[str]]
    skip: int
    """The lines before the first row of data."""
    multiline: bool
    """Whether some cell has a line end in its quotes."""

    @classmethod
    def of(cls, lines: Sequence[str], wanted: str | None, delimiters: str = "\t;,|") -> Self | None:
        """None if no row holds a number. The header is the nearest row that names ``wanted``."""
        records = dict(_records(lines))
        options = _likely_delimiters(list(records.values()), delimiters, wanted) if records else []
        tables = (cls._split(records, delimiter, wanted) for delimiter in options)
        # A column of text may hold another delimiter on every row.
        found = [table for table in tables if table]
        named = (
            table
            for table in found
            if wanted and wanted.casefold() in map(str.casefold, table.names)
        )
        return next(chain(named, found), None)

    @classmethod
    def _split(cls, records: dict[int, str], delimiter: str, wanted: str | None) -> Self | None:
        numbers, texts = list(records), list(records.values())
        rows = [split_cells(text, delimiter) for text in texts]
        # Titles may hold numbers too, but not in all of the places where the data has them.
        hex_columns = _hex_columns(rows[len(rows) // 2 :])
        shapes = [(len(r), found) for r in reversed(rows) if (found := _numeric(r, hex_columns))]
        if not shapes:
            return None
        columns, numeric = mode(shapes)
        first = next(at for at, row in enumerate(rows) if _is_data(row, numeric, hex_columns))
        if first > 1 and _is_flawed_row(rows[first - 2], rows[first - 1], numeric, wanted):
            first -= 1
        if rows[first][:1] == [""] and rows[first + 1 : first + 2] and rows[first + 1][0] == "0":
            first += 1  # pandas leaves its index unnamed, and numbers the other columns.
        names = rows[first - 1] if first and len(rows[first - 1]) > max(numeric) else []
        for row in rows[:first]:  # A row of units may lie between the names and the data.
            if wanted and len(row) >= columns and wanted.casefold() in map(str.casefold, row):
                names = row
        multiline = any("\n" in text for text in texts)
        width = max(columns, len(names))
        return cls(delimiter, width, names, rows[first:], numbers[first], multiline)

    @property
    def has_header(self) -> bool:
        # pandas leaves the first name blank, and a delimiter at the end of each row the last.
        ends_blank = self.columns > 2 and not any(self.cells(self.columns - 1))
        named = len(self.names) == self.columns and all(self.names[1 : -1 if ends_blank else None])
        # A row of hex is not a header.
        return named and not all(re.fullmatch("[0-9a-fA-F]{2,}", name) for name in self.names)

    @property
    def full_rows(self) -> list[list[str]]:
        return [row for row in self.rows if len(row) == self.columns]

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows if column < len(row)]

    def numbers(self, column: int) -> list[float] | None:
        """A column's values, if nearly all of its cells are decimal numbers."""
        cells = self.cells(column)
        values = []
        for cell in cells:
            if re.fullmatch(r"[-+]?(\d*[.,])?\d+([eE][-+]?\d{1,3})?", cell):
                values.append(float(cell.replace(",", ".")))
        return values if values and len(values) >= 0.9 * len(cells) else None

    def find_column(self, wanted: str) -> int:
        try:
            return choose_column(wanted, self.names, self.columns)
        except UsageError as error:
            raise UsageError(f"{error}{self._hint()}") from None

    def ask_for_column(self, reason: str = "", hint: str = "") -> UsageError:
        return ask_for_column(self.names, self.columns, reason, hint or self._hint())

    def _hint(self) -> str:
        varied = [
            column
            for column in range(min(self.columns, MAX_COMPARED_COLUMNS))
            if (values := self.numbers(column)) and not is_monotonic(values)
        ]
        return f" The samples seem to be in --column {varied[0] + 1}." if len(varied) == 1 else ""


def is_monotonic(values: Sequence[float]) -> bool:
    return all(earlier <= later for earlier, later in pairwise(values))


def split_cells(record: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        record = record.replace("\t", " ").strip()
    try:
        cells = next(csv.reader([record], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = record.split(delimiter)
    return [" ".join(cell.split("\n")).strip() for cell in cells]


def _records(lines: Sequence[str]) -> Iterator[tuple[int, str]]:
    """The first rows, each after the number of lines above it."""
    number = 0
    for _ in range(SAMPLE_ROWS):
        if number >= len(lines):
            return
        record, size = without_comments(lines[number], COMMENT_LINES)[0], 1
        if _is_open(record):
            for last in range(number + 1, min(number + _MAX_CELL_LINES, len(lines))):
                if not _is_open(joined := "\n".join(lines[number : last + 1])):
                    record, size = joined, last + 1 - number
                    break
        if record.strip(SEPARATORS):
            yield number, record
        number += size


def _is_open(record: str) -> bool:
    return '"' in record and bool(_OPEN_CELL.search(_CLOSED_CELL.sub("_", record)))


def _likely_delimiters(records: list[str], delimiters: str, wanted: str | None) -> list[str]:
    last = [re.sub('"[^"]*"', "", record) for record in records[len(records) // 2 :]]
    found = [mark for mark in delimiters if 2 * sum(mark in line for line in last) > len(last)]
    if found == [","] and wanted != "2" and _is_one_column_of_decimal_commas(records, wanted):
        return [";"]
    return found or [" "]


def _is_one_column_of_decimal_commas(records: list[str], wanted: str | None) -> bool:
    """Whether lines such as 0,512 are one number each. Two columns of integers look much alike."""
    numbers = [match for record in records if (match := _DECIMAL_COMMA.fullmatch(record))]
    others = [record.strip() for record in records if not _DECIMAL_COMMA.fullmatch(record)]
    fractions = [match[2] for match in numbers if match[2]]
    if not fractions or len(numbers) < 0.9 * len(records) - 1 or "," in "".join(others):
        return False
    wholes, widths = {match[1] for match in numbers}, set(map(len, fractions))
    # An index is no whole part, nor are a bit string or a group of thousands a fraction.
    indexed = len(wholes) == len(numbers)
    bit_strings = not "".join(fractions).strip("01") and "".join(fractions).strip("0")
    thousands = widths == {3} and not {"0", "-0"} & wholes and len(fractions) < len(numbers)
    has_one_name = any(" " not in other or other == wanted for other in others)
    marked = any(_SURELY_DECIMAL_COMMA.search(match[0]) for match in numbers)
    even = (
        len(widths) == 1 and 10 * len(wholes) < len(numbers) and (has_one_name or wholes == {"0"})
    )
    return (marked or even or wanted in others) and not (indexed or bit_strings or thousands)


def _hex_columns(rows: list[list[str]]) -> set[int]:
    """Columns of hex with no 0x, all of one width. Words differ in length, or repeat."""
    found = set()
    for column in range(min(map(len, rows[:-1] or rows))):
        cells = [row[column] for row in rows if column < len(row)]
        if (
            len(set(cells)) > 8
            and len(set(map(len, cells))) == 1
            and all(map(_HEX.fullmatch, cells))
        ):
            found.add(column)
    return found


def _numeric(row: list[str], hex_columns: set[int]) -> frozenset[int]:
    return frozenset(
        index
        for index, cell in enumerate(row)
        if _NUMBER.fullmatch(cell) or (index in hex_columns and _HEX.fullmatch(cell))
    )


def _is_flawed_row(
    above: list[str], row: list[str], numeric: frozenset[int], wanted: str | None
) -> bool:
    """Whether a row under the header has digits wherever the data has, though not just numbers."""
    if len(above) != len(row) or len(row) <= max(numeric):
        return False
    is_header = wanted in above if wanted else not re.search(r"\d", "".join(above))
    has_number = any(_NUMBER.fullmatch(row[at]) for at in numeric)
    return is_header and has_number and all(re.search(r"\d", row[at]) for at in numeric)


def _is_data(row: list[str], numeric: frozenset[int], hex_columns: set[int]) -> bool:
    """Whether a row might be data, even if damaged."""
    cells = [row[index] for index in numeric if index < len(row)]
    if any(cell[:1].isalpha() and cell.lower() not in _MISSING for cell in cells):
        return 2 * len(_numeric(row, hex_columns) & numeric) > len(numeric)
    return any(
        cell[:1].isdigit() or _NUMBER.fullmatch(cell) or cell.lower() in _MISSING for cell in cells
    )
