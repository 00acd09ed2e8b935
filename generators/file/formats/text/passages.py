"""Text in pieces that know their place in the file, and errors that point into them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from qharness import UsageError
from qharness.generators.file.formats.content import BLOCK_BYTES

SEPARATORS = ' \t\n\v\f,;"\xa0'
SEPARATOR_BYTES = SEPARATORS.encode("latin-1")
TOKEN = re.compile(f"[^{SEPARATORS}]+")
MAX_LINE = 2**20
"""Characters in a comment or a table's row. Other lines may be of any length."""
MAX_TOKEN = 64

_LINE_COMMENT = r"^[ \t]*(?:#(?![A-Z/0]{3,}[!?]|N/A)|//)"
COMMENTS = re.compile(r"(?:#(?<![^\s,;]#)|//(?<![^\s,;]//)).*")
COMMENT_LINES = re.compile(_LINE_COMMENT + ".*", re.MULTILINE)
"""In a table, only whole lines are comments."""
UNQUOTED_COMMENT_LINES = re.compile(_LINE_COMMENT + r'[^"\n]*(?:"[^"\n]*"[^"\n]*)*$', re.MULTILINE)
"""A line that closes a cell of several lines is no comment."""
HASH_LINES = re.compile(r"^[ \t]*#.*", re.MULTILINE)


class LineError(UsageError):
    """A fault at one index of a passage, which spoils no more than its line."""

    def __init__(
        self, message: str, index: int, *, out_of_range: bool = False, unfinished: bool = False
    ) -> None:
        super().__init__(message)
        self.index, self.out_of_range = index, out_of_range
        self.unfinished = unfinished
        """Whether the text that follows the passage may complete the row."""


@dataclass(frozen=True)
class Passage:
    """A piece of text, and the line and column where it starts."""

    text: str
    line: int
    column: int | None = 1
    """None once its lines have been rewritten."""

    @cached_property
    def data(self) -> bytes:
        """One byte a character, so that an index means the same in both."""
        return self.text.encode("latin-1", "replace")

    def part(self, start: int, end: int | None = None) -> Self:
        """``start`` must begin a line."""
        line = self.line + self.text.count("\n", 0, start)
        return replace(
            self, text=self.text[start:end], line=line, column=1 if start else self.column
        )

    def place(self, index: int) -> str:
        lines = self.text.count("\n", 0, index)
        if self.column is None:
            return f"line {self.line + lines}"
        column = index - self.text.rindex("\n", 0, index) if lines else self.column + index
        return f"line {self.line + lines}, column {column}"

    def stray(self, index: int, expected: str) -> LineError:
        character = self.text[index]
        advice = (
            "If od wrote it in place of repeated lines, run od with -v."
            if character == "*"
            else "Remove it, or put # before it."
        )
        return LineError(f"{character!r} at {self.place(index)} is not {expected}. {advice}", index)


def line_start(text: str, line: int) -> int:
    """The index at which a line, counted from 0, starts."""
    return len(text) - len(text.split("\n", line)[-1])


def token_at(data: bytes, index: int) -> str:
    start = max(index - MAX_TOKEN, 0)
    words = TOKEN.finditer(data[start : index + MAX_TOKEN].decode("latin-1"))
    return next((word[0] for word in words if word.end() > index - start), "")


def without_comments(text: str, comments: re.Pattern[str] = COMMENTS) -> tuple[str, int]:
    """The text, and how many comments it had."""
    if "#" not in text and ("/" not in text or comments is HASH_LINES):
        return text, 0
    return comments.subn("", text)


def cut_text(blocks: Iterable[str], comments: re.Pattern[str], whole_lines: bool) -> Iterator[str]:
    """The same text, cut at line ends, or between the tokens of a very long line."""
    held = ""
    for block in blocks:
        text = held + block
        cut = text.rfind("\n") + 1
        if not cut and len(text) > BLOCK_BYTES // 2:
            if not whole_lines and not without_comments(text, comments)[1]:
                cut = _between_tokens(text)
            elif len(text) > MAX_LINE:
                raise line_too_long()
        held = text[cut:]
        if cut:
            yield text[:cut]
    yield held


def line_too_long() -> UsageError:
    return UsageError(
        f"A comment, or a row of its table, is over {MAX_LINE:,} characters long. Shorten it, or "
        "close its quotes."
    )


def _between_tokens(text: str) -> int:
    """Where to cut an endless line. Only a run of digits too long to be a number is split."""
    start = len(text) - 4 * MAX_TOKEN
    if cut := max(text.rfind(separator, start) for separator in SEPARATORS) + 1:
        return cut
    cut = len(text) - 2 * MAX_TOKEN
    while text[cut] in "xXbB=" and cut > start:  # A prefix, or base64's padding, stays whole.
        cut -= 1
    return cut
