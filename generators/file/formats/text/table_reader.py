"""One column of a table."""

import re
from functools import partial

import numpy as np

from qharness import UsageError
from qharness.generators.file.formats.layout import SCALE_OPTIONS, Reading
from qharness.generators.file.formats.outcomes import is_count_name, lists_each_once
from qharness.generators.file.formats.text.bit_strings import read_bit_strings
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.field import Field
from qharness.generators.file.formats.text.numbers import read_numbers
from qharness.generators.file.formats.text.passages import (
    COMMENT_LINES,
    UNQUOTED_COMMENT_LINES,
    LineError,
    Passage,
)
from qharness.generators.file.formats.text.table import Table, is_monotonic
from qharness.generators.file.formats.text.tokens import plain_integers

# A spreadsheet's closing rows, whose figures could pass for samples.
_SUMMARY = r'"?(total|sum|mean|average|median|count|min|max|std\w*)\b'
_SUMMARY_ROW = re.compile(rf"^[ \t]*{_SUMMARY}", re.IGNORECASE | re.MULTILINE)
_SHARE = re.compile(r"p$|prob|share|percent|weight|%", re.IGNORECASE)
_SUMMARY_CHARACTERS = 1000


def is_table(text: Text) -> bool:
    """Whether a column is asked for, or the only one has decimal commas."""
    if text.layout.column:
        return not (text.template and text.template.label)
    table = text.table
    return bool(table and table.delimiter == ";" and table.columns == 1 and not text.template)


def read_table(text: Text) -> Reading:
    layout, table = text.layout, text.table
    layout.allow("csv", *SCALE_OPTIONS, "column")
    if table and text.template:
        table = _without_template(text, table)
    if not table:
        raise UsageError("No row near its start holds a number. Give a table of numbers.")
    if not layout.column and table.columns > 1:
        raise table.ask_for_column()
    column = table.find_column(layout.column or "1")
    if text.content.whole:
        _refuse_list_of_outcomes(table, column)
    text.skip_titles(table.skip)
    cells = [cell.lower() for cell in table.cells(column) if cell]
    # Quoted in a CSV, 1,234 may be a thousand; with any other delimiter a comma is a point.
    decimal_commas = any(re.fullmatch(r"[-+]?\d+,\d+(e[-+]?\d+)?", cell) for cell in cells)
    if decimal_commas:
        cells = [cell.replace(",", ".") for cell in cells]
    name = f" ({table.names[column]!r})" if column < len(table.names) else ""
    has_summary = not table.multiline and not any(
        _SUMMARY_ROW.match(row[0]) for row in table.rows[: len(table.rows) // 2]
    )
    field = Field(
        format="csv",
        origin=f"column {column + 1}{name} of a table",
        first=[plain_integers(cell).strip() for cell in cells],
        select=partial(_one_column, table, column, decimal_commas, has_summary),
        comments=UNQUOTED_COMMENT_LINES if table.multiline else COMMENT_LINES,
    )
    wide = cells and all(re.fullmatch("[01]{65,}", cell) for cell in cells[:-1])
    if layout.format == "bitstrings" or (wide and len(cells) > 1):
        return read_bit_strings(text, field)
    return read_numbers(text, field)


def _refuse_list_of_outcomes(table: Table, column: int) -> None:
    """Read as samples, a column with each outcome once would look perfectly uniform."""
    cells = [cell for cell in table.cells(column) if re.fullmatch("-?[0-9]{1,64}", cell)]
    bit_strings = not "".join(cells).strip("01")
    values = [int(cell, 2 if bit_strings else 10) for cell in cells]
    exhaustive = (
        bit_strings and len(values) == len(set(values)) == 2 ** len(cells[0] if cells else "") > 2
    )
    if not (lists_each_once(values) or exhaustive):
        return
    weights = [
        at for at, name in enumerate(table.names) if is_count_name(name) or _SHARE.match(name)
    ]
    others = [
        table.numbers(at) for at in (range(2) if table.columns == 2 else weights) if at != column
    ]
    # Beside only a clock or an index, it is a counter or a permutation, and is tested as such.
    if any(o and (not is_monotonic(o) or o[0] == o[-1]) for o in others):
        raise UsageError(
            f"Column {column + 1} lists each value once, so it holds no samples. If the table "
            "gives each value's count, and not its probability, pass --format counts."
        )


def _without_template(text: Text, table: Table) -> Table | None:
    """A log's header may lack the time stamp that its rows have."""
    lines = text.lines[: table.skip] + text.value_lines[table.skip : text.complete]
    stamped = zip(lines[: table.skip], text.value_lines, strict=False)
    lines[: table.skip] = [values or line for line, values in stamped]
    return Table.of(lines, text.layout.column)


def _one_column(
    table: Table, column: int, decimal_commas: bool, has_summary: bool, passage: Passage
) -> bytes:
    """The passage with all else blanked."""
    from qharness.generators.file.formats.text import kernels

    codes = np.frombuffer(passage.data + b"\n", np.uint8)
    kept = np.full(codes.size, ord(" "), np.uint8)
    delimiter = ord(table.delimiter)
    status, at = kernels.keep_column(codes, delimiter, column, table.columns, decimal_commas, kept)
    tail = max(len(passage.text) - _SUMMARY_CHARACTERS, 0)
    if status != kernels.FINE:
        fault = {
            kernels.BAD_CELL: "cell at {} is empty or holds more than one number",
            kernels.BAD_ROW: f"row at {{}} does not have {table.columns} columns",
            kernels.OPEN_QUOTE: "row at {} opens quotes that it does not close",
            kernels.UNFINISHED: "row at {} ends inside quotes",
        }[status]
    elif has_summary and column and (summary := _SUMMARY_ROW.search(passage.text, tail)):
        fault, at = "row at {} sums up the others", summary.start()
    elif _is_cut_in(passage, table, column):
        fault, at = "row at {} is cut short", passage.text.rfind("\n") + 1
    else:
        return kept.tobytes()
    message = f"The {fault.format(passage.place(at))}. Fix it, or remove that row."
    raise LineError(message, at, unfinished=status == kernels.UNFINISHED)


def _is_cut_in(passage: Passage, table: Table, column: int) -> bool:
    """Whether the file ends in the wanted cell, though every other row goes on past it."""
    if passage.text.endswith("\n") or column == table.columns - 1 or table.multiline:
        return False
    last = passage.text.rpartition("\n")[2]
    cells = len(last.split()) if table.delimiter == " " else last.count(table.delimiter) + 1
    others_go_on = all(len(row) > cells for row in table.rows[:-1])
    return bool(last.strip()) and cells == column + 1 and others_go_on
