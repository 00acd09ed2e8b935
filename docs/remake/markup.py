"""Markdown that reads alike on a repository's web pages and in MkDocs."""

import inspect
import math
import re
from collections.abc import Iterable, Sequence

_CODE = re.compile(r"(`[^`]*`)")
_EXAMPLE = re.compile(r"(?<=Example: )qharness .*?(?=\.\s|\.?$)", re.MULTILINE)


def prose(text: str | None) -> str:
    """A docstring or a line of help, with each paragraph on one line."""
    text = _EXAMPLE.sub(r"`\g<0>`", inspect.cleandoc(text or "").replace("``", "`"))
    paragraphs = text.split("\n\n")
    return "\n\n".join(_escaped(" ".join(paragraph.split())) for paragraph in paragraphs)


def _escaped(text: str) -> str:
    parts = _CODE.split(text)
    parts[::2] = [_plain(part) for part in parts[::2]]
    return "".join(parts)


def _plain(text: str) -> str:
    return re.sub(r"<(?=[A-Za-z/])", "&lt;", text.replace("*", r"\*"))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table, or nothing if it has no rows."""
    lines = [_line(row) for row in rows]
    return "\n".join([_line(headings), "|---" * len(headings) + "|", *lines]) if lines else ""


def _line(cells: Sequence[str]) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in cells) + " |"


def in_code(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def number(value: float) -> str:
    """As people write it: 20,000, 2^24, 2^31 - 1 or 2^-64."""
    if value < 0:
        return f"-{number(-value)}"
    if 0 < value < 1e-6 and math.log2(value).is_integer():
        return f"2^{int(math.log2(value))}"
    if value != int(value):
        return f"{value:g}"
    whole = int(value)
    if whole >= 2**20 - 1:
        if whole.bit_count() == 1:
            return f"2^{whole.bit_length() - 1}"
        if (whole + 1).bit_count() == 1:
            return f"2^{whole.bit_length()} - 1"
        if str(whole).rstrip("0") == "1":
            return f"10^{len(str(whole)) - 1}"
    return f"{whole:,}"
