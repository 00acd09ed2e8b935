"""Which text format a file is in, and where its data starts, from its first block."""

import re
from itertools import islice, pairwise

from qharness import UsageError
from qharness.generators.file.formats.json_files.reader import read_json
from qharness.generators.file.formats.layout import (
    FIRST_VALUES,
    FormatName,
    Layout,
    Reading,
    quoted,
)
from qharness.generators.file.formats.text.bit_text import read_bit_text, read_hex_text
from qharness.generators.file.formats.text.document import SEPARATORS, TOKEN, Text, without_comments
from qharness.generators.file.formats.text.numbers import (
    dieharder_header,
    plain_integers,
    read_dieharder,
    read_integers,
)
from qharness.generators.file.formats.text.printable import NEARLY_ALL
from qharness.generators.file.formats.text.table import Table, read_table

MAX_TITLE_LINES = 100

_NUMBER = re.compile(
    r"[-+]?(0x)?[0-9a-f]+(\.\d+)?|nan|inf|null|none|n/?a|true|false", re.IGNORECASE
)
_EXPONENT = re.compile(r"[-+]?\d+\.\d*e[-+]?\d+")
_WRITTEN_VALUE = re.compile(r"[-+]1|[-+]?\d*\.\d+(e[-+]?\d+)?|true|false", re.IGNORECASE)
_RULE = re.compile(r"[-=*_~+| ]{3,}")
_JSON = re.compile(r"""\s*(\{\s*(["'}\d]|$)|\[\s*([-"'{\[\]\d]|$|true|false))""")
_OFFSET = re.compile(
    r"\s*(0x)?([0-9a-f]{4,16}: +|0{4}[0-9a-f]{2,3}\s+|0{8,16}\s+)[0-9a-f]{2}", re.IGNORECASE
)
_THOUSANDS = re.compile(r'\s*"?-?[1-9]?\d?\d([, \xa0]\d{3})*"?\s*')
_MIN_BITS = 16
# 64 hex digits hold no letter less than once in 10^13 times.
_MIN_DECIMALS = 64


def read_text(text: Text, layout: Layout) -> Reading:
    format = layout.format
    start = _first_data_line(text, format)
    if format == "json" or (format == "auto" and any(map(_JSON.match, text.lines[start:][:1]))):
        text.skip_titles(start)
        return read_json(text, layout)
    if format == "dieharder" or (format == "auto" and len(dieharder_header(text)[0]) > 1):
        return read_dieharder(text, layout)
    if format == "csv" or (format in ("auto", "decimal") and layout.column):
        return read_table(text, layout)

    body = without_comments("\n".join(text.lines[start:]))[0]
    lines = [line for line in body.split("\n", 1000)[:1000] if line.strip(SEPARATORS)]
    _refuse_offsets(lines)
    if format == "auto":
        _refuse_columns(text)
    if text.content.whole and not lines and any(line.strip() for line in text.lines[:start]):
        raise UsageError(
            "It holds only words or comments, from line 1, column 1 on. Give a file of digits, "
            "or pass --format bin if its own bytes are the data."
        )
    text.skip_titles(start)
    tokens = TOKEN.findall(plain_integers(body).lower())
    if not text.content.whole and len(tokens) > 1:
        tokens.pop()
    if format == "auto":
        format = "decimal" if _are_values(body) else _notation(tokens, lines, layout)
    if format == "ascii":
        return read_bit_text(text, layout)
    if format == "hex" and not _are_hex_integers(tokens, layout):
        return read_hex_text(text, layout)
    return read_integers(text, layout, 16 if format == "hex" else 10, tokens)


def _first_data_line(text: Text, format: FormatName) -> int:
    """How many lines are blank, comments, titles or headers."""
    titles = 0
    complete = text.lines if text.content.whole else text.lines[:-1]
    for number, line in enumerate(complete):
        line = without_comments(line)[0]
        if not line.strip(SEPARATORS):
            continue
        titles += 1
        if titles > MAX_TITLE_LINES or not (
            _is_title(line) or (format != "hex" and _is_name(line, text.lines[number + 1 :]))
        ):
            return number
    return len(complete)


def _is_title(line: str) -> bool:
    """Whether a line is words, and not data with a flaw."""
    if _JSON.match(line) or _OFFSET.match(line):
        return False
    tokens = TOKEN.findall(line)
    numbers = [token for token in tokens if _NUMBER.fullmatch(token)]
    words = [
        token
        for token in tokens
        if not token[0].isdigit()
        and not _NUMBER.fullmatch(token)
        and 6 * len(re.findall(r"[^\W\d_a-fA-F]", token)) >= len(token)
    ]
    if not words or re.search("[0-9a-fA-F]{24}|[0-9a-zA-Z+/]{60}", line):
        return bool(_RULE.fullmatch(line))
    return len(numbers) <= 2 * sum(len(word) > 2 for word in words)


