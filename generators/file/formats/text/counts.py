"""Tables of outcomes and how often each occurred."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from qharness import UsageError
from qharness.generators.file.formats.columns import SAMPLE_ROWS
from qharness.generators.file.formats.layout import SCALE_OPTIONS, Reading, quoted
from qharness.generators.file.formats.outcomes import (
    OUTCOME,
    Outcomes,
    is_count_name,
    lists_each_once,
    read_outcomes,
)
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.parser import Parser
from qharness.generators.file.formats.text.passages import (
    COMMENT_LINES,
    SEPARATORS,
    LineError,
    Passage,
)
from qharness.generators.file.formats.text.table import Table, is_monotonic, split_cells
from qharness.generators.file.formats.text.tokens import plain_integers

MAX_ROWS = 2**21

_OUTCOME_NAME = re.compile(
    r"(\w+ )*(outcome|bit ?string|bit|state|result|face|side|value|symbol|byte|digit|code|"
    r"measurement|die|dice|key|pattern|number|wert)s?( \w+)*"
)
_TIME_NAME = re.compile(
    r"(\w+ )*(t|time|timestamp|date|[mnuµ]?s|sec|seconds?|index|idx|i|id|sample|shot|trial|run|"
    r"step|frame|gate|window|interval)( \w+)*"
)
_OUTCOME_MARKS = "'\"|<>⟩"
# A table of counts lists much of its range. Samples that all differ are far sparser.
_MAX_SPARSITY = 8
_FIRST_ROWS = 32


class _Tally(NamedTuple):
    table: Table
    outcomes: int
    counts: int


def is_counts(text: Text) -> bool:
    """Raises if the table may be counts, but its header leaves that open."""
    if not (tally := _find_tally(text)):
        return False
    table, wanted = tally.table, text.layout.column
    outcome_name, count_name = (
        (_words(table.names[at]) for at in tally[1:]) if table.has_header else ("", "")
    )
    counts = table.numbers(tally.counts) or []
    is_index = len(counts) > 2 and counts == [counts[0] + step for step in range(len(counts))]
    is_counted = is_count_name(count_name)
    if (
        is_index
        or _TIME_NAME.fullmatch(outcome_name)
        or (_TIME_NAME.fullmatch(count_name) and not is_counted)
    ):
        return False
    outcomes = [_outcome(cell) for cell in table.cells(tally.outcomes)]
    outcomes = list(filter(OUTCOME.fullmatch, outcomes))
    width = len(outcomes[0])
    bit_strings = width > 1 and all(len(o) == width and not o.strip("01 ") for o in outcomes)
    distinct = len(set(outcomes)) == len(outcomes) > 1
    # Several jobs may list the same bit string. A constant other than 1 is a setting.
    if bit_strings and is_counted and (len(set(counts)) > 1 or (distinct and 1 in counts)):
        return True
    values = _values(outcomes)
    once = lists_each_once(values)
    named = bool(_OUTCOME_NAME.fullmatch(outcome_name))
    small = distinct and max(values, default=0) - min(values, default=0) < _MAX_SPARSITY * len(
        values
    )
    short = text.content.whole and text.complete <= SAMPLE_ROWS
    wants_counts = wanted and _column(wanted, table) == tally.counts
    if named and is_counted and (small or (distinct and is_monotonic(values))):
        return short or not wants_counts
    if wants_counts:
        return False
    if bit_strings and distinct and (once or len(values) == 2**width):
        return True
    if named and once and short and table.columns == 2 and not _OUTCOME_NAME.fullmatch(count_name):
        return True
    if once and not wanted and (is_counted or (short and table.columns == 2)):
        hint = " If it gives each value's count, pass --format counts instead."
        raise table.ask_for_column(hint=hint)
    return False


def read_counts(text: Text) -> Reading:
    layout = text.layout
    layout.allow("counts", *SCALE_OPTIONS, "column")
    if not (tally := _find_tally(text)):
        raise UsageError(
            "It has no column of outcomes beside one of whole counts. Leave out --format, or "
            "save counts, not probabilities."
        )
    text.template = None
    text.skip_titles(tally.table.skip)
    rows: list[tuple[str, int]] = []
    for found in Parser(text, lambda passage: _rows(tally, passage), COMMENT_LINES, True).chunks():
        rows += found
        if len(rows) > MAX_ROWS:
            raise UsageError(f"It lists over {MAX_ROWS:,} outcomes. Give the shots themselves.")
    if not rows:
        raise UsageError("It holds no counts. Give a row for each outcome.")
    outcomes = Outcomes.of_strings(_padded([outcome for outcome, _ in rows], layout.symbol_bits))
    outcomes = outcomes.counted([count for _, count in rows])
    listed = sorted(set(outcomes.values.tolist())) if not outcomes.width else []
    if not layout.alphabet and len(listed) > 1 and listed[-1] - listed[0] == len(listed) - 1:
        layout = replace(layout, range=len(listed), lowest=listed[0])
        text.record.notes.append(
            f"The outcomes are taken to be the {len(listed):,} that are listed. If others can "
            "occur, give their range with --range and --lowest."
        )
    what = (
        f"the counts in column {tally.counts + 1} of the outcomes in column {tally.outcomes + 1},"
    )
    return read_outcomes("counts", what, outcomes, layout, text.record)


def _find_tally(text: Text) -> _Tally | None:
    """The two columns that would be the outcomes and the counts."""
    table = text.table
    if table and table.delimiter == " " and table.rows[0][0].endswith(":"):
        table = Table.of(text.lines[: text.complete], text.layout.column, ":")
    if not table or not 2 <= table.columns <= 8 or not (rows := table.full_rows[:_FIRST_ROWS]):
        return None
    names = list(map(_words, table.names)) if table.has_header else [""] * table.columns
    columns = range(table.columns)

    def mostly(fits: Callable[[str], object]) -> list[int]:
        """Allows for a total, and for a few flaws, which the reader reports."""
        least = max(min(0.9 * len(rows), len(rows) - 1), 0.6 * len(rows))
        return [at for at in columns if sum(bool(fits(row[at])) for row in rows) >= least]

    whole = mostly(lambda cell: _count(cell) is not None)
    listed = mostly(lambda cell: OUTCOME.fullmatch(_outcome(cell)))

    def likeness(pair: tuple[int, int]) -> tuple[object, ...]:
        outcomes, counts = pair
        cells = [cell for row in rows if OUTCOME.fullmatch(cell := _outcome(row[outcomes]))]
        return (
            is_count_name(names[counts]),
            bool(_OUTCOME_NAME.fullmatch(names[outcomes])),
            bool(names[outcomes]) and not _TIME_NAME.fullmatch(names[outcomes]),
            len(set(cells)) == len(cells),
            len(cells[0]) > 1 and not "".join(cells).strip("01 "),
            is_monotonic(table.numbers(outcomes) or [1, 0]),
        )

    pairs = [(outcomes, counts) for outcomes in listed for counts in whole if outcomes != counts]
    if not pairs or (table.columns > 2 and not table.has_header):
        return None
    tally = _Tally(table, *max(pairs, key=likeness))
    wanted = text.layout.column
    return tally if not wanted or _column(wanted, table) in tally[1:] else None


def _column(wanted: str, table: Table) -> int | None:
    try:
        return table.find_column(wanted)
    except UsageError:
        return None


def _values(outcomes: list[str]) -> list[int]:
    base = 10 if "".join(outcomes).strip("01 ") else 2
    try:
        return [int(o.replace(" ", ""), 0 if o[:2] in ("0x", "0b") else base) for o in outcomes]
    except ValueError:
        return []


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name[:100].lower()))


def _outcome(cell: str) -> str:
    return cell.strip(_OUTCOME_MARKS)


def _count(cell: str) -> int | None:
    # 1.000 may be one or a thousand.
    if re.fullmatch(r"[1-9]\d{0,2}([, \xa0\u202f]\d{3}){1,4}", cell):
        return int(re.sub(r"\D", "", cell))
    digits = plain_integers(cell).strip()
    return int(digits) if re.fullmatch("[0-9]{1,18}", digits) else None


def _rows(tally: _Tally, passage: Passage) -> list[tuple[str, int]]:
    rows, start = [], 0
    for line in passage.text.split("\n"):
        if line.strip(SEPARATORS):
            cells = split_cells(line, tally.table.delimiter) + [""] * tally.table.columns
            outcome, count = _outcome(cells[tally.outcomes]), _count(cells[tally.counts])
            if count is None or not OUTCOME.fullmatch(outcome):
                raise LineError(
                    f"The row at {passage.place(start)}, {quoted(line)}, is not an outcome and "
                    "its count. Fix it, or remove it.",
                    start,
                )
            rows.append((outcome, count))
        start += len(line) + 1
    return rows


def _padded(outcomes: list[str], width: int | None) -> list[str]:
    """A spreadsheet takes the leading zeros off bit strings."""
    if "".join(outcomes).strip("01") or len(set(map(len, outcomes))) == 1:
        return outcomes
    width = max(width or 0, *map(len, outcomes))
    return [outcome.zfill(width) for outcome in outcomes]
