"""Checked streams of symbols and bits between plugins."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from qharness._plugins.context import Context
from qharness._plugins.contracts import Extractor
from qharness._plugins.plugin import Plugin, wrap_plugin_errors
from qharness._plugins.source import Source
from qharness._streams.lanes import extracted_by_lane, links_by_lane
from qharness.toolkit import as_symbols
from qharness.toolkit._bits import Bits
from qharness.toolkit._symbols import Symbols

_MAX_EMPTY_CHUNKS = 100_000
_MAX_UNPACKED_BITS = 2**20


def source_symbols(generator: Plugin, source: Source) -> Iterator[Symbols]:
    return in_symbols(source_chunks(generator, source))


def in_symbols(chunks: Iterable[Symbols | Bits]) -> Iterator[Symbols]:
    """Bits take eight times the memory as symbols, so long strings of them come in parts."""
    for chunk in chunks:
        if isinstance(chunk, Bits):
            for start in range(0, len(chunk), _MAX_UNPACKED_BITS):
                yield unpacked(chunk[start : start + _MAX_UNPACKED_BITS])
        else:
            yield chunk


def unpacked(chunk: Symbols | Bits) -> Symbols:
    if not isinstance(chunk, Bits):
        return chunk
    symbols = chunk.unpack()
    symbols.flags.writeable = False
    return symbols


def source_chunks(generator: Plugin, source: Source) -> Iterator[Symbols | Bits]:
    """One pass over a source, with every chunk checked and in canonical form."""
    with wrap_plugin_errors(generator):
        empty = 0
        for chunk in source.chunks():
            symbols = checked_chunk(chunk, source.alphabet)
            empty = 0 if len(symbols) else empty + 1
            if empty > _MAX_EMPTY_CHUNKS:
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


def extracted_bits(
    chain: Sequence[Extractor],
    chunks: Iterator[Symbols],
    alphabet: int,
    contexts: Sequence[Context],
) -> Iterator[Bits]:
    """The bits that a chain of extractors makes of some symbols."""
    if contexts[0].lanes > 1 and (apart := links_by_lane(chain)):
        chunks = contexts[0]._watch(chunks) if contexts[0]._watch else chunks

        def extract(lane: Iterator[Symbols], own: Sequence[Context]) -> Iterator[Bits]:
            return extracted_bits(chain[:apart], lane, alphabet, own)

        bits = extracted_by_lane(extract, chain[:apart], chunks, alphabet, contexts[:apart])
    else:
        apart, bits = 1, _extract(chain[0], chunks, alphabet, contexts[0])
    for extractor, context in zip(chain[apart:], contexts[apart:], strict=True):
        bits = _extract(extractor, in_symbols(bits), 2, context)
    return bits


def _extract(
    extractor: Extractor, chunks: Iterator[Symbols], alphabet: int, context: Context
) -> Iterator[Bits]:
    chunks = context._watch(chunks) if context._watch else chunks
    with wrap_plugin_errors(extractor):
        for part in extractor.extract(chunks, alphabet, context):
            if not isinstance(part, Bits):
                raise TypeError(f"it must yield Bits (see Bits.pack), not {type(part).__name__}")
            if len(part):
                yield part
