"""Cutting a source into shares that workers generate and extract by themselves."""

import hashlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from qharness._bits import Bits
from qharness._contracts import Extractor
from qharness._errors import PluginError
from qharness._feed import Chain, Feed, context_for
from qharness._plugin import Plugin
from qharness._source import Symbols
from qharness._streams import blaming, checked_chunk, extracted_bits, unpacked

_MOST_SYMBOLS = 2**29


class Share(NamedTuple):
    bits: Bits
    symbols: int
    last: bool


@dataclass(frozen=True)
class Recipe:
    """All that a worker needs to make any share."""

    generator: Plugin
    block: Callable[[int], Any]
    block_size: int | None
    alphabet: int
    extractor: Extractor
    seed: int
    span: int
    """A share's symbols or, where blocks vary in size, its blocks."""

    def share(self, number: int) -> Share:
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
        return Share(bits, symbols, last)

    def fingerprint(self) -> bytes:
        return hashlib.sha256(np.asarray(self._block(0)).data).digest()

    def _block(self, index: int) -> Symbols | Bits:
        with blaming(self.generator):
            return checked_chunk(self.block(index), self.alphabet)


def recipe_for(feed: Feed, chain: Chain, symbols: int) -> Recipe | None:
    """A recipe for shares of about this many symbols, if the source and extractor can be split."""
    source, extractor = feed.source, chain[0]
    with blaming(extractor):
        stride = extractor.stride(source.alphabet) if len(chain) == 1 else None
    if source.block is None or stride is None or (stride > 1 and not source.block_size):
        return None
    symbols = max(1, min(symbols, _MOST_SYMBOLS))
    if source.block_size:
        span = stride * math.ceil(symbols / stride)
    else:
        with blaming(feed.generator):
            span = math.ceil(symbols / max(1, len(checked_chunk(source.block(0), source.alphabet))))
    recipe = Recipe(
        feed.generator, source.block, source.block_size, source.alphabet, extractor, feed.seed, span
    )
    try:
        cloudpickle.dumps(recipe)
    except Exception:
        return None
    return recipe


def checked(recipe: Recipe, fingerprint: bytes) -> Recipe:
    """On a worker: the recipe, once it is seen to give the client's first block."""
    if recipe.fingerprint() != fingerprint:
        raise PluginError(
            f"A worker gets other data from {recipe.generator.name} than this machine does. "
            "Give every worker the same packages and files."
        )
    return recipe
