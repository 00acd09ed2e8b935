"""Shots written as bit strings, one a line or cell. The last character is qubit 0."""

import re
from functools import partial
from statistics import mode

import numpy as np

from qharness import Symbols, UsageError
from qharness.generators.file.formats.layout import Reading
from qharness.generators.file.formats.outcomes import read_bit_rows
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.field import Field
from qharness.generators.file.formats.text.passages import (
    SEPARATORS,
    LineError,
    Passage,
    line_start,
)

# Qiskit puts a space between registers.
_WITHIN_A_LINE = (SEPARATORS.replace("\n", "") + "'").encode("latin-1")


def read_bit_strings(text: Text, field: Field) -> Reading:
    if not (widths := [len(shot) for shot in field.first if shot and not shot.strip("01")]):
        raise UsageError("It does not start with a bit string on each line. Leave out --format.")
    width = mode(widths)
    parser = field.parser(text, partial(_rows, width))
    shots = text.content.most(1, width)
    origin = field.origin or "bit strings"
    locate = parser.locator()
    return read_bit_rows(field.format, origin, parser.chunks, width, shots, locate, text.layout)


def read_bit_string_lines(text: Text) -> Reading:
    text.skip_titles(text.start)
    first = [re.sub(f"[{SEPARATORS}']", "", line) for line in text.body_lines]
    return read_bit_strings(text, Field(format="bitstrings", first=first))


def _rows(width: int, passage: Passage, data: bytes) -> Symbols:
    # A column's own line ends are blanked with the other cells.
    codes = np.frombuffer(passage.data, np.uint8)
    kept = np.where(codes == ord("\n"), codes, np.frombuffer(data, np.uint8)[: codes.size])
    lines = kept.tobytes().translate(None, _WITHIN_A_LINE).split(b"\n")
    bits = np.frombuffer(b"".join(lines), np.uint8) ^ np.uint8(ord("0"))
    if set(map(len, lines)) <= {0, width} and bits.max(initial=0) <= 1:
        return bits.reshape(-1, width)[:, ::-1]
    bad = next(
        at for at, line in enumerate(lines) if len(line) not in (0, width) or line.strip(b"01")
    )
    message = f"Line {passage.line + bad} is not a string of {width} bits. Fix it, or remove it."
    raise LineError(message, line_start(passage.text, bad))
