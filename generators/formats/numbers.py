"""Integers written as text: plain lists, and dieharder's files."""

import re
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from qharness import Symbols, UsageError
from qharness._source import symbol_dtype
from qharness.generators.formats.layout import SCALE_OPTIONS, Layout, Reading, Scale
from qharness.generators.formats.text import MAX_TOKEN, TOKEN, Passage, Text, without_comments

# 1.000 is left alone, since it is a thousand in much of the world.
_FLOAT = re.compile(
    rb"(?<![\w.])\d{1,16}\.(?!\d{3}(?![\deE]))(\d{1,40})(?:[eE]\+?(\d\d?))?(?![\w.])"
)
_DIEHARDER_FIELD = re.compile(r"\s*(type|count|numbit)\s*:\s*(\w{1,20})[\s,;]*", re.IGNORECASE)
_DIEHARDER_BASES = {"d": 10, "u": 10, "i": 10, "x": 16, "o": 8, "b": 2}


def read_integers(text: Text, layout: Layout, base: int, implied_bits: int | None) -> Reading:
    layout.allow("hex" if base == 16 else "decimal", *SCALE_OPTIONS)
    scale = layout.scale(implied_bits)
    return Reading(
        format="hex" if base == 16 else "decimal",
        description=f"{'hex' if base == 16 else 'decimal'} integers {scale}",
        alphabet=scale.alphabet,
        chunks=lambda: (integers(part, part.data, base, scale) for part in text.passages()),
        length=text.content.most(1, 2),
    )


def dieharder_header(text: Text) -> tuple[dict[str, str], int]:
    """The fields of a dieharder header, and the number of the line that ends it."""
    fields, end = {}, 0
    for number, line in enumerate(text.lines[:200], 1):
        if match := _DIEHARDER_FIELD.fullmatch(without_comments(line)[0]):
            fields[match[1].lower()], end = match[2].lower(), number
        elif line.strip()[:1].isdigit():
            break
    return fields, end


def read_dieharder(text: Text, layout: Layout) -> Reading:
    layout.allow("dieharder", "symbol_bits")
    fields, end = dieharder_header(text)
    base = _DIEHARDER_BASES.get(fields.get("type", ""))
    count, width = (
        int(value) if (value := fields.get(key, "")).isdecimal() else 0
        for key in ("count", "numbit")
    )
    if not base or not count or not 1 <= width <= 64:
        raise UsageError(
            "A dieharder file starts with lines such as 'type: d', 'count: 1000' and 'numbit: 32'. "
            "Mend them, or pass --format decimal and --symbol-bits."
        )
    if layout.symbol_bits not in (None, width):
        raise UsageError(f"Its header says that values have {width} bits. Leave out --symbol-bits.")
    text.skip_titles(end)
    scale = Scale(2**width)

    def chunks() -> Iterator[Symbols]:
        total = 0
        for passage in text.passages():
            symbols = integers(passage, passage.data, base, scale)
            total += symbols.size
            yield symbols
        if total != count:
            sentence = f"Warning: its header lists {count:,} values, but it holds {total:,}."
            text.record.count("values_found", total, sentence)

    return Reading(
        format="dieharder",
        description=f"dieharder's text, with {width} bits a value",
        alphabet=scale.alphabet,
        chunks=chunks,
        length=text.content.most(1, 2),
    )


def integers(passage: Passage, data: bytes, base: int, scale: Scale) -> Symbols:
    """The symbols in ``data``, which is the passage with any other columns blanked."""
    from qharness.generators.formats import number_kernels as kernels

    if base == 10 and b"." in data:
        data = _FLOAT.sub(_as_integer, data)
    symbols = np.empty(len(data) // 2 + 1, np.uint64)
    codes = np.frombuffer(data + b"\n", np.uint8)
    count, status, at = kernels.scan_integers(codes, np.uint64(base), _bounds(scale), symbols)
    if status == kernels.STRAY:
        raise passage.stray(at, "part of an integer")
    if status == kernels.TOO_LONG:
        raise UsageError(
            f"The number at {passage.place(at)} is over {MAX_TOKEN} characters long. Put spaces "
            "between the values, or pass --format hex or --format ascii for a run of digits."
        )
    if status == kernels.OUTSIDE:
        raise scale.outside(TOKEN.findall(passage.text, at, at + MAX_TOKEN)[0], passage.place(at))
    return symbols[:count].astype(symbol_dtype(scale.alphabet))


def plain_integers(text: str) -> str:
    """The text with whole numbers such as 5.0 written as integers."""
    if "." not in text:
        return text
    return _FLOAT.sub(_as_integer, text.encode("latin-1", "replace")).decode("latin-1")


def _as_integer(match: re.Match[bytes]) -> bytes:
    value = Decimal(match[0].decode())
    # A spreadsheet's 1.23457E+11 has lost digits, and so has any float past 2^53.
    if value > 2**53 or value != int(value) or int(match[2] or 0) > len(match[1]):
        return match[0]
    return str(int(value)).encode().ljust(len(match[0]))


def _bounds(scale: Scale) -> Symbols:
    def sizes(least: int, greatest: int) -> list[int]:
        return [max(least, 0), min(greatest, 2**64 - 1)] if greatest >= 0 else [1, 0]

    positive, negative = sizes(scale.lowest, scale.highest), sizes(-scale.highest, -scale.lowest)
    return np.array([*positive, *negative, scale.lowest % 2**64], np.uint64)
