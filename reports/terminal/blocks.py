"""The pieces that the summary is laid out from. Their own characters are all ASCII."""

from collections.abc import Iterable

from rich.console import JustifyMethod, RenderableType
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from qharness.reports.common import mixing, wording

INDENT = 2
STYLES = {
    "pass": "green",
    "suspect": "bold yellow",
    "overturned": "bold yellow",
    "fail": "bold red",
    "error": "bold magenta",
    "in_part": "yellow",
    "flawed": "red",
    "measured": "cyan",
    "qualified": "none",
    "sound": "none",
}


def text(words: str, style: str = "") -> Text:
    """All text goes through here: rich reads no markup in a ``Text``."""
    return Text(wording.plain(words), style, overflow="fold")


def verdict(style: str, word: str) -> Text:
    chosen = STYLES.get(style) or STYLES.get(word.lower(), "dim")
    return Text.assemble((wording.plain(word), chosen), overflow="fold")


def column(heading: str, justify: JustifyMethod = "left") -> Column:
    return Column(text(heading), justify=justify, overflow="fold")


def table(*columns: Column) -> Table:
    return Table(*columns, box=None, pad_edge=False, header_style="bold")


def grid(figures: mixing.Grid) -> Padding:
    columns = [column(heading, "right") for heading in figures.headings]
    for start, (group, _) in zip(figures.starts[1:], figures.groups[1:], strict=True):
        columns[start].header = Text("\n").join([text(f"{group}:"), text(figures.headings[start])])
    rows = table(*columns)
    for row in figures.rows:
        rows.add_row(*(text(cell or "-") for cell in row))
    return indent(rows)


def hanging(pairs: Iterable[tuple[str, str]], gap: int = 1) -> Padding:
    rows = Table.grid(column(""), column(""), padding=(0, gap))
    for head, body in pairs:
        rows.add_row(text(head, "dim"), text(body))
    return indent(rows)


def bullets(sentences: Iterable[str]) -> Padding:
    return hanging(("-", sentence) for sentence in sentences)


def indent(block: RenderableType) -> Padding:
    return Padding(block, (0, 0, 0, INDENT), expand=False)
