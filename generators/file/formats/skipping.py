"""``--skip``: leaving out a file's first symbols."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from qharness import Bits, UsageError
from qharness.generators.file.formats.layout import Locate, Reading, Record, not_applicable

_Chunk = TypeVar("_Chunk", bound=NDArray[Any] | Bits)


def skip_symbols(reading: Reading, count: int, record: Record) -> Reading:
    if not count:
        return reading
    if not reading.ordered:
        raise not_applicable("skip", "data that has no order")
    if count % reading.lanes:
        raise UsageError(
            f"A shot is {reading.lanes} symbols, one for each qubit. To leave out {count:,} "
            f"shots, pass --skip {count * reading.lanes}."
        )
    record.count("skipped_symbols", count, f"The first {count:,} symbols were left out, as asked.")
    if reading.skipped:
        return reading
    ends = zip(reading.batches, accumulate(reading.batches), strict=True)
    return replace(
        reading,
        chunks=lambda: drop_first(reading.chunks(), count),
        length=None if reading.length is None else max(reading.length - count, 0),
        batches=[min(size, end - count) for size, end in ends if end > count],
        block=None,
        block_size=None,
        locate=shifted(reading.locate, count),
    )


def drop_first(chunks: Iterable[_Chunk], count: int) -> Iterator[_Chunk]:
    """``count`` is of elements, and must cover whole rows of a chunk that has rows."""
    for chunk in chunks:
        if count:
            row = chunk.shape[1] if isinstance(chunk, np.ndarray) and chunk.ndim == 2 else 1
            dropped = min(count // row, len(chunk))
            count -= dropped * row
            chunk = chunk[dropped:]  # type: ignore[assignment]
        yield chunk


def shifted(locate: Locate | None, count: int) -> Locate | None:
    return locate and (lambda index: locate(index + count))
