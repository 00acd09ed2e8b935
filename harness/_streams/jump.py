"""Reading a source's own bits from any point, here or on a worker."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any

import numpy as np

from qharness._errors import PluginError
from qharness._plugins.plugin import Plugin, wrap_plugin_errors
from qharness._streams.checked import checked_chunk, extracted_bits, packed
from qharness._streams.opened_source import Chain, OpenedSource, context_for, is_identity
from qharness.toolkit._bits import Bits
from qharness.toolkit._symbols import Symbols


@dataclass(frozen=True)
class Blocks:
    """A source's blocks, checked. It can be sent to a worker."""

    generator: Plugin
    make: Callable[[int], Any]
    alphabet: int

    def __getitem__(self, index: int) -> Symbols | Bits:
        with wrap_plugin_errors(self.generator):
            return checked_chunk(self.make(index), self.alphabet)

    def fingerprint(self) -> bytes:
        return hashlib.sha256(np.asarray(self[0]).data).digest()

    def check(self, fingerprint: bytes) -> None:
        """On a worker: that the first block is the client's."""
        if self.fingerprint() != fingerprint:
            raise PluginError(
                f"A worker gets other data from {self.generator.name} than this machine does. "
                "Give every worker the same packages and files."
            )


class Jump:
    def __init__(
        self, blocks: Blocks, block_size: int, chain: Chain, seed: int, limit: int | None
    ) -> None:
        self._blocks, self._block_size, self._chain = blocks, block_size, chain
        self._seed, self._limit = seed, limit
        self.fingerprint = blocks.fingerprint()
        self._is_copy = False

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_is_copy": True}

    def __call__(self, start: int) -> Iterator[Bits]:
        if self._is_copy:
            self._blocks.check(self.fingerprint)
            self._is_copy = False
        block_bits = self._block_size * (self._blocks.alphabet.bit_length() - 1)
        position = start - start % block_bits
        for bits in self._bits_from(start // block_bits):
            end = len(bits) if self._limit is None else self._limit - position
            if end <= 0:
                return
            yield (
                bits
                if position >= start and end >= len(bits)
                else bits[max(0, start - position) : end]
            )
            position += len(bits)

    def _bits_from(self, first: int) -> Iterator[Bits]:
        chunks: Iterator[Any] = takewhile(len, map(self._blocks.__getitem__, count(first)))
        if self._blocks.alphabet == 2:
            return map(packed, chunks)
        contexts = [context_for(link, self._seed) for link in self._chain]
        return extracted_bits(self._chain, chunks, self._blocks.alphabet, contexts)


def jump_for(opened: OpenedSource, chain: Chain, limit: int | None) -> Jump | None:
    """None unless the place of every bit follows from the place of its symbol."""
    source = opened.source
    if not (source.block and source.block_size and is_identity(chain)):
        return None
    if source.alphabet.bit_count() > 1:
        return None
    blocks = Blocks(opened.generator, source.block, source.alphabet)
    return Jump(blocks, source.block_size, chain, opened.seed, limit)
