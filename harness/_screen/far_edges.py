"""The exact ends of a repeat whose earlier copy was too far back to compare, by a second read."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from qharness._screen.batches import Stream
from qharness._screen.repeats import far_margin
from qharness._screen.signals import Location, Signal
from qharness.toolkit._bits import Bits
from qharness.toolkit._symbols import Symbols

_MAX_REFINED = 4
_MAX_MARGIN = 2**22


def with_exact_edges(
    signal: Signal, stream: Stream, count: int, chunks: Iterable[Symbols | Bits]
) -> Signal:
    margin = min(_MAX_MARGIN, far_margin(count, stream.width))
    rough = [location for location in signal.locations[:_MAX_REFINED] if not location.exact]
    if not rough:
        return signal
    spans = {location: _spans(location, margin, count) for location in rough}
    read = _read([span for group in spans.values() for span in group], chunks)
    exact = {
        location: _widened(location, *(read[span] for span in group))
        for location, group in spans.items()
    }
    return replace(signal, locations=[exact.get(each, each) for each in signal.locations])


def _spans(location: Location, margin: int, count: int) -> list[tuple[int, int]]:
    """What lies before the later copy and the earlier one, and what lies after each."""
    start, end, copy, _ = location
    assert copy is not None
    before, after, shift = min(margin, copy), min(margin, count - end), start - copy
    return [
        (start - before, start),
        (copy - before, copy),
        (end, end + after),
        (end - shift, end - shift + after),
    ]


def _read(
    spans: list[tuple[int, int]], chunks: Iterable[Symbols | Bits]
) -> dict[tuple[int, int], Symbols]:
    parts: dict[tuple[int, int], list[Symbols]] = {span: [np.zeros(0, np.uint8)] for span in spans}
    position, last = 0, max(end for _, end in spans)
    for chunk in chunks:
        for (start, end), kept in parts.items():
            if start < position + len(chunk) and position < end:
                kept.append(np.array(chunk[max(0, start - position) : end - position]))
        if (position := position + len(chunk)) >= last:
            break
    return {span: np.concatenate(kept) for span, kept in parts.items()}


def _widened(location: Location, *sides: Symbols) -> Location:
    def same(one: Symbols, other: Symbols) -> int:
        size = min(one.size, other.size)
        return int(np.r_[one[:size] != other[:size], True].argmax())

    before, after = same(sides[0][::-1], sides[1][::-1]), same(sides[2], sides[3])
    start, end, copy, _ = location
    assert copy is not None
    return Location(start - before, end + after, copy - before)
