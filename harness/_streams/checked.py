"""Checked streams of symbols and bits between plugins."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from qharness._bits import Bits
from qharness._contracts import Context, Extractor
from qharness._errors import PluginError, QHarnessError, describe
from qharness._plugin import Plugin
from qharness._source import Source, Symbols, symbol_dtype

_MOST_EMPTY_CHUNKS = 100_000

_Piece = TypeVar("_Piece", Bits, Symbols)


@contextmanager
def blaming(plugin: Plugin) -> Iterator[None]:
    """Name the plugin in any exception that is not already explained."""
    try:
        yield
    except QHarnessError:
        raise
    except (Exception, SystemExit) as error:
        message = f"The {plugin.kind} {plugin.name} broke: {describe(error)}"
        raise PluginError(message) from error


def source_symbols(generator: Plugin, source: Source) -> Iterator[Symbols]:
    return map(unpacked, source_chunks(generator, source))


def unpacked(chunk: Symbols | Bits) -> Symbols:
    if not isinstance(chunk, Bits):
        return chunk
    symbols = chunk.unpack()
    symbols.flags.writeable = False
    return symbols


def source_chunks(generator: Plugin, source: Source) -> Iterator[Symbols | Bits]:
    """One pass over a source, with every chunk checked and in canonical form."""
    with blaming(generator):
        empty = 0
        for chunk in source.chunks():
            symbols = checked_chunk(chunk, source.alphabet)
            empty = 0 if len(symbols) else empty + 1
            if empty > _MOST_EMPTY_CHUNKS:
                raise ValueError("it yields nothing but empty chunks")
            if len(symbols):
                yield symbols


def checked_chunk(chunk: ArrayLike | Bits, alphabet: int) -> Symbols | Bits:
    if not isinstance(chunk, Bits):
        return as_symbols(chunk, alphabet)
    if alphabet != 2:
        raise ValueError(f"Bits are symbols of an alphabet of 2, not {alphabet}")
    return chunk


def packed(chunk: Symbols | Bits) -> Bits:
    """A chunk of a binary source, as bits."""
    return chunk if isinstance(chunk, Bits) else Bits(np.packbits(chunk), chunk.size)


def as_symbols(chunk: ArrayLike, alphabet: int) -> Symbols:
    dtype = symbol_dtype(alphabet)
    array = _as_integers(chunk)
    if array.size and not (array.dtype == dtype and alphabet == 256**dtype.itemsize):
        lowest = int(array.min()) if array.dtype.kind == "i" else 0
        for extreme in lowest, int(array.max()):
            if not 0 <= extreme < alphabet:
                raise ValueError(f"the symbol {extreme} is outside 0 to {alphabet - 1}")
    symbols = np.ascontiguousarray(array, dtype).reshape(-1)
    symbols.flags.writeable = False
    return symbols


def _as_integers(chunk: ArrayLike) -> np.ndarray:
    if isinstance(chunk, bytes | bytearray):
        return np.frombuffer(chunk, np.uint8)
    array = np.asarray(chunk)
    if array.dtype.kind in "biu" or not array.size:
        return array
    # numpy makes floats of a list that mixes ints on both sides of 2^63.
    if isinstance(chunk, list | tuple) and all(isinstance(value, int) for value in chunk):
        return np.array(chunk, np.uint64)
    raise ValueError(f"symbols must be integers, not {array.dtype}")


def extracted_bits(
    chain: Sequence[Extractor],
    chunks: Iterator[Symbols],
    alphabet: int,
    contexts: Sequence[Context],
) -> Iterator[Bits]:
    """The bits that a chain of extractors makes of some symbols."""
    bits = _extract(chain[0], chunks, alphabet, contexts[0])
    for extractor, context in zip(chain[1:], contexts[1:], strict=True):
        bits = _extract(extractor, map(unpacked, bits), 2, context)
    return bits


def _extract(
    extractor: Extractor, chunks: Iterator[Symbols], alphabet: int, context: Context
) -> Iterator[Bits]:
    with blaming(extractor):
        for part in extractor.extract(chunks, alphabet, context):
            if not isinstance(part, Bits):
                raise TypeError(f"it must yield Bits (see Bits.pack), not {type(part).__name__}")
            if len(part):
                yield part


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
        self.seen = 0
        """The furthest point that was read or looked at."""

    def available(self, most: int) -> int:
        if self._limit is not None:
            most = min(most, self._limit - self.position)
        while self._unread < most and (piece := next(self._pieces, None)) is not None:
            self._held.append(piece)
            self._unread += len(piece)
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
