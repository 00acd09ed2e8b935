"""Base64, in the standard or the URL-safe alphabet: one long text, or a message on each line."""

import binascii
import re
import string
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

from qharness import Bits, UsageError
from qharness.generators.file.formats.grouping import multiples, read_bits
from qharness.generators.file.formats.layout import Reading
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.parser import Parser
from qharness.generators.file.formats.text.passages import HASH_LINES, LineError, Passage
from qharness.generators.file.formats.text.titles import MAX_TITLE_LINES

_MARGIN = " \t,;\"'"
_SAMPLE_LINES = 2 * MAX_TITLE_LINES
_SAMPLE_CHARACTERS = 2**13
_LINE = re.compile(r"(?:[A-Za-z0-9+/_-]{2,}+={0,2})++")
_MIN_WIDTH = 8
_MIN_LETTERS = 8
# So many characters of base64 all miss its two signs about once in 10^9 times.
_MIN_WITHOUT_SIGNS = 650
_URL_SAFE = bytes.maketrans(b"-_", b"+/")
_STANDARD = (string.ascii_letters + string.digits + "+/=\n").encode()
_NOT_ONLY_BASE64 = (string.hexdigits + string.punctuation + string.whitespace).encode()
_MARGIN_TO_SPACE = bytes.maketrans(_MARGIN.encode(), b" " * len(_MARGIN))


def is_base64(text: Text) -> bool:
    lines = _first_lines(text.value_lines)
    return spells_base64(list(filter(None, lines)))


def spells_base64(lines: Sequence[str]) -> bool:
    """Raises for other codes made of letters, which would decode to nonsense."""
    start = "".join(lines)[: 4 * _SAMPLE_CHARACTERS].encode()
    if len(start.translate(None, _NOT_ONLY_BASE64)) < _MIN_LETTERS:
        return False
    width = _usual_width(lines)
    encoded = "".join(line for line in lines if len(line) == width and _LINE.fullmatch(line))
    if width < _MIN_WIDTH or 2 * len(encoded) < sum(map(len, lines)):
        return False
    counts = Counter(encoded[:_SAMPLE_CHARACTERS].replace("=", ""))
    others = {mark: n for mark, n in counts.items() if mark.isalpha() and mark.lower() > "f"}
    # A label repeats the same letters on every line.
    labelled = len(lines) > 2 and len({line[:3] for line in lines if len(line) == width}) == 1
    if len(others) < _MIN_LETTERS or 50 * sum(others.values()) < counts.total() or labelled:
        return False
    flat = max(counts.values()) * len(counts) < 3 * counts.total()
    if flat and counts.total() > _MIN_WITHOUT_SIGNS and not counts.keys() & set("+/-_"):
        raise UsageError(
            "It is letters and digits, but lacks the two signs of base64, as do base32, base58 "
            "and random strings. Decode it to bytes, or write it as numbers."
        )
    return encoded != encoded.lower() and encoded != encoded.upper()


def read_base64(text: Text) -> Reading:
    lines = _first_lines(text.value_lines)
    width = _usual_width(list(filter(None, lines)))
    is_data = [len(line) == width and bool(_LINE.fullmatch(line)) for line in lines]
    text.skip_titles(is_data.index(True) if any(is_data) else 0)
    full = [line for line, fits in zip(lines, is_data, strict=True) if fits]
    url_safe = any("-" in line or "_" in line for line in full)
    digits = "A-Za-z0-9+/" + r"_\-" * url_safe
    # A line that is a message of its own leaves the spare bits of its last character at zero.
    last = {2: "AQgw", 3: "AEIMQUYcgkosw048"}.get(width % 4, "")
    separate = len(full) > 1 and all(line[-1] in last for line in full)
    pattern = re.compile(rf"[^{digits}=\n{_MARGIN}]|(?<=[{digits}]) +(?=[{digits}])".encode())
    parser = Parser(text, partial(_decode, pattern, separate), HASH_LINES)

    def whole_bytes() -> Iterator[Bits]:
        return multiples(parser.chunks(), 8)

    most = text.content.most(6)
    return read_bits(
        "base64", "base64", whole_bytes, most, text.layout, text.record, parser.locator()
    )


def decode_base64(data: bytes, *, separate: bool) -> Bits:
    """Six bits a character, less two for each = sign. ``separate`` lines may lack their = signs."""
    if separate:
        data = b"".join(line + b"=" * (-len(line) % 4) for line in data.split())
    pieces = []
    parts = re.split(b"(=+)", data.translate(_URL_SAFE, b" \t\n")) if b"=" in data else None
    parts = parts or [data.translate(_URL_SAFE, b" \t\n")]
    for digits, signs in zip(parts[::2], [*parts[1::2], b""], strict=True):
        octets = binascii.a2b_base64(digits + b"A" * (-len(digits) % 4))
        pieces.append(Bits(octets, max(6 * len(digits) - 2 * min(len(signs), 2), 0)))
    return Bits.join(pieces)


def _decode(stray: re.Pattern[bytes], separate: bool, passage: Passage) -> Bits:
    data = passage.data
    plain = data.translate(None, _STANDARD) == b""
    if not plain and (found := stray.search(data)):
        raise passage.stray(found.start(), "base64")
    if b"===" in data:
        at = data.index(b"===")
        raise LineError(f"The = signs at {passage.place(at)} are too many. Remove them.", at)
    return decode_base64(data if plain else data.translate(_MARGIN_TO_SPACE), separate=separate)


def _first_lines(lines: Sequence[str]) -> list[str]:
    stripped = (line.strip(_MARGIN) for line in lines[:_SAMPLE_LINES])
    return ["" if line.startswith("#") else line for line in stripped]


def _usual_width(lines: Sequence[str]) -> int:
    """The width of line that most of the characters are in."""
    characters = Counter[int]()
    for line in lines:
        characters[len(line)] += len(line)
    return max(characters, key=characters.__getitem__, default=0)
