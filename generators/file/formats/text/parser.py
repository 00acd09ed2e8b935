"""Decoding a text file's passages: what to do about a bad line, and where a symbol stands."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sized
from dataclasses import dataclass, field, replace
from typing import Generic, NamedTuple, TypeVar

from qharness import UsageError
from qharness.generators.file.formats.layout import Locate, Location, listing, quoted
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.passages import (
    COMMENTS,
    MAX_LINE,
    LineError,
    Passage,
    line_start,
    line_too_long,
)
from qharness.generators.file.formats.text.titles import MAX_TITLE_LINES, is_noise, is_title

MAX_BAD_LINE = 10_000
"""Characters in a line that may be left out."""

_Values = TypeVar("_Values", bound=Sized, covariant=True)
# After a bad line the rest is decoded in small pieces, so that many do not take quadratic time.
_RETRY_CHARACTERS = 2**11
_SKIP_ADVICE = " To leave out such lines, pass --skip-bad-lines."
_MAX_COMPLETION = 300
# Dropping the values that a wrong range excludes could make a faulty source look sound.
_MAX_OUT_OF_RANGE_SHARE, _FEW = 0.01, 10


class _BadLine(NamedTuple):
    text: str
    number: int
    error: LineError


@dataclass(frozen=True)
class Parser(Generic[_Values]):
    text: Text
    decode: Callable[[Passage], _Values]
    """The values in a passage. It keeps no state, and raises ``LineError`` at a bad line."""
    comments: re.Pattern[str] = COMMENTS
    rows: bool = False
    """Whether it is a table, and needs whole lines."""
    decode_warm_up: Callable[[Passage], _Values] | None = None
    """The same without a check of the range, for lines that ``--skip`` leaves out."""

    def __post_init__(self) -> None:
        if template := self.text.template:
            self.text.note_template(template)

    def chunks(self) -> Iterator[_Values]:
        return (values for _, values in self.parsed())

    def locator(self) -> Locate | None:
        return _LineLocator(self) if self.text.content.repeatable else None

    def parsed(self) -> Iterator[tuple[Passage, _Values]]:
        """The passages that hold values, each with its values."""
        left_out, to_skip = _LeftOut(self), self.text.layout.skip
        for passage, result in self._attempts():
            if isinstance(result, LineError) and result.out_of_range and to_skip > 0:
                result = self._as_warm_up(passage, result, to_skip)
            if isinstance(result, LineError):
                left_out.add(_BadLine(passage.text, passage.line, result))
            elif len(result):
                left_out.data_follows(passage)
                to_skip -= len(result)
                yield passage, result
        left_out.finish()

    def values_in(self, passage: Passage) -> _Values:
        if not (template := self.text.template):
            return self.decode(passage)
        values = template.strip(passage)
        try:
            return self.decode(values)
        except LineError as error:
            error.index = line_start(passage.text, values.text.count("\n", 0, error.index))
            raise

    def _as_warm_up(self, line: Passage, error: LineError, to_skip: int) -> _Values | LineError:
        if not self.decode_warm_up:
            return error
        template = self.text.template
        try:
            values = self.decode_warm_up(template.strip(line) if template else line)
        except LineError:
            return error
        return values if len(values) <= to_skip else error

    def _attempts(self) -> Iterator[tuple[Passage, _Values | LineError]]:
        """Runs of good lines with their values, and single bad lines with their errors."""
        template = self.text.template
        comments = template.comments if template else self.comments
        held = None
        for passage in self.text.passages(comments, whole_lines=self.rows or bool(template)):
            if held:
                passage = replace(held, text=held.text + passage.text)
            held, stack = None, [passage]
            while stack:
                piece = stack.pop()
                try:
                    values = self.values_in(piece)
                except LineError as error:
                    start = piece.text.rfind("\n", 0, error.index) + 1
                    if start:
                        stack += [piece.part(start), piece.part(0, start)]
                    elif error.unfinished and (stack or passage.text.endswith("\n")):
                        if len(piece.text) > MAX_LINE:
                            raise line_too_long() from None
                        if stack:
                            stack.append(replace(piece, text=piece.text + stack.pop().text))
                        else:
                            held = piece
                    else:
                        end = piece.text.find("\n") + 1 or len(piece.text)
                        if piece.column != 1 or end > MAX_BAD_LINE:
                            raise
                        yield piece.part(0, end), error
                        stack += reversed(list(_small_pieces(piece.part(end))))
                else:
                    yield piece, values


@dataclass
class _LeftOut:
    """One pass's bad lines. Whether they end the file is known only when data follows, or not."""

    parser: Parser[Sized]
    pending: list[_BadLine] = field(default_factory=list)
    """Those since the last data, up to ``MAX_TITLE_LINES`` of them."""
    last_data: Passage | None = None
    skipped: int = 0
    first_skipped: _BadLine | None = None
    out_of_range: int = 0

    def add(self, line: _BadLine) -> None:
        text = self.parser.text
        if not self.last_data and any(text.noise[line.number - 1 : line.number]):
            text.count_noise(len(line.text.strip()))
            return
        may_end = self.last_data and (
            self.pending
            or text.layout.skip_bad_lines
            or self._is_footer(line)
            or self._is_cut(line)
        )
        self.pending.append(line)
        if not may_end or len(self.pending) > MAX_TITLE_LINES:
            self._skip_pending()

    def data_follows(self, passage: Passage) -> None:
        self._skip_pending()
        self.last_data = passage

    def finish(self) -> None:
        record = self.parser.text.record
        lines = [line.text.strip() for line in self.pending]
        if lines and self._is_cut(self.pending[0]):
            sentence = f"The last line of data was cut short, and left out: {quoted(lines.pop(0))}."
            record.count("cut_lines", 1, sentence)
        sentence = f"Lines after the data skipped: {len(lines)} ({listing(lines, 3)})."
        record.count("footer_lines", len(lines), sentence)

    def _skip_pending(self) -> None:
        text = self.parser.text
        for line in self.pending:
            if not text.layout.skip_bad_lines:
                advice = "" if line.error.out_of_range else _SKIP_ADVICE
                raise UsageError(f"{line.error}{advice}")
            self.skipped += 1
            self.out_of_range += line.error.out_of_range
            if self.out_of_range > _FEW + _MAX_OUT_OF_RANGE_SHARE * line.number:
                raise UsageError(f"{line.error} Too many lines are like it to be left out as bad.")
            first = self.first_skipped = self.first_skipped or line
            sentence = (
                f"Bad lines skipped: {self.skipped:,}. The first is line {first.number}, "
                f"{quoted(first.text.strip())}."
            )
            text.record.count("bad_lines", self.skipped, sentence)
        self.pending.clear()

    def _is_footer(self, line: _BadLine) -> bool:
        template = self.parser.text.template
        words = ((template and template.values(line.text.rstrip("\n"))) or line.text).strip()
        if line.error.out_of_range and self.parser.rows:
            return False
        return is_title(words) or is_noise(words) or words in ("^C", "}", "};")

    def _is_cut(self, line: _BadLine) -> bool:
        """Whether the end of the line before would make it a good line."""
        start = line.text.removesuffix("\n").removesuffix("^C").rstrip("\0")
        # A whole value that is out of range stays an error, and no value is cut down to 0.
        if line.error.out_of_range and (line.text.endswith("\n") or re.search(r"\b0$", start)):
            return False
        before = (self.last_data.text if self.last_data else "").rstrip().rpartition("\n")[2]
        for size in range(1, min(len(before), _MAX_COMPLETION) + 1):
            try:
                if len(self.parser.values_in(Passage(f"{start}{before[-size:]}\n", line.number))):
                    return True
            except LineError:
                continue
        return False


