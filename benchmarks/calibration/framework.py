"""What a module of `suites/` is made of: cases whose verdicts are counted, and checks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from qharness import Bits, Context, Findings, Source, Suite, Symbols
from qharness._verdicts.judging import judge
from qharness.toolkit import symbol_dtype

Rng: TypeAlias = np.random.Generator
Verdicts: TypeAlias = Callable[[Rng], Iterator[str]]
"""Yields the verdict of one run after another, without end, each on fresh data."""


@dataclass(frozen=True)
class Case:
    suite: str
    data: str
    """What the runs are of, in a few words."""
    verdicts: Verdicts
    runs: int
    """At --scale 1."""
    own_rule: bool = False
    """Whether a standard's rule gives these verdicts, so that our bounds do not apply."""


class Constant(NamedTuple):
    """A constant that sets a verdict, beside the value that the evidence calls for."""

    name: str
    in_use: float
    measured: float
    safe: bool
    evidence: str


Check: TypeAlias = Callable[[Rng, float], Iterable[Constant]]
"""A function of a random generator and --scale."""


class MemoryData:
    """A suite's data, without the cost of a whole run."""

    extractor = "raw"
    limit = symbol_limit = None

    def __init__(
        self, rng: Rng, bits: Bits | None = None, symbols: Symbols | None = None, **source: Any
    ) -> None:
        self._bits = bits or Bits()
        self._symbols = np.zeros(0, np.uint8) if symbols is None else symbols
        self.most_bits = len(self._bits)
        self.context = Context(seed=int(rng.integers(2**63)))
        source = {"alphabet": 2, "length": self._symbols.size or len(self._bits), **source}
        self.source = Source(chunks=tuple, origin="prng", finite=True, **source)

    def available(self, most: int) -> int:
        return min(most, len(self._bits))

    def read_bits(self, count: int) -> Bits:
        bits, self._bits = self._bits[:count], self._bits[count:]
        return bits

    def read_symbols(self, count: int) -> Symbols:
        symbols, self._symbols = self._symbols[:count], self._symbols[count:]
        return symbols

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        return map(function, items)

    def map_sequences(
        self, function: Callable[[Bits], Any], sequence_bits: int, most: int | None = None
    ) -> Iterator[Any]:
        whole = len(self._bits) // sequence_bits
        for _ in range(whole if most is None else min(whole, most)):
            yield function(self.read_bits(sequence_bits))


def verdict_of(findings: Findings) -> str:
    return judge(findings).verdict


def fair_bits(rng: Rng, size: int) -> Bits:
    return Bits(rng.bit_generator.random_raw(size // 64 + 1).view(np.uint8), size)


def draw_symbols(rng: Rng, distribution: int | Sequence[float], size: int) -> tuple[Symbols, int]:
    """Independent symbols and their alphabet. A whole number stands for a uniform distribution."""
    if isinstance(distribution, int):
        return rng.integers(distribution, size=size, dtype=symbol_dtype(distribution)), distribution
    alphabet = len(distribution)
    return rng.choice(alphabet, size, p=distribution).astype(symbol_dtype(alphabet)), alphabet


def on_bits(suite: Suite, size: int, outcome: Callable[[Findings], str] = verdict_of) -> Verdicts:
    """Runs of a suite on so many fair bits."""

    def verdicts(rng: Rng) -> Iterator[str]:
        while True:
            yield outcome(suite.assess(MemoryData(rng, fair_bits(rng, size))))

    return verdicts


def on_symbols(
    suite: Suite,
    distribution: int | Sequence[float],
    size: int,
    outcome: Callable[[Findings], str] = verdict_of,
    **source: Any,
) -> Verdicts:
    """Runs of a suite on so many independent symbols. `source` holds more fields of Source."""

    def verdicts(rng: Rng) -> Iterator[str]:
        while True:
            symbols, alphabet = draw_symbols(rng, distribution, size)
            data = MemoryData(rng, symbols=symbols, alphabet=alphabet, **source)
            yield outcome(suite.assess(data))

    return verdicts
