"""Integers written as text: plain lists, and dieharder's files."""

import re
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from qharness import Symbols, UsageError
from qharness.generators.file.formats.layout import (
    FIRST_VALUES,
    SCALE_OPTIONS,
    Layout,
    Reading,
    Scale,
    Signs,
    not_whole,
)
from qharness.generators.file.formats.text.document import (
    MAX_TOKEN,
    TOKEN,
    Passage,
    Text,
    without_comments,
)
from qharness.generators.file.formats.text.locator import line_locator
from qharness.toolkit import symbol_dtype

TRUTH_WORDS = frozenset({"true", "false"})
BIT_WORDS = TRUTH_WORDS | {"0", "1"}

# 1.000 is left alone, since it is a thousand in much of the world.
_FLOAT = re.compile(
    rb"(?<![\w.])\d{1,16}\.(?!\d{3}(?![\deE]))(\d{1,40})(?:[eE]\+?(\d\d?))?(?![\w.])"
)
_FRACTION = re.compile(r"[-+]?(\d*\.\d+|0,\d+|\d+\.?(?=e))(e[-+]?\d{1,3})?", re.IGNORECASE)
_TRUTH = re.compile(rb"\b(?:(true)|false)\b", re.IGNORECASE)
_DIEHARDER_FIELD = re.compile(r"\s*(type|count|numbit)\s*:\s*(\w{1,20})[\s,;]*", re.IGNORECASE)
_DIEHARDER_BASES = {"d": 10, "u": 10, "i": 10, "x": 16, "o": 8, "b": 2}


def read_integers(text: Text, layout: Layout, base: int, first: list[str]) -> Reading:
    layout.allow("hex" if base == 16 else "decimal", *SCALE_OPTIONS)
    scale = scale_of(first, layout, 1 if set(first) <= BIT_WORDS else None)
    return Reading(
        format="hex" if base == 16 else "decimal",
        description=f"{'hex' if base == 16 else 'decimal'} integers {scale}{truth_note(first)}",
        alphabet=scale.alphabet,
        chunks=lambda: (integers(part, part.data, base, scale) for part in text.passages()),
        length=text.content.most(1, 2),
        locate=line_locator(text, lambda part: integers(part, part.data, base, scale)),
    )


def scale_of(first: list[str], layout: Layout, implied_bits: int | None) -> Scale:
    """The scale of a file that starts with these values."""
    first = first[:FIRST_VALUES]
    fractions = [
        word for word in first if _FRACTION.fullmatch(word) and float(word.replace(",", ".")) % 1
    ]
    # A few fractions among integers are damage, which the scanner reports with its place.
    if fractions and (not layout.alphabet or 2 * len(fractions) > len(first)):
        raise not_whole(fractions[0])
    return layout.scale(implied_bits, first)


def truth_note(first: list[str]) -> str:
    return "" if TRUTH_WORDS.isdisjoint(first) else " (False is 0, True is 1)"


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
        locate=line_locator(text, lambda part: integers(part, part.data, base, scale)),
    )


def integers(passage: Passage, data: bytes, base: int, scale: Scale) -> Symbols:
    """The symbols in ``data``, which is the passage with any other columns blanked."""
    from qharness.generators.file.formats.text import kernels

    if base == 10 and b"." in data:
        data = _FLOAT.sub(_as_integer, data)
    if base == 10 and scale == Scale(2) and (b"e" in data or b"E" in data):
        data = _TRUTH.sub(lambda word: b"1   " if word[1] else b"0    ", data)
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
    if isinstance(scale, Signs):
        symbols[:count] >>= 1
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
    if isinstance(scale, Signs):
        positive = negative = [1, 1]
    return np.array([*positive, *negative, scale.lowest % 2**64], np.uint64)
