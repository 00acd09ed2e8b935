"""What all text formats share: telling text from binary, encodings, and positions."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

WHITESPACE = b" \t\n\r\v\f"

_BOM = "\ufeff"
_PLAIN = bytes(range(32, 127)) + WHITESPACE
_CONTROL_OR_INVALID = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ufffd]")
_DIGIT_OR_SPACE = re.compile(rb"[0-9a-fA-F\s]")
# Random bytes are 39% plain. The margin lets damaged text still be seen as text.
_PLAIN_SHARE = 0.9


def encoding_of(head: bytes) -> str | None:
    """The encoding of a file that starts with these bytes, or None if it is not text."""
    # Alternating bits spell UUUU; text that holds data has a digit or a space somewhere.
    if head != codecs.BOM_UTF8 and not _DIGIT_OR_SPACE.search(head):
        return None
    for encoding in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
        text = codecs.getincrementaldecoder(encoding)("replace").decode(head)
        if not text:
            continue
        text = text.removeprefix(_BOM)
        narrow = text.encode("ascii", "ignore")
        plain = len(narrow) - len(narrow.translate(None, _PLAIN))
        if plain >= _PLAIN_SHARE * len(text):
            return encoding
        if encoding == "utf-8" and not _CONTROL_OR_INVALID.search(text):
            return encoding
    return None


def as_utf8(blocks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    """The text in UTF-8, without its byte-order mark, cut only between characters."""
    for index, text in enumerate(codecs.iterdecode(blocks, encoding, "replace")):
        yield (text if index else text.removeprefix(_BOM)).encode()


@dataclass
class Position:
    """The line and column of the next character, counted from 1."""

    line: int = 1
    column: int = 1

    def advance(self, text: bytes) -> None:
        """Move past some ASCII text."""
        if lines := int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n"))):
            self.line += lines
            self.column = len(text) - text.rindex(b"\n")
        else:
            self.column += len(text)

    def __str__(self) -> str:
        return f"line {self.line}, column {self.column}"
