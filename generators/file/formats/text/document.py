"""What all text formats share: encodings, line ends, comments, titles and positions."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qharness import UsageError
from qharness.generators.file.formats.content import BLOCK_BYTES, Content
from qharness.generators.file.formats.layout import Record, quoted
from qharness.generators.file.formats.text.printable import are_samples

SEPARATORS = ' \t\n\v\f,;"\xa0'
TOKEN = re.compile(f"[^{SEPARATORS}]+")
MAX_LINE = 2**20
"""Characters in a comment or a table's row. Other lines may be of any length."""
MAX_TOKEN = 64

_BOM = "\ufeff"
_PLAIN = bytes(range(32, 127)) + b"\t\n\r\v\f"
_CONTROL_OR_INVALID = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ufffd]")
_DIGIT_OR_SPACE = re.compile(rb"[0-9a-fA-F\s]")
# Random bytes are 39% plain. The margin lets damaged text still be seen as text.
_PLAIN_SHARE = 0.9
_NESTED_JSON = b"[" * 16
_COMMENT = re.compile(r"(?:#(?<![^\s,;]#)|//(?<![^\s,;]//)).*")
_COMMENT_LINE = re.compile(r"^[ \t]*(?:#(?![A-Z/0]{3,}[!?]|N/A)|//).*", re.MULTILINE)


def encoding_of(head: bytes) -> str | None:
    """The encoding of a file that starts with these bytes, or None if it is not text."""
    if head.startswith(_NESTED_JSON):
        return "utf-8"
    # Alternating bits spell UUUU; text that holds data has a digit or a space somewhere.
    if head != codecs.BOM_UTF8 and not _DIGIT_OR_SPACE.search(head):
        return None
    for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
        text = codecs.getincrementaldecoder(encoding)("replace").decode(head)
        if not text:
            continue
        marked, text = text.startswith(_BOM), text.removeprefix(_BOM)
        narrow = text.encode("ascii", "ignore")
        plain = len(narrow) - len(narrow.translate(None, _PLAIN))
        if plain >= _PLAIN_SHARE * len(text):
            return encoding if marked or not are_samples(narrow) else None
        if encoding == "utf-8" and not _CONTROL_OR_INVALID.search(text):
            return encoding
    return None


def is_printable(head: bytes) -> bool:
    """Whether nearly all of these bytes, padding aside, are the codes of plain characters."""
    codes = head.replace(b"\0", b"")
    others = len(codes.translate(None, _PLAIN))
    return 4 * len(codes) >= len(head) and others <= (1 - _PLAIN_SHARE) * len(codes)


def decoded(blocks: Iterable[bytes], encoding: str) -> Iterator[str]:
    """The text without byte-order marks, and with every line end as a newline."""
    characters = codecs.getincrementaldecoder(encoding)("replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    for block in blocks:
        yield decoder.decode(block).replace(_BOM, "")
    yield decoder.decode(b"", final=True)


def without_comments(text: str, *, rows: bool = False) -> tuple[str, int]:
    """The text, and how many comments it had. In a table, only whole lines are comments."""
    if "#" not in text and "/" not in text:
        return text, 0
    return (_COMMENT_LINE if rows else _COMMENT).subn("", text)


@dataclass(frozen=True)
class Passage:
    """A stretch of text, and the line and column where it starts."""

    text: str
    line: int
    column: int

    @cached_property
    def data(self) -> bytes:
        """One byte a character, so that an index means the same in both."""
        return self.text.encode("latin-1", "replace")

    def place(self, index: int) -> str:
        lines = self.text.count("\n", 0, index)
        column = index - self.text.rindex("\n", 0, index) if lines else self.column + index
        return f"line {self.line + lines}, column {column}"

    def stray(self, index: int, expected: str) -> UsageError:
        character = self.text[index]
        advice = (
            "If od wrote it in place of repeated lines, run od with -v."
            if character == "*"
            else "Remove it or put # before it, or say how to read the file with --format or "
            "--column (--format bin if its own bytes are the data)."
        )
        return UsageError(f"{character!r} at {self.place(index)} is not {expected}. {advice}")


@dataclass
class Text:
    """A text file, whose first ``skip`` lines come before its data."""

    content: Content
    encoding: str
    record: Record
    skip: int = 0

    @cached_property
    def lines(self) -> list[str]:
        """The lines of the first block. The last may be cut short."""
        return "".join(decoded([self.content.head], self.encoding)).split("\n")

    def skip_titles(self, count: int) -> None:
        self.skip = count
        kept, comments = without_comments("\n".join(self.lines[:count]), rows=True)
        titles = [line for line in kept.split("\n") if line.strip(SEPARATORS)]
        shown = ", ".join(map(quoted, titles[:3])) + (", ..." if len(titles) > 3 else "")
        sentence = f"Title or header lines skipped: {len(titles)} ({shown})."
        self.record.count("title_lines", len(titles), sentence)
        self._count_comments(comments)

    def passages(self, *, rows: bool = False) -> Iterator[Passage]:
        """The data without comments, cut between tokens, or between ``rows``."""
        line, column, comments = 1, 1, 0
        for text in self._stretches(rows):
            if line <= self.skip:
                *before, text = text.split("\n", self.skip - line + 1)
                line += len(before)
                comments += without_comments("\n".join(before), rows=True)[1]
            text, found = without_comments(text, rows=rows)
            comments += found
            self._count_comments(comments)
            passage = Passage(text, line, column)
            yield passage
            breaks = int(np.count_nonzero(np.frombuffer(passage.data, np.uint8) == ord("\n")))
            line += breaks
            column = len(text) - text.rindex("\n") if breaks else column + len(text)

    def _count_comments(self, total: int) -> None:
        self.record.count("comments", total, f"Comments skipped: {total:,}.")

    def _stretches(self, rows: bool) -> Iterator[str]:
        held = ""
        for block in decoded(self.content.blocks(), self.encoding):
            text = held + block
            cut = text.rfind("\n") + 1
            if not cut and len(text) > BLOCK_BYTES // 2:
                if not rows and not without_comments(text)[1]:
                    cut = _between_tokens(text)
                elif len(text) > MAX_LINE:
                    raise UsageError(
                        f"A comment, or a row of its table, is over {MAX_LINE:,} characters long. "
                        "Shorten it, or pass another --format."
                    )
            held = text[cut:]
            if cut:
                yield text[:cut]
        yield held


def _between_tokens(text: str) -> int:
    """Where to cut an endless line. Only a run of digits too long to be a number is split."""
    start = len(text) - 4 * MAX_TOKEN
    if cut := max(text.rfind(separator, start) for separator in SEPARATORS) + 1:
        return cut
    cut = len(text) - 2 * MAX_TOKEN
    return cut - (text[cut] in "xXbB")  # A prefix stays whole.
