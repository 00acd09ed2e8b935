"""The checks of a generator."""

import math
import time
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness._commands.check.backends import MAY_BE_HARDWARE
from qharness._commands.check.common import Checks, SkipError, require, require_picklable
from qharness._engine.plan import make_chain
from qharness._plugins.context import Backend, Host
from qharness._plugins.contracts import Generator, with_budget
from qharness._plugins.registry import Registry
from qharness._plugins.source import Law, Source
from qharness._streams.checked import checked_chunk, unpacked
from qharness._streams.opened_source import context_for
from qharness.toolkit._symbols import Symbols

_SYMBOLS = 2**16
_SECONDS = 2.0
_FALSE_ALARM = 1e-9


class Sample(NamedTuple):
    symbols: Symbols
    ended: bool
    intact: bool
    """Whether the chunks still held the same symbols after later ones were drawn."""


def sample(source: Source) -> Sample:
    """The start of a source: a few chunks, or fewer if they are slow to come."""
    drawn: list[tuple[Any, Symbols]] = []
    count, ended, deadline = 0, True, time.monotonic() + _SECONDS
    for chunk in source.chunks():
        drawn.append((chunk, _copied(chunk, source)))
        count += len(drawn[-1][1])
        if (count >= _SYMBOLS and len(drawn) > 2) or time.monotonic() > deadline:
            ended = False
            break
    require(count, "chunks() yields no symbols.")
    intact = all(np.array_equal(_copied(chunk, source), then) for chunk, then in drawn)
    return Sample(np.concatenate([then for _, then in drawn]), ended, intact)


def _copied(chunk: Any, source: Source) -> Symbols:
    return unpacked(checked_chunk(chunk, source.alphabet)).copy()


def agree(one: Symbols, other: Symbols) -> bool:
    """Whether two samples are the same as far as both go."""
    return np.array_equal(one[: len(other)], other[: len(one)])


def _simulator(registry: Registry, spec: str) -> Backend:
    backend = registry.backend(spec)
    if type(backend).exact_law is Backend.exact_law:
        raise SkipError(MAY_BE_HARDWARE)
    return backend


