"""Numbers written as text, in a list or in one column of a table."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qharness import Symbols, UsageError
from qharness.generators.file.formats.fractions.reader import Floats, read_fractions
from qharness.generators.file.formats.layout import FormatName, Layout, Reading
from qharness.generators.file.formats.scale import (
    FIRST_VALUES,
    SAMPLE_VALUES,
    Scale,
    Signs,
    choose_scale,
    range_needed,
)
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.parser import Parser
from qharness.generators.file.formats.text.passages import (
    COMMENTS,
    MAX_TOKEN,
    SEPARATORS,
    TOKEN,
    LineError,
    Passage,
)
from qharness.generators.file.formats.text.printable import NEARLY_ALL
from qharness.generators.file.formats.text.tokens import (
    BIT_WORDS,
    DECIMAL,
    TRUTH_WORDS,
    has_lost_digits,
    whole_floats_as_integers,
)
from qharness.toolkit import symbol_dtype

MIN_UNPADDED = 16
"""So many numbers of only 0 and 1, with no leading zero, are no accident."""

_TRUTH = re.compile(rb"\b(?:(true)|false)\b", re.IGNORECASE)
_SEPARATORS = SEPARATORS.encode("latin-1")
_TO_SPACES = bytes.maketrans(_SEPARATORS, b" " * len(_SEPARATORS))
_NOTATIONS = {2: "binary", 10: "decimal", 16: "hex"}
_MAX_DECIMAL_DIGITS = 20


@dataclass(frozen=True, kw_only=True)
class Field:
    """Where a text file keeps its numbers."""

    format: FormatName
    first: list[str]
    """The first of them, in lower case and with 5.0 as 5."""
    origin: str = ""
    """Empty unless they are a column."""
    select: Callable[[Passage], bytes] = attrgetter("data")
    """A passage with everything else blanked."""
    comments: re.Pattern[str] = COMMENTS

    def parser(
        self, text: Text, decode: Callable[[Passage, bytes], NDArray[Any]]
    ) -> Parser[NDArray[Any]]:
        select = self.select
        return Parser(
            text, lambda part: decode(part, select(part)), self.comments, bool(self.origin)
        )


def read_numbers(text: Text, field: Field) -> Reading:
    layout, first = text.layout, field.first[:SAMPLE_VALUES]
    if field.origin and not first and not layout.alphabet:
        raise UsageError(f"The first cells of {field.origin} are empty. Pass another --column.")
    lost = list(filter(has_lost_digits, first[:FIRST_VALUES]))
    if 4 * len(lost) > len(first[:FIRST_VALUES]) > 4 and field.format != "hex":
        raise _lost_digits(lost[0])
    if field.format != "hex" and _are_fractions(first):
        return _read_floats(text, field)
    base, implied_bits = (16, None) if field.format == "hex" else _notation(field, layout)
    if base == 2 and implied_bits and layout.symbol_bits not in (None, implied_bits):
        raise UsageError(f"Its cells hold {implied_bits} binary digits. Leave out --symbol-bits.")
    if base == 10 and _are_digit_runs(first, layout):
        scale, kind = Scale(layout.alphabet or 2, layout.lowest), "single digits"
        parser = field.parser(text, partial(_digits, scale))
    else:
        needed = FIRST_VALUES if layout.alphabet else SAMPLE_VALUES
        scale = choose_scale(layout, implied_bits, _first_integers(first[:needed], base))
        kind = f"{_NOTATIONS[base]} integers"
        parser = field.parser(text, partial(integers, base, scale))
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
        token = _token_at(data, at)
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


def _are_digit_runs(first: list[str], layout: Layout) -> bool:
    """Whether each digit is a value. Raises if that is likely, and the range does not say so."""
    first = first[: 2 * FIRST_VALUES]
    runs = [token for token in first if token.isascii() and token.isdigit()]
    if not runs or 10 * len(runs) < 9 * len(first):
        return False
    widths = [len(run) for run in runs]
    even = len(set(widths[:-1])) <= 1
    endless = 2 * sum(width > _MAX_DECIMAL_DIGITS for width in widths) > len(runs)
    if layout.alphabet and layout.lowest >= 0 and layout.lowest + layout.alphabet <= 10:
        several = 2 * sum(len(run.lstrip("0")) > 1 for run in runs) > len(runs)
        return several and (even or endless)
    digits = "".join(runs)[:SAMPLE_VALUES]
    # Groups such as 16253 41126 use the same few digits in every place.
    grouped = even and widths[0] > 2 and len(runs) > 100 and not layout.alphabet
    grouped = grouped and 2 < len(set(digits)) < 10 and {run[0] for run in runs} == set(digits)
    if grouped or (endless and even):
        raise range_needed("runs of digits", list(map(int, digits)))
    if endless:
        raise UsageError("Its integers have over 64 bits. Write them in hex, all of one width.")
    return False


def _digits(scale: Scale, passage: Passage, data: bytes) -> Symbols:
    values = np.frombuffer(data.translate(None, _SEPARATORS), np.uint8) - np.uint8(
        48 + scale.lowest
    )
    if values.max(initial=0) >= scale.alphabet:
        allowed = bytes(range(48 + scale.lowest, 49 + scale.highest))
        at = len(data) - len(data.lstrip(allowed + _SEPARATORS))
        if data[at : at + 1].isdigit():
            raise LineError(scale.outside(chr(data[at]), passage.place(at)), at, out_of_range=True)
        raise passage.stray(at, "a digit")
    return values


def _are_fractions(first: list[str]) -> bool:
    """A few fractions among integers are damage, which the scanner reports with its place."""
    marked = [t for t in first if ("." in t or "e-" in t) and DECIMAL.fullmatch(t)]
    fractions = [token for token in marked if float(token) % 1]
    plain = len(first) - len(marked)
    grouped = all(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", token) for token in marked)
    if fractions and plain > 1 and grouped:
        raise UsageError("Its numbers seem to have thousands separators. Remove them.")
    # With three places, whole values such as 0.000 keep their point.
    return bool(fractions) and (10 * (len(marked) - 1) > len(first) or not plain)


def _read_floats(text: Text, field: Field) -> Reading:
    first = [token for token in field.first if DECIMAL.fullmatch(token)]
    places = {len(token.partition(".")[2]) for token in first[:-1] if "." in token}
    fixed = places.pop() if len(places) == 1 and len(first) > MIN_UNPADDED else None
    parser = field.parser(text, partial(_floats, fixed))
    floats = Floats(
        format=field.format,
        origin=field.origin or "decimal numbers",
        first=np.array(first[:-1] or first, np.float64),
        chunks=parser.chunks,
        repeatable=text.content.repeatable,
        length=text.content.most(1, 2),
        locate=parser.locator(),
    )
    return read_fractions(floats, text.layout, text.record)


def _floats(places: int | None, passage: Passage, data: bytes) -> NDArray[np.float64]:
    """``places`` is how many characters follow every point, if that is fixed."""
    from qharness.generators.file.formats.text import kernels

    if places and passage.text[-1:].strip():  # The file may end inside a number.
        at = max(len(data.rstrip()) - 1, 0)
        last = _token_at(data, at)
        if at == len(passage.text) - 1 and len(last.partition(".")[2]) < places:
            raise LineError(f"The number at {passage.place(at)} is cut short. Remove it.", at)
    values = np.empty(len(data) // 2 + 1)
    if (count := kernels.scan_short_decimals(np.frombuffer(data + b"\n", np.uint8), values)) >= 0:
        return values[:count].copy()
    tokens = data.translate(_TO_SPACES).split()
    with suppress(ValueError):
        values = np.fromiter(map(float, tokens), np.float64, len(tokens))
        if b"_" not in data and np.isfinite(values).all():
            return values
    words: Iterator[re.Match[str]] = TOKEN.finditer(data.decode("latin-1"))
    bad = next(w for w in words if not DECIMAL.fullmatch(w[0]) or not np.isfinite(float(w[0])))
    message = f"{bad[0][:MAX_TOKEN]!r} at {passage.place(bad.start())} is not a finite number."
    raise LineError(f"{message} Remove it, or put # before it.", bad.start())


def _token_at(data: bytes, index: int) -> str:
    start = max(index - MAX_TOKEN, 0)
    words = TOKEN.finditer(data[start : index + MAX_TOKEN].decode("latin-1"))
    return next((word[0] for word in words if word.end() > index - start), "")


def _bounds(scale: Scale) -> Symbols:
    def sizes(least: int, greatest: int) -> list[int]:
        return [max(least, 0), min(greatest, 2**64 - 1)] if greatest >= 0 else [1, 0]

    positive, negative = sizes(scale.lowest, scale.highest), sizes(-scale.highest, -scale.lowest)
    if isinstance(scale, Signs):
        positive = negative = [1, 1]
    return np.array([*positive, *negative, scale.lowest % 2**64], np.uint64)
