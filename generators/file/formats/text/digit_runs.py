"""Digits with nothing between them, each a value, such as rolls of a die."""

import numpy as np

from qharness import Symbols, UsageError
from qharness.generators.file.formats.layout import Layout
from qharness.generators.file.formats.scale import (
    FIRST_VALUES,
    SAMPLE_VALUES,
    Scale,
    range_needed,
)
from qharness.generators.file.formats.text.passages import (
    SEPARATOR_BYTES,
    LineError,
    Passage,
)

_MAX_DECIMAL_DIGITS = 20


def are_digit_runs(first: list[str], layout: Layout) -> bool:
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


def single_digits(scale: Scale, passage: Passage, data: bytes) -> Symbols:
    zero = ord("0") + scale.lowest
    values = np.frombuffer(data.translate(None, SEPARATOR_BYTES), np.uint8) - np.uint8(zero)
    if values.max(initial=0) >= scale.alphabet:
        allowed = bytes(range(zero, zero + scale.alphabet))
        at = len(data) - len(data.lstrip(allowed + SEPARATOR_BYTES))
        if data[at : at + 1].isdigit():
            raise LineError(scale.outside(chr(data[at]), passage.place(at)), at, out_of_range=True)
        raise passage.stray(at, "a digit")
    return values
