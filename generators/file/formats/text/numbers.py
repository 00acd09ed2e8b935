"""Numbers written as text, in a list or in one column of a table."""

import re
from contextlib import suppress
from functools import partial

import numpy as np

from qharness import Symbols, UsageError
from qharness.generators.file.formats.layout import Layout, Reading
from qharness.generators.file.formats.scale import (
    FIRST_VALUES,
    SAMPLE_VALUES,
    Scale,
    Signs,
    choose_scale,
)
from qharness.generators.file.formats.text.digit_runs import are_digit_runs, single_digits
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.field import Field
from qharness.generators.file.formats.text.floats import are_fractions, read_float_text
from qharness.generators.file.formats.text.passages import (
    MAX_TOKEN,
    LineError,
    Passage,
    token_at,
)
from qharness.generators.file.formats.text.printable import NEARLY_ALL
from qharness.generators.file.formats.text.tokens import (
    BIT_WORDS,
    TRUTH_WORDS,
    has_lost_digits,
    whole_floats_as_integers,
)
from qharness.toolkit import symbol_dtype

MIN_UNPADDED = 16
"""So many numbers of only 0 and 1, with no leading zero, are no accident."""

_TRUTH = re.compile(rb"\b(?:(true)|false)\b", re.IGNORECASE)
_ANY_INTEGER = Scale(2**64, -(2**63))
_NOTATIONS = {2: "binary", 10: "decimal", 16: "hex"}


def read_numbers(text: Text, field: Field) -> Reading:
    layout, first = text.layout, field.first[:SAMPLE_VALUES]
    if field.origin and not first and not layout.alphabet:
        raise UsageError(f"The first cells of {field.origin} are empty. Pass another --column.")
    lost = list(filter(has_lost_digits, first[:FIRST_VALUES]))
    if 4 * len(lost) > len(first[:FIRST_VALUES]) > 4 and field.format != "hex":
        raise _lost_digits(lost[0])
    if field.format != "hex" and are_fractions(first):
        return read_float_text(text, field)
    base, implied_bits = (16, None) if field.format == "hex" else _notation(field, layout)
    if base == 2 and implied_bits and layout.symbol_bits not in (None, implied_bits):
        raise UsageError(f"Its cells hold {implied_bits} binary digits. Leave out --symbol-bits.")
    if base == 10 and are_digit_runs(first, layout):
        scale, kind = Scale(layout.alphabet or 2, layout.lowest), "single digits"
        parser = field.parser(text, partial(single_digits, scale))
    else:
        needed = FIRST_VALUES if layout.alphabet else SAMPLE_VALUES
        scale = choose_scale(layout, implied_bits, _first_integers(first[:needed], base))
        kind = f"{_NOTATIONS[base]} integers"
        parser = field.parser(
            text, partial(integers, base, scale), partial(integers, base, _ANY_INTEGER)
        )
    truth = "" if TRUTH_WORDS.isdisjoint(first) else " (False is 0, True is 1)"
    return Reading(
        format=field.format,
        description=f"{field.origin}: " * bool(field.origin) + f"{kind} {scale}{truth}",
        alphabet=scale.alphabet,
        lowest=scale.origin,
        chunks=parser.chunks,
        length=text.content.most(1, 1 if kind == "single digits" else 2),
        locate=parser.locator(),
    )


def integers(base: int, scale: Scale, passage: Passage, data: bytes) -> Symbols:
    """The symbols in ``data``, which is the passage with any other columns blanked."""
    from qharness.generators.file.formats.text import kernels

    if base == 10:
        data = whole_floats_as_integers(data)
    if base == 10 and scale == Scale(2) and (b"e" in data or b"E" in data):
        data = _TRUTH.sub(lambda word: b"1   " if word[1] else b"0    ", data)
    symbols = np.empty(len(data) // 2 + 1, np.uint64)
    codes = np.frombuffer(data + b"\n", np.uint8)
    count, status, at = kernels.scan_integers(codes, np.uint64(base), _bounds(scale), symbols)
    if status == kernels.TOO_LONG:
        message = f"The number at {passage.place(at)} is over {MAX_TOKEN} characters long."
        raise LineError(f"{message} Put spaces between the values.", at)
    if status != kernels.FINE:
        token = token_at(data, at)
        if status == kernels.OUTSIDE:
            raise LineError(scale.outside(token, passage.place(at)), at, out_of_range=True)
        if has_lost_digits(token):
            raise _lost_digits(f"{token} at {passage.place(at)}")
        raise passage.stray(at, "part of an integer")
    if isinstance(scale, Signs):
        symbols[:count] >>= 1
    return symbols[:count].astype(symbol_dtype(scale.alphabet))


def is_unpadded(tokens: list[str]) -> bool:
    """Whether these are numbers of different lengths, none with a leading zero."""
    widths = set(map(len, tokens[:-1]))
    padded = any(token[0] == "0" for token in tokens if len(token) > 1)
    return len(widths) > 1 and max(widths) <= 64 and not padded


def _notation(field: Field, layout: Layout) -> tuple[int, int | None]:
    """The base of the numbers, and their width in bits if they show one."""
    first = field.first
    if set(first) <= BIT_WORDS and (first or not field.origin):
        return 10, 1
    first = first[:SAMPLE_VALUES]
    prefixed = all(re.fullmatch("0b[01]+", token) for token in first)
    digits = [token[2:] for token in first] if prefixed else first
    widths, joined = set(map(len, digits[:-1] or digits)), "".join(digits)
    letters = sum(map(joined.count, "abcdef"))
    if first and not joined.strip("01"):
        if field.origin and len(widths) == 1 and any(cell[:1] == "0" for cell in digits):
            return 2, min(widths)
        # In decimal, such values would not fit the range.
        too_large = 10 ** (max(widths) - 1) >= (layout.alphabet or 0) + layout.lowest
        is_binary = too_large or (max(widths) > 4 and layout.format == "auto" and not field.origin)
        if prefixed or (is_binary and len(digits) > MIN_UNPADDED and is_unpadded(digits)):
            return 2, None
    elif field.origin and first and all(cell[:2] == "0x" for cell in first[:-1] or first):
        return 16, None
    elif (
        field.origin
        and letters > (1 - NEARLY_ALL) * len(joined)
        and re.fullmatch("[0-9a-f]+", joined)
    ):
        return 16, 4 * min(widths) if len(widths) == 1 and min(widths) <= 16 else None
    return 10, None


def _first_integers(first: list[str], base: int) -> list[int]:
    values = []
    for token in first:
        with suppress(ValueError):
            values.append(int(token[:MAX_TOKEN], base))
    return values


def _lost_digits(number: str) -> UsageError:
    return UsageError(
        f"The export lost digits: {number} is rounded, so its low bits are gone. Export the "
        "values again as whole numbers, with every digit, or in binary."
    )


def _bounds(scale: Scale) -> Symbols:
    def sizes(least: int, greatest: int) -> list[int]:
        return [max(least, 0), min(greatest, 2**64 - 1)] if greatest >= 0 else [1, 0]

    positive, negative = sizes(scale.lowest, scale.highest), sizes(-scale.highest, -scale.lowest)
    if isinstance(scale, Signs):
        positive = negative = [1, 1]
    return np.array([*positive, *negative, scale.lowest % 2**64], np.uint64)
