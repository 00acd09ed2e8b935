"""Cutting a source into partitions that workers generate and extract by themselves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import cloudpickle

from qharness._plugins.contracts import Extractor
from qharness._plugins.plugin import wrap_plugin_errors
from qharness._streams.checked import extracted_bits, unpacked
from qharness._streams.jump import Blocks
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

    blocks: Blocks
    block_size: int | None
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
                chunk = self.blocks[index]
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
        bits = Bits.join(
            extracted_bits([self.extractor], chunks(), self.blocks.alphabet, [context])
        )
        return Partition(bits, symbols, last)


def partitioner_for(opened: OpenedSource, chain: Chain, symbols: int) -> Partitioner | None:
    """For partitions of about this many symbols, if the source and extractor can be split."""
    source, extractor = opened.source, chain[0]
    with wrap_plugin_errors(extractor):
        stride = extractor.stride(source.alphabet) if len(chain) == 1 else None
    if source.lanes > 1 and not extractor.is_identity:
        return None
    if source.block is None or stride is None or (stride > 1 and not source.block_size):
        return None
    blocks = Blocks(opened.generator, source.block, source.alphabet)
    symbols = max(1, min(symbols, _MAX_SYMBOLS))
    if source.block_size:
        span = stride * math.ceil(symbols / stride)
    else:
        span = math.ceil(symbols / max(1, len(blocks[0])))
    partitioner = Partitioner(blocks, source.block_size, extractor, opened.seed, span)
    try:
        cloudpickle.dumps(partitioner)
    except Exception:
        return None
    return partitioner


def checked(partitioner: Partitioner, fingerprint: bytes) -> Partitioner:
    """On a worker: the partitioner, once it is seen to give the client's first block."""
    partitioner.blocks.check(fingerprint)
    return partitioner