def _is_name(line: str, rest: list[str]) -> bool:
    """Whether a line such as "adc0", which could be hex, heads data that is not."""
    if not all(re.fullmatch("[a-fA-F]{1,6}[0-9]{0,2}", token) for token in TOKEN.findall(line)):
        return False
    below = without_comments("\n".join(rest))[0]
    return not re.search("[a-fA-F]", below) and len(re.findall(r"\d", below)) >= _MIN_DECIMALS


def _refuse_offsets(lines: list[str]) -> None:
    rows = [TOKEN.findall(line) for line in lines[:8]]
    if not rows or len(rows[0]) < 2:
        return
    lead, second = rows[0][:2]
    marked = _OFFSET.match(lines[0]) and len(lead) != len(second)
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


def _refuse_columns(text: Text) -> None:
    """A table's columns are different things, so they are not mixed unasked."""
    table = Table.of(text)
    if not table or table.columns < 2 or any(len(row) != table.columns for row in table.rows):
        return
    named = len(table.names) == table.columns and all(table.names[1:])
    # A row of hex is not a header.
    named = named and not all(re.fullmatch("[0-9a-fA-F]{2,}", name) for name in table.names)
    leads = [row[0] for row in table.rows]
    counts = [int(lead) for lead in leads if lead.isdecimal() and len(lead) <= 20]
    indexed = len(counts) == len(leads) > 1 and (
        all(earlier < later for earlier, later in pairwise(counts))
        and (len(counts) > 11 or counts[-1] - counts[0] == len(counts) - 1 > 1)
    )
    if named or indexed:
        raise table.ask_for_column(", or --format ascii, hex or decimal to read them all in turn")


def _are_values(body: str) -> bool:
    """Whether signs, decimal points or True and False show that this is no stream of digits."""
    words = [match[0] for match in islice(TOKEN.finditer(body), FIRST_VALUES)]
    marked = sum(bool(_WRITTEN_VALUE.fullmatch(word)) for word in words)
    return 4 * marked > len(words) or set(words) == {"-1", "1"}


def _notation(tokens: list[str], lines: list[str], layout: Layout) -> FormatName:
    if not tokens:
        return "decimal" if layout.wants_integers else "ascii"
    if 2 * sum(token.startswith("0x") for token in tokens) > len(tokens):
        return "hex"
    if all(re.fullmatch("0b[01]+", token) for token in tokens):
        tokens = [token[2:] for token in tokens]
    joined = "".join(tokens)
    bits, decimals, letters = (
        sum(map(joined.count, kind)) for kind in ("01", "23456789", "abcdef")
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
        if len(tokens) > _MIN_BITS and _unpadded(tokens):
            raise _ambiguous(tokens, "bits, or numbers without leading zeros", "ascii or")
        return "ascii"
    widths = set(map(len, tokens))
    even = len(widths) == 1 and longest % 2 == 0 and digits == len(joined)
    if even and digits < _MIN_DECIMALS and not layout.wants_integers:
        raise _ambiguous(tokens, "hex or decimal", "hex or")
    ragged = len({len(TOKEN.findall(line)) for line in lines[:-1]}) > 1
    grouped = ragged or (len(widths) > 1 and re.search(r"\b0\d\d\b", " ".join(tokens)))
    if grouped and len(tokens) > len(lines) > 1 and all(map(_THOUSANDS.fullmatch, lines[:-1])):
        raise UsageError(
            "Its numbers seem to have thousands separators. Remove them, or pass "
            "--format decimal if each group of digits is a value."
        )
    return "decimal"


def _unpadded(tokens: list[str]) -> bool:
    """Whether these are numbers of different lengths, none with a leading zero."""
    widths = set(map(len, tokens[:-1]))
    padded = any(token[0] == "0" for token in tokens if len(token) > 1)
    return len(widths) > 1 and max(widths) <= 64 and not padded


def _are_hex_integers(tokens: list[str], layout: Layout) -> bool:
    """Whether each token is a value, so that joining their digits would misread them."""
    digits = [token.removeprefix("0x") for token in tokens]
    if layout.wants_integers:
        return True
    if not all(re.fullmatch("[0-9a-f]{1,16}", token) for token in digits):
        return False
    if _unpadded([*digits, ""] if digits != tokens else digits):
        return True
    width = layout.symbol_bits or 0
    fits = (len(token) == -(-width // 4) and not int(token, 16) >> width for token in digits)
    return bool(width % 4) and all(fits)


def _ambiguous(tokens: list[str], kinds: str, formats: str) -> UsageError:
    return UsageError(
        f"{quoted(' '.join(tokens[:20]))} could be {kinds}. Pass --format {formats} "
        "--format decimal (or --format bin if the file's own bytes are the data)."
    )
