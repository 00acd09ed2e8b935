"""Text that spells out a stream of bits, as zeros and ones or as hex digits."""

import binascii
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from qharness import Bits
from qharness.generators.file.formats.grouping import read_bits
from qharness.generators.file.formats.layout import Reading
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.parser import Parser
from qharness.generators.file.formats.text.passages import SEPARATOR_BYTES, Passage

_HEX_DIGITS = b"0123456789abcdefABCDEF"
_START_BYTES, _FEW_LINES = 512, 12
_IS_SEPARATOR = np.isin(np.arange(256), list(SEPARATOR_BYTES))


def read_bit_text(text: Text) -> Reading:
    parser, most = Parser(text, _binary_digits), text.content.most()
    return read_bits(
        "ascii", "0/1 text", parser.chunks, most, text.layout, text.record, parser.locator()
    )


def read_hex_text(text: Text) -> Reading:
    parser, most = Parser(text, _hex_digits), text.content.most(4)
    return read_bits(
        "hex", "hex text", parser.chunks, most, text.layout, text.record, parser.locator()
    )


def _binary_digits(passage: Passage) -> Bits:
    data = _without_prefixes(passage.data, b"b")
    for digits in _without_separators(data):
        values = np.frombuffer(digits, np.uint8) ^ ord("0")
        if values.max(initial=0) <= 1:
            return Bits(np.packbits(values), values.size)
    raise passage.stray(_first_other(data, b"01"), "0, 1 or a separator")


def _hex_digits(passage: Passage) -> Bits:
    data = _without_prefixes(passage.data, b"x")
    for digits in _without_separators(data):
        with suppress(binascii.Error):
            return Bits(binascii.unhexlify(digits + b"0" * (len(digits) % 2)), 4 * len(digits))
    raise passage.stray(_first_other(data, _HEX_DIGITS), "a hex digit")


def _without_separators(data: bytes) -> Iterator[bytes]:
    """First a quick guess, if the start shows only long lines, and then the sure way."""
    start = data[:_START_BYTES]
    if len(start) - len(start.translate(None, SEPARATOR_BYTES)) == start.count(b"\n") < _FEW_LINES:
        yield data.replace(b"\n", b"")
    yield data.translate(None, SEPARATOR_BYTES)


def _without_prefixes(data: bytes, letter: bytes) -> bytes:
    """Blank each 0x or 0b that starts a token."""
    if letter not in data and letter.upper() not in data:
        return data
    codes = np.frombuffer(b" " + data, np.uint8).copy()
    before = codes[:-2]
    starts = (before == ord(" ")) | (before == ord("\n")) | (before == ord(","))
    prefix = (codes[1:-1] == ord("0")) & (codes[2:] | 0x20 == ord(letter))
    if (prefix & ~starts).any():
        starts = _IS_SEPARATOR[before]
    found = (prefix & starts).view(np.uint8)
    codes[1:-1] -= found * np.uint8(ord("0") - ord(" "))
    codes[2:] -= found * (codes[2:] - np.uint8(ord(" ")))
    return codes[1:].tobytes()


def _first_other(data: bytes, digits: bytes) -> int:
    return len(data) - len(data.lstrip(digits + SEPARATOR_BYTES))
