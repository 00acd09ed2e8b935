"""Whether a file is text, and in which encoding."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator

from qharness.generators.file.formats.text.printable import are_samples

_BOM = "\ufeff"
_PLAIN = bytes(range(32, 127)) + b"\t\n\r\v\f"
_CONTROL_OR_INVALID = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ufffd]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_DIGIT_OR_SPACE = re.compile(rb"[0-9a-fA-F\s]")
_DIGIT = re.compile("[0-9]")
# Random bytes are 39% plain. The margin lets damaged text still be seen as text.
_PLAIN_SHARE = 0.9
_NESTED_JSON = b"[" * 16
_ROW_SAMPLE = 2**13
_MIN_ROWS = 6
_WIDE_ENCODINGS = ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
_CODE_PAGES = ("cp1252", "cp932", "gb18030", "cp949", "cp950", "cp1251", "cp1250", "mac-roman")


def encoding_of(head: bytes) -> str | None:
    """The encoding of a file that starts with these bytes, or None if it is not text.

    A code page counts as UTF-8: its digits and separators are the same, and the rest is not data.
    """
    if head.startswith(_NESTED_JSON):
        return "utf-8"
    # Alternating bits spell UUUU; text that holds data has a digit or a space somewhere.
    if head != codecs.BOM_UTF8 and not _DIGIT_OR_SPACE.search(head):
        return None
    # A wide encoding gives every digit and line end a zero byte.
    may_be_wide = 50 * head.count(0) > len(head)
    for encoding in ("utf-8", *(_WIDE_ENCODINGS if may_be_wide else ())):
        text = codecs.getincrementaldecoder(encoding)("replace").decode(head)
        if not text:
            continue
        marked, text = text.startswith(_BOM), text.removeprefix(_BOM)
        narrow = text.encode("ascii", "ignore")
        plain = len(narrow) - len(narrow.translate(None, _PLAIN))
        if plain >= _PLAIN_SHARE * len(text):
            return encoding if marked or not are_samples(narrow) else None
        if (encoding == "utf-8" and not _CONTROL_OR_INVALID.search(text)) or _has_rows(text):
            return encoding
    return None


def code_page_of(head: bytes, column: str | None) -> str | None:
    """The code page of a table that is not UTF-8, where it matters which one it is.

    It does if it spells the wanted column's name, or has a bar as the second byte of a character.
    """
    if head.isascii() or "\ufffd" not in head.decode(errors="replace")[:-1]:
        return None
    for page in _CODE_PAGES:
        text = head[:_ROW_SAMPLE].decode(page, "replace")[:-1]
        if column and not column.isascii():
            if column.casefold() in text.casefold():
                return page
        elif "\ufffd" not in text and 0 < text.count("|") < head[: _ROW_SAMPLE - 2].count(b"|"):
            bars = {line.count("|") for line in text.splitlines()[:-1] if "|" in line}
            if len(bars) == 1:
                return page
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


def _has_rows(text: str) -> bool:
    """Whether it is lines with numbers in them, whatever script the rest is in.

    Binary data has a dozen control characters to each line end, and text next to none.
    """
    lines = list(filter(None, re.split("[\r\n]", text[-_ROW_SAMPLE:])))
    numbered = sum(bool(_DIGIT.search(line)) for line in lines)
    controls = sum(len(_CONTROL.findall(line)) for line in lines)
    return numbered >= max(_MIN_ROWS, 0.4 * len(lines)) and 10 * controls <= numbered
