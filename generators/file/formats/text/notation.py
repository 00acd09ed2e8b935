"""A list of digits or numbers: which notation it is in, and when it is no such list."""

import re
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from qharness import UsageError
from qharness.generators.file.formats.columns import columns_differ
from qharness.generators.file.formats.layout import (
    SCALE_OPTIONS,
    FormatName,
    Layout,
    Reading,
    quoted,
)
from qharness.generators.file.formats.scale import FIRST_VALUES
from qharness.generators.file.formats.text.bit_text import read_bit_text, read_hex_text
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.field import Field
from qharness.generators.file.formats.text.numbers import (
    MIN_UNPADDED,
    is_unpadded,
    read_numbers,
)
from qharness.generators.file.formats.text.passages import TOKEN, without_comments
from qharness.generators.file.formats.text.printable import NEARLY_ALL
from qharness.generators.file.formats.text.table import Table
from qharness.generators.file.formats.text.titles import MIN_DECIMALS, OFFSET

_EXPONENT = re.compile(r"[-+]?\d+(\.\d*e[-+]?|e[-+])\d+")
_WRITTEN_VALUE = re.compile(r"[-+]1|[-+]?\d*\.\d+(e[-+]?\d+)?|true|false", re.IGNORECASE)
_THOUSANDS = re.compile(r'\s*"?-?[1-9]?\d?\d([, \xa0]\d{3})*"?\s*')
_MIN_BITS = 16
_MAX_HEX_COLUMNS = 3


def read_list(text: Text) -> Reading:
    if text.template and text.template.label:
        text.layout = replace(text.layout, column=None)
    layout, format = text.layout, text.layout.format
    if not text.template:
        _refuse_offsets(text.body_lines)
    if format == "auto":
        _refuse_named_columns(text)
    if text.content.whole and not text.body_lines and "".join(text.lines[: text.start]).strip():
        raise UsageError("It holds only words or comments. Give a file of digits or numbers.")
    tokens = text.tokens
    if format == "auto":
        format = "decimal" if _are_values(text.body) else _notation(tokens, text.body_lines, layout)
        if format != "ascii":
            _refuse_unlike_columns(text, format)
    text.skip_titles(text.start)
    if format == "ascii":
        return read_bit_text(text)
    if format == "hex" and not _are_hex_integers(tokens, layout):
        return read_hex_text(text)
    layout.allow(format, *SCALE_OPTIONS)
    return read_numbers(text, Field(format=format, first=tokens))


def _refuse_offsets(lines: list[str]) -> None:
    rows = [TOKEN.findall(line) for line in lines[:8]]
    if not rows or len(rows[0]) < 2:
        return
    lead, second = rows[0][:2]
    marked = OFFSET.match(lines[0]) and len(lead) != len(second)
    counted = len(lead) >= 6 and _counts_up(rows, 0) and not _counts_up(rows, 1)
    if marked or counted:
        raise UsageError(
            f"Its lines start with an offset or a count ({quoted(lead)}), which is not data. Dump "
            "with 'xxd -p' or 'od -An -v -tx1', undo it with 'xxd -r', or pass --column."
        )


def _counts_up(rows: list[list[str]], column: int) -> bool:
    cells = [row[column] for row in rows if len(row) > 1]
    for base in (8, 10, 16):
        try:
            steps = {int(later, base) - int(earlier, base) for earlier, later in pairwise(cells)}
        except ValueError:
            continue
        if len(cells) > 2 and len(steps) == 1 and min(steps) > 0:
            return True
    return False


def _values_table(text: Text) -> Table | None:
    """The table that the values form, if nearly all rows have the same several columns."""
    table = Table.of(text.value_lines[: text.complete], None) if text.template else text.table
    if not table or table.columns < 2 or len(table.full_rows) < 0.9 * len(table.rows):
        return None
    return table


def _refuse_named_columns(text: Text) -> None:
    """A table's columns are different things, so they are not mixed unasked."""
    if not (table := _values_table(text)):
        return
    leads = [row[0] for row in table.full_rows]
    counts = [int(lead) for lead in leads if lead.isdecimal() and len(lead) <= 20]
    indexed = len(counts) == len(leads) > 1 and (
        all(earlier < later for earlier, later in pairwise(counts))
        and (len(counts) > 11 or counts[-1] - counts[0] == len(counts) - 1 > 1)
    )
    rows = (without_comments(" ".join(row))[0] for row in table.full_rows)
    words = sum(bool(re.search(r"[^-+.,;\s0-9a-fA-FxX]", row)) for row in rows)
    worded = 2 * words > len(table.rows) > 2 and not _are_values(" ".join(leads))
    # A title can have as many words as a row has values, but a last, shorter row shows a list.
    regular = len(table.full_rows) == len(table.rows) or table.delimiter != " "
    if (table.has_header and regular) or indexed or worded:
        raise (text.table or table).ask_for_column()