class GeneratorChecks:
    def __init__(self, generator: Generator, registry: Registry) -> None:
        self._generator = with_budget(generator, 0)
        self._registry = registry

    def checks(self) -> Checks:
        return {
            "symbols within the alphabet": lambda: self._sample,
            "chunks left alone once yielded": self._intact,
            "the seed fixes the symbols": self._seeded,
            "repeatable": self._repeatable,
            "block agrees with chunks": self._blocks,
            "the stated law": self._law,
            "the stated length": self._length,
            "default_extractor and step_option": self._names,
        }

    def _open(self, seed: int) -> Source:
        host = Host(partial(_simulator, self._registry), None, lambda pilot, _: len(pilot))
        source = self._generator.open(replace(context_for(self._generator, seed), _host=host))
        require(isinstance(source, Source), "open must return a Source.")
        if source.origin == "hardware":
            raise SkipError("Its origin is hardware, so no symbol was read.")
        return source

    @cached_property
    def _source(self) -> Source:
        return self._open(1)

    @cached_property
    def _sample(self) -> Sample:
        return sample(self._source)

    def _intact(self) -> None:
        require(self._sample.intact, "A chunk changed later. Yield a new array each time.")

    def _seeded(self) -> None:
        if self._source.origin not in ("prng", "simulator"):
            raise SkipError(f"A source of origin {self._source.origin!r} need not follow a seed.")
        symbols, law = self._sample.symbols, self._source.law
        require(
            agree(symbols, sample(self._open(1)).symbols),
            "One seed gave two streams. Take all randomness from context.rng().",
        )
        varies = np.count_nonzero(symbols != np.sort(symbols)[len(symbols) // 2]) >= 64
        if varies and not (law and law.min_entropy == 0):
            require(
                not agree(symbols, sample(self._open(2)).symbols),
                "Two seeds gave one stream. Take all randomness from context.rng().",
            )

    def _repeatable(self) -> None:
        if not self._source.repeatable:
            raise SkipError("It does not claim to be.")
        require(
            agree(self._sample.symbols, sample(self._source).symbols),
            "A second call of chunks() gave other symbols. Call context.rng() inside chunks(), "
            "or leave out repeatable=True.",
        )

    def _blocks(self) -> None:
        source, symbols = self._source, self._sample.symbols
        if source.block is None:
            raise SkipError("It has no block.")
        # Last first, since a cluster's workers keep no order.
        blocks = [_copied(source.block(index), source) for index in (2, 1, 0)][::-1]
        joined = np.concatenate(blocks)
        whole = not self._sample.ended or len(joined) <= len(symbols)
        require(
            len(joined) and whole and agree(joined, symbols),
            "Blocks 0, 1 and 2 are not the start of chunks(). A block must depend on its index "
            "alone, as context.rng(index) does.",
        )
        followed = [len(blocks[i]) for i in (0, 1) if len(blocks[i + 1])]
        require(
            source.block_size is None or all(size == source.block_size for size in followed),
            f"block_size is {source.block_size}, but block 0 holds {len(blocks[0])} symbols "
            f"and block 1 holds {len(blocks[1])}.",
        )
        require_picklable(source.block, "block")

    def _law(self) -> None:
        law, symbols = self._source.law, self._sample.symbols
        if law is None or law.probabilities is None:
            raise SkipError("It lists no probabilities.")
        probabilities, independent = law.probabilities, Law.of(law.probabilities)
        assert independent.min_entropy is not None
        require(
            len(probabilities) == self._source.alphabet,
            "The distribution needs one probability a symbol.",
        )
        require(abs(law.tv - independent.tv) < 1e-6, f"tv should be {independent.tv:.6g}.")
        require(
            probabilities[symbols].all(),
            "It yields a symbol that its distribution calls impossible.",
        )
        if law.min_entropy is None or law.min_entropy < independent.min_entropy - 1e-9:
            raise SkipError(
                "Its symbols may depend on each other, so counts cannot test the distribution."
            )
        require(
            law.min_entropy < independent.min_entropy + 1e-6,
            f"min_entropy can be at most {independent.min_entropy:.6g} with these probabilities.",
        )
        counts = np.bincount(symbols.astype(np.intp), minlength=len(probabilities))
        # Sixteen ranges too, for alphabets so large that each count is small.
        edges = np.arange(0, len(probabilities), math.ceil(len(probabilities) / 16))
        require(
            _plausible(counts, probabilities)
            and _plausible(np.add.reduceat(counts, edges), np.add.reduceat(probabilities, edges)),
            f"The counts of {len(symbols):,} symbols contradict the law. Fix it, or leave it out.",
        )

    def _length(self) -> None:
        source, count = self._source, len(self._sample.symbols)
        require(source.finite or not self._sample.ended, "chunks() ends: say finite=True.")
        if source.length is not None:
            require(source.finite, "A source with a length must say finite=True.")
            require(count <= source.length, f"length is {source.length}, but {count} symbols came.")
        if source.finite and not self._sample.ended:
            raise SkipError(f"Only the first {count:,} symbols were read.")

    def _names(self) -> None:
        make_chain(self._registry, self._generator.default_extractor)
        option = self._generator.step_option
        require(
            option is None or option in type(self._generator).model_fields,
            f"step_option is {option!r}, which is not one of its options.",
        )


def _plausible(counts: NDArray[np.int64], probabilities: NDArray[np.float64]) -> bool:
    from scipy.special import bdtr

    total, probabilities = counts.sum(), probabilities.clip(0, 1)
    tails = np.minimum(
        bdtr(counts, total, probabilities), bdtr(total - counts, total, 1 - probabilities)
    )
    return bool(tails.min() * len(counts) > _FALSE_ALARM)
