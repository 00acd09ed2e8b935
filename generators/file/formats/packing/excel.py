"""One sheet of an Excel workbook, as a table of text with a line for each row."""

import io
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any
from zipfile import ZipInfo

from qharness.generators.file.formats.columns import SAMPLE_ROWS, choose_member
from qharness.generators.file.formats.content import (
    MAX_HELD_BYTES,
    Content,
    missing_extra,
    reporting_damage,
    too_large,
)
from qharness.generators.file.formats.layout import Layout, Record, quoted

WORKBOOK = "xl/workbook.xml"

_MAX_ROWS = 2**20  # Excel's own limit.
_BLANKED = str.maketrans('\t\r\n"', "    ")


def open_workbook(
    content: Content, members: Sequence[ZipInfo], layout: Layout, record: Record
) -> tuple[Content, Layout]:
    try:
        import openpyxl
    except ImportError:
        raise missing_extra("an Excel workbook", "excel") from None
    refusal = too_large("Unpacked, the workbook", "Save the sheet as CSV, which is streamed.")
    if sum(member.file_size for member in members) > MAX_HELD_BYTES:
        raise refusal
    table = io.BytesIO()
    with (
        reporting_damage("workbook"),
        content.open_seekable() as file,
        warnings.catch_warnings(action="ignore"),
    ):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        sheet, column = _choose_sheet(book.worksheets, layout.column)
        for cells in _rows(sheet):
            table.write(("\t".join(cells) + "\n").encode())
            if table.tell() > MAX_HELD_BYTES:
                raise refusal
    record.notes.append(f"Took the sheet {quoted(sheet.title)} from the workbook. A line is a row.")
    record.details.update(container="xlsx", member=sheet.title)
    text = table.getvalue()
    return content.unpacked(lambda: [text], repeatable=True), replace(layout, column=column)


def _choose_sheet(sheets: Sequence[Any], wanted: str | None) -> tuple[Any, str | None]:
    """Sheets of notes are passed over. A column's name is enough if only one sheet has it."""
    tops = []
    for sheet in sheets:
        cells = [cell for row in islice(_rows(sheet), SAMPLE_ROWS) for cell in row]
        if sum(cell.lstrip("-")[:1].isdigit() or cell in ("True", "False") for cell in cells) > 1:
            tops.append((sheet, cells))
    names = [sheet.title for sheet, _ in tops]
    if wanted and wanted not in names and not wanted.isdecimal():
        headed = [sheet for sheet, cells in tops if wanted.casefold() in map(str.casefold, cells)]
        if len(headed) == 1:
            return headed[0], wanted
    index, column = choose_member(wanted, names, "sheets of numbers")
    return tops[index][0], column


def _rows(sheet: Any) -> Iterator[list[str]]:
    # Some writers state a wrong size for a sheet, at which openpyxl would stop.
    sheet.reset_dimensions()
    for row in islice(sheet.iter_rows(values_only=True), _MAX_ROWS):
        yield ["" if cell is None else str(cell).translate(_BLANKED).strip() for cell in row]