def _refuse_unlike_columns(text: Text, format: FormatName) -> None:
    # Longer rows of hex are a dump, in which a stuck place is a fault for the tests to find.
    if not (table := _values_table(text)) or (format == "hex" and table.columns > _MAX_HEX_COLUMNS):
        return

    def number(cell: str) -> float:
        return float.fromhex(cell) if format == "hex" else float(cell.replace(",", "."))

    try:
        rows = np.array([list(map(number, row)) for row in table.full_rows])
    except (ValueError, OverflowError):
        return
    # So it is in rows of bits.
    if np.unique(rows).size > 2 and columns_differ(rows):
        raise (text.table or table).ask_for_column(" that differ plainly")


def _are_values(body: str) -> bool:
    """Whether signs, decimal points or True and False show that this is no stream of digits."""
    words = [match[0] for match in islice(TOKEN.finditer(body), FIRST_VALUES)]
    marked = sum(bool(_WRITTEN_VALUE.fullmatch(word)) for word in words)
    return 4 * marked > len(words) or set(words) == {"-1", "1"}


def _notation(tokens: list[str], lines: list[str], layout: Layout) -> FormatName:
    if not tokens:
        return "decimal" if layout.wants_integers else "ascii"
    joined = "".join(tokens)
    if "0x" in joined and 2 * sum(token.startswith("0x") for token in tokens) > len(tokens):
        return "hex"
    if all(re.fullmatch("0b[01]+", token) for token in tokens):
        tokens = [token[2:] for token in tokens]
        joined = "".join(tokens)
    seen = np.bincount(np.frombuffer(joined.encode(), np.uint8), minlength=128)
    bits, decimals, letters = (
        int(seen[list(kind)].sum()) for kind in (b"01", b"23456789", b"abcdef")
    )
    digits = bits + decimals + letters
    longest = max(map(len, tokens))
    exponents = any(map(_EXPONENT.fullmatch, tokens[:1000]))
    if letters > (1 - NEARLY_ALL) * digits and not exponents:
        return "hex"
    if bits >= NEARLY_ALL * digits and not layout.wants_integers:
        if bits < digits and longest <= 3 and layout.alphabet:
            return "decimal"
        if longest > 1 and 0 < digits < _MIN_BITS and bits == len(joined):
            raise _ambiguous(tokens, "bits, hex or decimal", "ascii, --format hex or")
        return "decimal" if len(tokens) > MIN_UNPADDED and is_unpadded(tokens) else "ascii"
    widths = set(map(len, tokens))
    even = len(widths) == 1 and longest % 2 == 0 and digits == len(joined)
    if even and digits < MIN_DECIMALS and not layout.wants_integers:
        raise _ambiguous(tokens, "hex or decimal", "hex or")
    if len(tokens) > len(lines) > 1 and all(map(_THOUSANDS.fullmatch, lines[:-1])):
        ragged = len({len(TOKEN.findall(line)) for line in lines[:-1]}) > 1
        if ragged or (len(widths) > 1 and re.search(r"\b0\d\d\b", " ".join(tokens))):
            raise UsageError("Its numbers seem to have thousands separators. Remove them.")
    return "decimal"


def _are_hex_integers(tokens: list[str], layout: Layout) -> bool:
    """Whether each token is a value, so that joining their digits would misread them."""
    if layout.wants_integers:
        return True
    digits = [token.removeprefix("0x") for token in tokens]
    if max(map(len, digits), default=1) > 16 or not re.fullmatch("[0-9a-f]*", "".join(digits)):
        return False
    if "" in digits:
        return False
    if is_unpadded([*digits, ""] if digits != tokens else digits):
        return True
    width = layout.symbol_bits or 0
    fits = (len(token) == -(-width // 4) and not int(token, 16) >> width for token in digits)
    return bool(width % 4) and all(fits)


def _ambiguous(tokens: list[str], kinds: str, formats: str) -> UsageError:
    return UsageError(
        f"{quoted(' '.join(tokens[:20]))} could be {kinds}. Pass --format {formats} "
        "--format decimal."
    )
