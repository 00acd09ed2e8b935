"""The text that ``dieharder -o`` writes."""

import re
from collections.abc import Iterator
from functools import partial

from qharness import Symbols, UsageError
from qharness.generators.file.formats.layout import Reading
from qharness.generators.file.formats.scale import SAMPLE_VALUES, Scale
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.field import Field
from qharness.generators.file.formats.text.numbers import integers
from qharness.generators.file.formats.text.passages import without_comments

_MAX_HEADER_LINES = 200
_FIELD = re.compile(r"\s*(type|count|numbit)\s*:\s*(\w{1,20})[\s,;]*", re.IGNORECASE)
_BASES = {"d": 10, "u": 10, "i": 10, "x": 16, "o": 8, "b": 2}
# So many values of the stated width all have a top bit of 0 once in 2^64 times.
_MIN_VALUES = 64


def is_dieharder(text: Text) -> bool:
    return len(_read_header(text)[0]) > 1


def read_dieharder(text: Text) -> Reading:
    layout = text.layout
    layout.allow("dieharder", "symbol_bits")
    fields, end = _read_header(text)
    base = _BASES.get(fields.get("type", ""))
    count, stated = (
        int(value) if (value := fields.get(key, "")).isdecimal() else 0
        for key in ("count", "numbit")
    )
    if not base or not count or not 1 <= stated <= 64:
        raise UsageError(
            "A dieharder file starts with lines such as 'type: d', 'count: 1000' and 'numbit: 32'. "
            "Fix them, or remove them."
        )
    # dieharder writes "numbit: 32" for narrower generators too.
    width = layout.symbol_bits or stated
    if width > stated:
        raise UsageError(
            f"Its header says that values have {stated} bits. Leave out --symbol-bits."
        )
    text.skip_titles(end)
    if (used := _bits_in_use(text.lines[end : text.complete], base)) and used < width:
        text.record.notes.append(
            f"Warning: the first values are all under 2^{used}, and their leading zeros are tested "
            f"too. If the generator gives {used} bits, pass --symbol-bits {used}."
        )
    scale = Scale(2**width)
    parser = Field(format="dieharder", first=[]).parser(text, partial(integers, base, scale))

    def chunks() -> Iterator[Symbols]:
        total = 0
        for symbols in parser.chunks():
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
        locate=parser.locator(),
    )


def _read_header(text: Text) -> tuple[dict[str, str], int]:
    """The fields of a dieharder header, and the number of the line that ends it."""
    fields, end = {}, 0
    for number, line in enumerate(text.lines[:_MAX_HEADER_LINES], 1):
        if match := _FIELD.fullmatch(without_comments(line)[0]):
            fields[match[1].lower()], end = match[2].lower(), number
        elif line.strip()[:1].isdigit():
            break
    return fields, end


def _bits_in_use(lines: list[str], base: int) -> int | None:
    try:
        values = [int(line, base) for line in lines[:SAMPLE_VALUES] if line.strip()]
    except ValueError:
        return None
    return max(values).bit_length() if len(values) >= _MIN_VALUES else None
