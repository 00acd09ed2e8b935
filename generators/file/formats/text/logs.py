"""Logs: lines that repeat one template of time stamps and labels round their values."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from qharness import UsageError
from qharness.generators.file.formats.columns import find_name
from qharness.generators.file.formats.layout import listing, quoted
from qharness.generators.file.formats.text.passages import (
    COMMENT_LINES,
    COMMENTS,
    SEPARATORS,
    LineError,
    Passage,
    line_start,
    without_comments,
)
from qharness.generators.file.formats.text.titles import is_title

_MIN_LINES = 3
_MAX_FIELDS = 24
_SAMPLE_LINES = 100
_SAMPLE_CHARACTERS = 2**13
_MAX_LINE = 2**14

_TIME = (
    r"\d{1,3}:\d\d(?::\d\d(?:[.:]\d+|,\d{3}(?=[ \]]))?|\.\d+|(?=[ \]]))"
    r"(?:Z|[+-]\d\d:?\d\d| ?[AP]M)?"
)
_DATE = r"\d{4}[-/.]\d\d[-/.]\d\d|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d"
_NAMED_DAY = (
    r"(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) +)?"
    r"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec) +\d\d?"
)
_UNIX_TIME = r"(?<![^\n ])1[5-9]\d{8}(?:\.\d+|(?:\d{3}){0,3})(?=[ \t,;])"
_STAMP = rf"(?:(?:{_DATE}|{_NAMED_DAY})(?:[T _]+{_TIME})?|{_TIME}|{_UNIX_TIME})(?!\d)"
_VALUE = (
    r"[A-Za-z0-9+/]{22,}={0,2}|(?i:[-+]?(?:\d*\.\d+|\d+\.?(?=e[-+]))(?:e[-+]?\d+)?"
    r"|[-+]?(?:0x)?[0-9a-f]+\b|[-+]?\d+|true\b|false\b)"
)
_HEX_WORD = re.compile(r"\b[a-fA-F][0-9a-fA-F]{0,5}\b")
_DELIMITER = re.compile("[,;\t]")


class _Line(NamedTuple):
    literals: list[str]
    """What stands before each field, and after the last."""
    fields: list[str | None]
    """Runs of values. None for a time stamp."""

    @property
    def shape(self) -> tuple[object, ...]:
        words = ("".join(literal.split()) for literal in self.literals)
        return *words, *(field is None for field in self.fields)


@dataclass(frozen=True)
class Template:
    pattern: re.Pattern[str]
    """Matches any line. Its groups are the values, or else the whole of a line that differs."""
    comments: re.Pattern[str]
    example: str
    label: str | None
    """The name by which ``--column`` chose the values, if it did."""
    keeps_columns: bool
    """Whether the values are a table's row, whose first cell has the rest of the line in it."""

    def values(self, line: str) -> str | None:
        """None if the line does not fit."""
        match = self.pattern.match(without_comments(line, self.comments)[0])
        return None if not match or match[2] else match[1] or ""

    def strip(self, passage: Passage) -> Passage:
        """The values alone, each on its own line still."""
        found = self.pattern.findall(passage.text)
        values = "\n".join([values for values, _ in found])
        cut_short = found[-1] == ("", "") and passage.text.rpartition("\n")[2].strip()
        if cut_short or any(map(itemgetter(1), found)):
            line = next((at for at, (_, other) in enumerate(found) if other), len(found) - 1)
            raise LineError(
                f"Line {passage.line + line} is not of the form of the others, such as "
                f"{quoted(self.example)}. Remove it, or put # before it.",
                line_start(passage.text, line),
            )
        return Passage(values, passage.line, None)


def find_template(lines: Sequence[str], complete: int, column: str | None) -> Template | None:
    """From the last complete lines of the first block, which are clear of any titles."""
    sample: list[str] = []
    size = 0
    for line in reversed(lines[max(complete - _SAMPLE_LINES, 0) : complete]):
        if len(line) > _MAX_LINE or (size > _SAMPLE_CHARACTERS and len(sample) >= _MIN_LINES):
            break
        sample.insert(0, line)
        size += len(line)
    if len(lines[-1]) > _MAX_LINE:
        return None
    kept = [text for line in sample if (text := without_comments(line)[0]).strip()]
    if template := _fit_template(kept, COMMENTS, column):
        return template
    # In "sample #12: 173", the # starts no comment.
    whole = [line for line in sample if without_comments(line, COMMENT_LINES)[0].strip()]
    if whole != kept and 2 * sum(map(is_title, kept)) > len(kept):
        return _fit_template(whole, COMMENT_LINES, column)
    return None


