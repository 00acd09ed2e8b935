"""A text file: what its first block shows, and its data without titles, noise or comments."""

import re
import string
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from qharness.generators.file.formats.columns import find_name
from qharness.generators.file.formats.content import Content
from qharness.generators.file.formats.layout import Layout, Record, listing, quoted
from qharness.generators.file.formats.text import titles
from qharness.generators.file.formats.text.encoding import code_page_of, decoded
from qharness.generators.file.formats.text.logs import Template, find_template
from qharness.generators.file.formats.text.passages import (
    COMMENT_LINES,
    SEPARATORS,
    TOKEN,
    Passage,
    cut_text,
    without_comments,
)
from qharness.generators.file.formats.text.table import Table
from qharness.generators.file.formats.text.tokens import plain_integers

_SAMPLE_LINES = 1000
_NUMERALS = (string.hexdigits + string.whitespace + string.punctuation + "xX").encode()
_OTHER_LETTER = re.compile(r"[^\W\d_a-fA-FxX]")


class Text:
    def __init__(self, content: Content, encoding: str, layout: Layout, record: Record) -> None:
        self.content, self.layout, self.record = content, layout, record
        is_utf8 = encoding == "utf-8"
        self.encoding = (is_utf8 and code_page_of(content.head, layout.column)) or encoding
        lines = "".join(decoded([content.head], self.encoding)).split("\n")
        self.noise = titles.find_noise(lines)
        """How many characters of start-up noise each of the first lines has."""
        self.lines = self._without_noise(lines)
        """The lines of the first block. The last may be cut short."""
        self.complete = len(lines) - (not content.whole)
        """How many of them are whole."""
        self.skip = 0
        """How many lines come before the data. The reader sets it."""

    @cached_property
    def table(self) -> Table | None:
        """The file as a table, if its rows hold numbers."""
        return Table.of(self.lines[: self.complete], self.layout.column)

    @cached_property
    def template(self) -> Template | None:
        """What surrounds the values on each line, if the file is a log."""
        column, table = self.layout.column, self.table
        names = table.names if table and table.has_header and table.delimiter != " " else []
        if not column:
            return None if names else find_template(self.lines, self.complete, None)
        if find_name(column, names) is not None or (column.isdecimal() and column != "1"):
            return None
        template = find_template(self.lines, self.complete, column)
        return template if template and (template.label or template.keeps_columns) else None

    @cached_property
    def value_lines(self) -> list[str]:
        """``lines``, less what a log puts round its values. A line that does not fit is blank."""
        if not (template := self.template):
            return self.lines
        return [template.values(line) or "" for line in self.lines[:_SAMPLE_LINES]]

    @cached_property
    def start(self) -> int:
        """How many lines are blank, comments, titles or headers, if the file is no table."""
        lines, is_hex = self.value_lines, self.layout.format == "hex"
        return titles.count_title_lines(lines, min(self.complete, len(lines)), may_be_hex=is_hex)

    @cached_property
    def body(self) -> str:
        """The data in the first block, less a footer or any other lines of words."""
        body = without_comments("\n".join(self.value_lines[self.start :]))[0]
        if not body.encode().translate(None, _NUMERALS):
            return body
        lines = body.split("\n")
        words = set(filter(titles.is_title, filter(_OTHER_LETTER.search, set(lines))))
        return "\n".join(line for line in lines if line not in words)

    @cached_property
    def body_lines(self) -> list[str]:
        lines = self.body.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
        return [line for line in lines if line.strip(SEPARATORS)]

    @cached_property
    def tokens(self) -> list[str]:
        """The words of the body, in lower case and with 5.0 as 5."""
        tokens = TOKEN.findall(plain_integers(self.body).lower())
        return tokens if self.content.whole or len(tokens) < 2 else tokens[:-1]

    def skip_titles(self, count: int) -> None:
        self.skip = count
        kept, comments = without_comments("\n".join(self.lines[:count]), COMMENT_LINES)
        found = [line for line in kept.split("\n") if line.strip(SEPARATORS)]
        sentence = f"Title or header lines skipped: {len(found)} ({listing(found, 3)})."
        self.record.count("title_lines", len(found), sentence)
        self._count_comments(comments)
        self.count_noise(0)

    def count_noise(self, more: int) -> None:
        noise = sum(self.noise) + more
        self.record.count("noise_characters", noise, f"Start-up noise skipped: {noise} characters.")

    def decode(self, stored: Iterable[bytes]) -> Iterator[str]:
        """All of the text, with its start-up noise blanked."""
        blocks = decoded(stored, self.encoding)
        if self.noise:
            yield "\n".join(self._without_noise(next(blocks).split("\n", len(self.noise))))
        yield from blocks

    def passages(self, comments: re.Pattern[str], *, whole_lines: bool) -> Iterator[Passage]:
        """The data without comments, cut between tokens or between lines."""
        line, column, total = 1, 1, 0
        for text in cut_text(self.decode(self.content.blocks()), comments, whole_lines):
            if line <= self.skip:
                *before, text = text.split("\n", self.skip - line + 1)
                line += len(before)
                total += without_comments("\n".join(before), COMMENT_LINES)[1]
            text, found = without_comments(text, comments)
            total += found
            self._count_comments(total)
            passage = Passage(text, line, column)
            yield passage
            breaks = int(np.count_nonzero(np.frombuffer(passage.data, np.uint8) == ord("\n")))
            line += breaks
            column = len(text) - text.rindex("\n") if breaks else column + len(text)

    def note_template(self, template: Template) -> None:
        kept = (template.values(template.example) or "").strip()
        self.record.notes.append(
            f"Each line's time stamp or label was left out: {quoted(template.example)} gives "
            f"{quoted(kept)}."
        )

    def _without_noise(self, lines: list[str]) -> list[str]:
        for number, size in enumerate(self.noise[: len(lines)]):
            lines[number] = " " * size + lines[number][size:]
        return lines

    def _count_comments(self, total: int) -> None:
        self.record.count("comments", total, f"Comments skipped: {total:,}.")
