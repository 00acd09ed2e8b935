"""Reading exact amounts from a stream whose chunks have any sizes."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

import numpy as np

from qharness.toolkit._bits import Bits
from qharness.toolkit._symbols import Symbols, symbol_dtype

_Piece = TypeVar("_Piece", Bits, Symbols)


class Reader(Generic[_Piece]):
    """Reads exact amounts from a stream of pieces of any sizes."""

    def __init__(
        self,
        pieces: Iterable[_Piece],
        join: Callable[[list[_Piece]], _Piece],
        limit: int | None = None,
    ) -> None:
        self._pieces: Iterator[_Piece] = iter(pieces)
        self._join: Callable[[list[_Piece]], _Piece] = join
        self._limit = limit
        self._held: deque[_Piece] = deque()
        self._skip = 0  # already read from the first held piece
        self._unread = 0
        self.position = 0
        self.total: int | None = None
        """The length of the stream, once its end was met."""
        self.seen = 0
        """The furthest point that was read or looked at."""

    def available(self, most: int) -> int:
        if self._limit is not None:
            most = min(most, self._limit - self.position)
        while self._unread < most and (piece := next(self._pieces, None)) is not None:
            self._held.append(piece)
            self._unread += len(piece)
        if self._unread < most:
            self.total = self.position + self._unread
        count = max(0, min(most, self._unread))
        self.seen = max(self.seen, self.position + count)
        return count

    def read(self, count: int) -> _Piece:
        missing = self.available(count)
        self._unread -= missing
        self.position += missing
        parts = []
        while missing:
            part = self._held[0][self._skip : self._skip + missing]
            parts.append(part)
            missing -= len(part)
            self._skip += len(part)
            if self._skip == len(self._held[0]):
                self._held.popleft()
                self._skip = 0
        return self._join(parts)


def bit_reader(parts: Iterable[Bits], limit: int | None = None) -> Reader[Bits]:
    return Reader(parts, Bits.join, limit)


def symbol_reader(
    chunks: Iterable[Symbols], alphabet: int, limit: int | None = None
) -> Reader[Symbols]:
    def join(parts: list[Symbols]) -> Symbols:
        if len(parts) == 1:
            return parts[0]
        joined = np.concatenate([np.empty(0, symbol_dtype(alphabet)), *parts])
        joined.flags.writeable = False
        return joined

    return Reader(chunks, join, limit)


def rechunk(chunks: Iterable[Symbols], alphabet: int, size: int) -> Iterator[Symbols]:
    """The same symbols in chunks of ``size``. Only the last can be shorter, and none is empty."""
    reader = symbol_reader(chunks, alphabet)
    while len(chunk := reader.read(size)):
        yield chunk