def _fit_template(
    sample: list[str], comments: re.Pattern[str], column: str | None
) -> Template | None:
    labels = _hex_labels(sample)
    if not labels and not re.search(rf"[^\s0-9a-fA-Fx,;\"+.-]|{_STAMP}", "\n".join(sample)):
        return None
    value = rf"(?<![\w.])(?!{_STAMP}|(?:{'|'.join(labels) or '(?!)'})\b)(?>{_VALUE})"
    run = rf"(?>{value}(?:[ \t,;]+{value})*)"
    field = re.compile(rf"({_STAMP})|({run})")
    parsed = [(line, _parse(line, field)) for line in sample]
    shapes = Counter(
        parts.shape for _, parts in parsed if any(parts.fields) and len(parts.fields) <= _MAX_FIELDS
    )
    if not shapes:
        return None
    shape, count = shapes.most_common(1)[0]
    texts = [line for line, parts in parsed if parts.shape == shape]
    alike = [parts for _, parts in parsed if parts.shape == shape]
    literals, fields = alike[-1]
    decorated = None in fields or "".join(literals).strip(SEPARATORS)
    dominant = 2 * count > shapes.total() and 4 * len("".join(texts)) > len("".join(sample))
    if count < _MIN_LINES or not dominant or not decorated:
        return None
    series = {at: [str(line.fields[at]) for line in alike] for at, f in enumerate(fields) if f}
    chosen, label = _choose_field(series, literals, column)
    if chosen is None:
        return None

    def field_pattern(at: int) -> str:
        if at == chosen:
            return "(.*)" if at == len(fields) - 1 else "(.*?)"
        if at not in series:
            return _STAMP
        # The 1 of "channel 1" belongs to the label, so that channel 2 is not mixed in.
        named = len(set(series[at])) == 1 and literals[at].rstrip()[-1:].isalpha()
        return re.escape(series[at][0]) if named else run

    pieces: list[str] = []
    for at, literal in enumerate(literals):
        pieces += map(re.escape, literal.split())
        pieces += [field_pattern(at)] if at < len(fields) else []
    body = r"[ \t]*+".join(pieces)
    pattern = re.compile(rf"^[ \t]*+(?:{body}[ \t]*+$|(.*))", re.MULTILINE)
    only_prefix = chosen == len(fields) - 1 and not literals[-1].strip()
    prefix = texts[-1].rpartition(series[chosen][-1])[0]
    is_row = bool(_DELIMITER.search(series[chosen][-1])) and not _DELIMITER.search(prefix)
    return Template(pattern, comments, texts[-1].strip(), label, only_prefix and is_row)


def _parse(line: str, field: re.Pattern[str]) -> _Line:
    pieces = field.split(line)
    return _Line(pieces[::3], list(pieces[2::3]))


def _hex_labels(sample: list[str]) -> list[str]:
    """Words such as "ADC" and "A0" that are on every line, and are not the data."""
    found = Counter(word for line in sample for word in set(_HEX_WORD.findall(line)))
    common = [word for word, count in found.items() if count >= max(0.9 * len(sample), _MIN_LINES)]
    if len(common) == len(found):
        return common
    text = "\n".join(sample)
    return [w for w in common if w[:3].lower() in ("adc", "dac") or re.search(rf"{w} ?[:=]", text)]


def _choose_field(
    series: dict[int, list[str]], literals: list[str], column: str | None
) -> tuple[int | None, str | None]:
    """Which field holds the data, and its label if ``column`` names it."""
    labels = {
        at: match[1]
        for at in series
        if (match := re.search(r"(\w+)\s*[:=][\s\[(]*$", literals[at][-100:]))
    }
    if column and (index := find_name(column, list(labels.values()))) is not None:
        return list(labels)[index], column
    # A counter or a clock only rises. A constant may be a stuck source, unless it is a bare label.
    steady = [at for at, values in series.items() if not _rises(values)] or [max(series)]
    live = [at for at in steady if at in labels or len(set(series[at])) > 1] or steady[-1:]
    if len(live) == 1:
        return live[0], None
    if not column and all(at in labels for at in live):
        names = listing([labels[at] for at in live], 12)
        raise UsageError(f"Its lines hold {len(live)} values. Pass --column with a name: {names}.")
    return None, None


def _rises(values: list[str]) -> bool:
    try:
        numbers = [float(value) for value in values]
    except ValueError:
        try:
            numbers = [int(value, 16) for value in values]
        except ValueError:
            return False
    return numbers[0] < numbers[-1] and all(a <= b for a, b in pairwise(numbers))
