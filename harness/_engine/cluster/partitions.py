"""Cutting a source into partitions that workers generate and extract by themselves."""

import hashlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from qharness._errors import PluginError
from qharness._plugins.contracts import Extractor
from qharness._plugins.plugin import Plugin, wrap_plugin_errors
from qharness._streams.checked import checked_chunk, extracted_bits, unpacked
from qharness._streams.opened_source import Chain, OpenedSource, context_for
from qharness.toolkit._bits import Bits
from qharness.toolkit._symbols import Symbols

_MAX_SYMBOLS = 2**29


class Partition(NamedTuple):
    bits: Bits
    symbols: int
    last: bool


@dataclass(frozen=True)
class Partitioner:
    """All that a worker needs to make any partition."""

    generator: Plugin
    block: Callable[[int], Any]
    block_size: int | None
    alphabet: int
    extractor: Extractor
    seed: int
    span: int
    """A partition's symbols or, where blocks vary in size, its blocks."""

    def partition(self, number: int) -> Partition:
        symbols, last = 0, False

        def chunks() -> Iterator[Symbols]:
            nonlocal symbols, last
            size, start = self.block_size or 1, number * self.span
            for index in range(start // size, -(-(start + self.span) // size)):
                chunk = self._block(index)
                ended = len(chunk) < size
                if self.block_size:
                    stop = start + self.span - index * size
                    ended = ended and len(chunk) <= stop
                    chunk = chunk[max(0, start - index * size) : stop]
                symbols, last = symbols + len(chunk), ended
                if len(chunk):
                    yield unpacked(chunk)
                if ended:
                    return

        context = context_for(self.extractor, self.seed)
        bits = Bits.join(extracted_bits([self.extractor], chunks(), self.alphabet, [context]))
        return Partition(bits, symbols, last)

    def fingerprint(self) -> bytes:
        return hashlib.sha256(np.asarray(self._block(0)).data).digest()

    def _block(self, index: int) -> Symbols | Bits:
        with wrap_plugin_errors(self.generator):
            return checked_chunk(self.block(index), self.alphabet)


def partitioner_for(opened: OpenedSource, chain: Chain, symbols: int) -> Partitioner | None:
    """For partitions of about this many symbols, if the source and extractor can be split."""
    source, extractor = opened.source, chain[0]
    with wrap_plugin_errors(extractor):
        stride = extractor.stride(source.alphabet) if len(chain) == 1 else None
    if source.lanes > 1 and not extractor.is_identity:
        return None
    if source.block is None or stride is None or (stride > 1 and not source.block_size):
        return None
    symbols = max(1, min(symbols, _MAX_SYMBOLS))
    if source.block_size:
        span = stride * math.ceil(symbols / stride)
    else:
        with wrap_plugin_errors(opened.generator):
            span = math.ceil(symbols / max(1, len(checked_chunk(source.block(0), source.alphabet))))
    partitioner = Partitioner(
        opened.generator,
        source.block,
        source.block_size,
        source.alphabet,
        extractor,
        opened.seed,
        span,
    )
    try:
        cloudpickle.dumps(partitioner)
    except Exception:
        return None
    return partitioner


def checked(partitioner: Partitioner, fingerprint: bytes) -> Partitioner:
    """On a worker: the partitioner, once it is seen to give the client's first block."""
    if partitioner.fingerprint() != fingerprint:
        raise PluginError(
            f"A worker gets other data from {partitioner.generator.name} than this machine does. "
            "Give every worker the same packages and files."
        )
    return partitioner
