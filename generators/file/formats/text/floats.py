"""Numbers with a decimal point or an exponent, in text."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from qharness import UsageError
from qharness.generators.file.formats.arrays.array import Array, read_array
from qharness.generators.file.formats.layout import Reading
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.field import Field
from qharness.generators.file.formats.text.passages import (
    MAX_TOKEN,
    SEPARATOR_BYTES,
    TOKEN,
    LineError,
    Passage,
    token_at,
)
from qharness.generators.file.formats.text.tokens import (
    DECIMAL,
)

_TO_SPACES = bytes.maketrans(SEPARATOR_BYTES, b" " * len(SEPARATOR_BYTES))
# So many numbers with the same decimal places show that all should have them.
_MIN_FIXED = 16


def are_fractions(first: list[str]) -> bool:
    """A few fractions among integers are damage, which the scanner reports with its place."""
    marked = [t for t in first if ("." in t or "e-" in t) and DECIMAL.fullmatch(t)]
    fractions = [token for token in marked if float(token) % 1]
    plain = len(first) - len(marked)
    grouped = all(re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", token) for token in marked)
    if fractions and plain > 1 and grouped:
        raise UsageError("Its numbers seem to have thousands separators. Remove them.")
    # Whole values with three places, such as 5.000, are no thousands if all are so.
    return (bool(marked) and not plain) or (bool(fractions) and 10 * (len(marked) - 1) > len(first))


def read_float_text(text: Text, field: Field) -> Reading:
    first = [token for token in field.first if DECIMAL.fullmatch(token)]
    places = {len(token.partition(".")[2]) for token in first[:-1] if "." in token}
    fixed = places.pop() if len(places) == 1 and len(first) > _MIN_FIXED else None
    parser = field.parser(text, partial(_floats, fixed))
    array = Array(
        format=field.format,
        name=field.origin or "decimal numbers",
        shape=(),
        first=np.array(first[:-1] if len(first) > _MIN_FIXED else first, np.float64),
        chunks=parser.chunks,
        repeatable=text.content.repeatable,
        length=text.content.most(1, 2),
        locate=parser.locator(),
    )
    return read_array(array, replace(text.layout, column=None), text.record)


def _floats(places: int | None, passage: Passage, data: bytes) -> NDArray[np.float64]:
    """``places`` is how many characters follow every point, if that is fixed."""
    from qharness.generators.file.formats.text import kernels

    if places and passage.text[-1:].strip():  # The file may end inside a number.
        at = max(len(data.rstrip()) - 1, 0)
        last = token_at(data, at)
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
