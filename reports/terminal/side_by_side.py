"""Several runs in about a screen: the comparison, and the rows that fail."""

from collections.abc import Iterator, Mapping, Sequence

from rich.cells import cell_len
from rich.console import RenderableType
from rich.text import Text

from qharness import Run
from qharness.reports.common import caveats, comparison, evidence, wording
from qharness.reports.common.comparison import Cell, Column
from qharness.reports.terminal import blocks

_GAP = 2
_MAX_TABLES = 2
# Beyond so many failing suites, each names its failing rows and gives no example.
_MAX_EXAMPLES = 8
_GENERATED = ("prng", "simulator", "system")


def comparison_tables(runs: Sequence[Run], width: int) -> Iterator[RenderableType]:
    every = comparison.columns(runs)
    marks = comparison.footnotes(every)

    def widths(shown: Sequence[Column]) -> list[int]:
        """A name or a heading that would crowd out the verdicts is folded."""
        found = [min(width // 3, _longest(["generator", *comparison.names(shown, runs)]))]
        for column in shown:
            texts = [_marked(cell, marks) for cell in (column.title, *column.cells)]
            found.append(min(width // 4, _longest(texts)))
        return found

    def fits(shown: list[Column]) -> bool:
        return blocks.INDENT + sum(widths(shown)) + _GAP * len(shown) <= width

    yield blocks.text("Comparison", "bold")
    tables = comparison.split(every, fits)
    if len(tables) > _MAX_TABLES and len(runs) < len(every):
        yield from _turned(runs, every, marks, width)
    else:
        for index, shown in enumerate(tables):
            yield from [Text()] * bool(index)
            yield from _table(comparison.names(shown, runs), shown, widths(shown), marks)
    if marks:
        yield blocks.hanging((f"[{mark}]", note) for note, mark in marks.items())
    if key := comparison.key(every, runs):
        yield blocks.indent(blocks.text(key, "dim"))
    yield Text()


def _table(
    names: Sequence[str], shown: Sequence[Column], widths: list[int], marks: Mapping[str, str]
) -> Iterator[RenderableType]:
    above, start = " " * (widths[0] + _GAP), 1
    for side, span in comparison.sides(shown):
        room = sum(widths[start : start + span]) + _GAP * (span - 1)
        widths[start + span - 1] += max(0, len(side) - room)
        above += f"{side} {'-' * room}"[: max(room, len(side))] + " " * _GAP
        start += span
    yield blocks.indent(blocks.text(above.rstrip(), "bold"))
    headings = ["generator", *(_marked(column.title, marks) for column in shown)]
    table = blocks.table(*map(blocks.column, headings))
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    for row, name in enumerate(names):
        cells = (column.cells[row] for column in shown)
        label = wording.spaced(name) if cell_len(name) > widths[0] else name
        table.add_row(blocks.text(label), *(_styled(cell, marks) for cell in cells))
    yield blocks.indent(table)


def _turned(
    runs: Sequence[Run], every: Sequence[Column], marks: Mapping[str, str], width: int
) -> Iterator[RenderableType]:
    """A column for each run and a row for each suite, which is shorter when the suites are many."""
    names = comparison.names(every, runs)
    titles = [f"  {_marked(column.title, marks)}" for column in every]
    first = min(width // 3, _longest([*titles, *(column.side for column in every)]))
    each = min(width // 4, _longest([_marked(cell, marks) for c in every for cell in c.cells]))
    each = max(each, min(width // 5, _longest(names)))
    across = max(1, (width - blocks.INDENT - first) // (each + _GAP))
    for start in range(0, len(runs), across):
        part = slice(start, start + across)
        table = blocks.table(*map(blocks.column, [every[0].side, *names[part]]))
        for place, heading in enumerate(table.columns):
            heading.width = each if place else first
        for before, column, title in zip([every[0], *every], every, titles, strict=False):
            if column.side != before.side:
                table.add_row(blocks.text(column.side, "bold"))
            table.add_row(blocks.text(title), *(_styled(c, marks) for c in column.cells[part]))
        yield from [Text()] * bool(start)
        yield blocks.indent(table)


def _longest(texts: Sequence[str]) -> int:
    return max(cell_len(wording.plain(text)) for text in texts)


def _marked(cell: Cell, marks: Mapping[str, str]) -> str:
    return f"{cell.compact} [{marks[cell.note]}]" if cell.note else cell.compact or "-"


def _styled(cell: Cell, marks: Mapping[str, str]) -> Text:
    return blocks.verdict(cell.style or "sound", _marked(cell, marks))


def failing_rows(runs: Sequence[Run]) -> Iterator[RenderableType]:
    found = [list(evidence.against(run, runs)) for run in runs]
    examples = sum(bool(each.example) for own in found for each in own) <= _MAX_EXAMPLES
    for run, own in zip(runs, found, strict=True):
        if own:
            yield blocks.text(wording.run_name(run, "->"), "bold")
            pairs = ((each.subject, str(each) if examples else each.text) for each in own)
            yield blocks.hanging(pairs, gap=_GAP)
    if any(found):
        yield Text()


def source_notes(runs: Sequence[Run]) -> Iterator[RenderableType]:
    """Warnings, how the user's own data was read, and what is only simulated."""
    pairs = [
        (run.label, note)
        for run in runs
        if run.source and run.source.origin not in _GENERATED
        for note in run.source.notes
        if not wording.is_warning(note)
    ]
    pairs += [
        (run.label, wording.origin_sentence("simulator"))
        for run in runs
        if run.source and run.source.origin == "simulator"
    ]
    if notes := caveats.warnings(runs) + caveats.said_once(pairs, caveats.read_labels(runs)):
        yield blocks.bullets(notes)
        yield Text()
