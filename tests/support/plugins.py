"""Small plugins for driving the harness."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from qharness import Findings, Generator, PValues, Source, Suite


class Scripted(Generator):
    """Yields whatever `chunks` yields."""

    name: ClassVar[str] = "scripted"
    alphabet: int = 2
    _fields: dict[str, Any]

    def open(self, context):
        return Source(alphabet=self.alphabet, **{"origin": "prng", **self._fields})


def scripted(chunks, alphabet=2, **fields):
    generator = Scripted(alphabet=alphabet)
    generator._fields = {"chunks": chunks, **fields}
    return generator


def cut(symbols, size):
    """A `chunks` function that yields these symbols `size` at a time."""
    return lambda: (symbols[start : start + size] for start in range(0, len(symbols), size))


class Probe(Suite):
    """Hands its data to a function, which returns the rows."""

    name: ClassVar[str] = "probe"
    bits: int = 1000
    symbols: int = 0
    _look: Callable

    def bits_wanted(self):
        return self.bits

    def symbols_wanted(self):
        return self.symbols

    def assess(self, data):
        return Findings(self._look(data))


def probe(look, **options):
    suite = Probe(**options)
    suite._look = look
    return suite


def collector(into, **options):
    """A suite that passes, and appends the bits that it was offered to `into`."""

    def look(data):
        into.append(data.read_bits(data.limit or 10**9).unpack())
        return [PValues("seen", [0.5])]

    return probe(look, **options)


def coin_flips(seed, count, p=0.5):
    return (np.random.default_rng(seed).random(count) < p).astype(np.uint8)
