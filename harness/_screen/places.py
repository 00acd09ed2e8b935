"""A finding's size and place in words, in the user's own bytes or lines where they are known."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import cache
from typing import Any

from qharness._screen.signals import Location
from qharness.toolkit import counted

# Each answer may cost the source a pass over its file.
_MAX_PLACED = 4
_MIN_SNAPPED_BITS = 48
_MAX_MARKS = 4096

Locate = Callable[[int], tuple[str, int] | None]


class SourcePlaces:
    """Of the source's own symbols."""

    def __init__(self, alphabet: int, count: int, locate: Locate | None) -> None:
        self._noun = "bit" if alphabet == 2 else "symbol"
        self._count = count
        self._locate: Locate = cache(locate) if locate else lambda _: None

    def _packed_in_bytes(self) -> bool:
        """Whether the symbols are the bits of a file's bytes."""
        if self._noun != "bit" or self._count <= 8:
            return False
        first = self._locate(0)
        return bool(first and first[0] == "byte" and first == self._locate(7) != self._locate(8))

    def size(self, symbols: int) -> str:
        if symbols % 8 == 0 and self._packed_in_bytes():
            return counted(symbols // 8, "byte")
        return counted(symbols, self._noun)

    def tidy(self, location: Location) -> Location:
        """A fault in a file of bytes, without the few bits beside it that match by chance."""
        start, end, copy, exact = location
        shift = 0 if copy is None else start - copy
        if location.size < _MIN_SNAPPED_BITS or shift % 8 or not self._packed_in_bytes():
            return location
        start, end = start + -start % 8, end - end % 8
        return Location(start, end, None if copy is None else start - shift, exact)

    def span(self, start: int, end: int) -> str:
        first, last = self._locate(start), self._locate(end - 1)
        if not (first and last and first[0] == last[0]):
            first, last = (self._noun, start), (self._noun, end - 1)
        elif last[0] == "byte" and end < self._count and (following := self._locate(end)):
            last = "byte", max(last[1], following[1] - 1)  # A symbol may take several.
        if first == last:
            return f"{first[0]} {first[1]:,}"
        return f"{first[0]}s {first[1]:,} to {last[1]:,}"

    def place(self, location: Location) -> str:
        if location.size == self._count:
            return "throughout"
        return f"at {'about ' * (not location.exact)}{self.span(location.start, location.end)}"

    def in_source(self, location: Location) -> Location:
        return location

    def record(self, location: Location, rank: int) -> dict[str, Any]:
        """The entry of ``details.locations``."""
        start, end, copy, exact = self.in_source(location)
        record: dict[str, Any] = {"start": start, "end": end}
        if copy is not None:
            record["copy_of"] = copy
        if not exact:
            record["exact"] = False
        if rank < _MAX_PLACED:
            record["place"] = self.place(location).removeprefix("at ")
        return record


class Yield:
    """How many of the source's symbols had been read as the extracted bits came out."""

    def __init__(self) -> None:
        self._bits, self._symbols = [0], [0]
        self._spacing = 1

    def mark(self, bits: int, symbols: int) -> None:
        if len(self._bits) > 1 and self._bits[-1] - self._bits[-2] < self._spacing:
            del self._bits[-1], self._symbols[-1]
        self._bits.append(bits)
        self._symbols.append(symbols)
        if len(self._bits) > _MAX_MARKS:
            self._bits, self._symbols = self._bits[::2], self._symbols[::2]
            self._spacing = 2 * bits // _MAX_MARKS

    def symbols_around(self, start: int, end: int) -> tuple[int, int]:
        """A mark earlier at the start, since an extractor reads ahead of what it yields."""
        before = max(0, bisect_right(self._bits, start) - 2)
        after = min(len(self._bits) - 1, bisect_left(self._bits, end))
        return self._symbols[before], self._symbols[after]


class ExtractedPlaces(SourcePlaces):
    """Of bits that an extractor made, traced back roughly to the symbols behind them."""

    def __init__(self, count: int, source: SourcePlaces, marks: Yield) -> None:
        super().__init__(2, count, None)
        self._source, self._marks = source, marks

    def place(self, location: Location) -> str:
        if location.size == self._count:
            return "throughout"
        start, end, *_ = self.in_source(location)
        return f"{super().place(location)} (made within {self._source.span(start, end)})"

    def in_source(self, location: Location) -> Location:
        start, end = self._marks.symbols_around(location.start, location.end)
        copy = location.copy_of
        if copy is not None:
            copy = self._marks.symbols_around(copy, copy)[0]
        return Location(start, end, copy, exact=False)

    def record(self, location: Location, rank: int) -> dict[str, Any]:
        return {**super().record(location, rank), "bits": [location.start, location.end]}