class _LineLocator:
    """Reads the text again. It keeps its place, so that questions in rising order share a pass."""

    def __init__(self, parser: Parser[Sized]) -> None:
        self._parser = parser
        self._rest = parser.parsed()
        self._start = self._end = 0

    def __call__(self, index: int) -> Location | None:
        if index < self._start:
            self._rest, self._start, self._end = self._parser.parsed(), 0, 0
        while index >= self._end:
            if not (found := next(self._rest, None)):
                return None
            self._passage = found[0]
            self._start, self._end = self._end, self._end + len(found[1])
        lines = self._passage.text.split("\n")

        def count_through(last: int) -> int:
            return self._count(replace(self._passage, text="\n".join([*lines[: last + 1], ""])))

        below = bisect_right(range(len(lines)), index - self._start, key=count_through)
        return "line", self._passage.line + below

    def _count(self, passage: Passage) -> int:
        try:
            return len(self._parser.values_in(passage))
        except LineError as error:  # The last row has a cell that goes on to later lines.
            return len(self._parser.values_in(passage.part(0, error.index))) + 1


def _small_pieces(passage: Passage) -> Iterator[Passage]:
    start, line = 0, passage.line
    while start < len(passage.text):
        end = passage.text.find("\n", start + _RETRY_CHARACTERS) + 1 or len(passage.text)
        yield Passage(passage.text[start:end], line)
        line += passage.text.count("\n", start, end)
        start = end
