"""Measuring a source's min-entropy on its first stretch, which is then set aside."""

import hashlib
from collections.abc import Iterator
from itertools import chain
from typing import ClassVar

import numpy as np
from pydantic import PrivateAttr

import qharness
from qharness import Context, Generator, PluginError, Source, Symbols, UsageError

# Every suite of a run starts the extractor afresh, on the same stretch.
_measured: dict[bytes, float] = {}
_REMEMBERED = 16


class _Stretch(Generator):
    name: ClassVar[str] = "stretch"
    alphabet: int
    _symbols: Symbols = PrivateAttr()

    def open(self, context: Context) -> Source:
        return Source(
            alphabet=self.alphabet,
            chunks=lambda: [self._symbols],
            origin="file",
            repeatable=True,
            finite=True,
        )


def split_off(chunks: Iterator[Symbols], count: int) -> tuple[Symbols, Iterator[Symbols]]:
    """The first ``count`` symbols, and the rest."""
    head, missing = [], count
    for chunk in chunks:
        head.append(chunk[:missing])
        if chunk.size > missing:
            return np.concatenate(head), chain([chunk[missing:]], chunks)
        missing -= chunk.size
    raise UsageError(
        f"toeplitz measures the entropy on the first {count:,} symbols and extracts from the rest, "
        f"but there are only {count - missing:,}. Lower measure=, or state rate= or min_entropy=."
    )


def assessed_entropy(symbols: Symbols, alphabet: int) -> float:
    """SP 800-90B's non-IID assessment, in bits a symbol."""
    key = hashlib.sha256(symbols.data).digest() + str(alphabet).encode()
    if (known := _measured.get(key)) is not None:
        return known
    stretch = _Stretch(alphabet=alphabet)
    stretch._symbols = symbols
    run = qharness.run(stretch, suite="entropy", seed=0, jobs=1).runs[0]
    if problem := run.error or run.suites[0].error:
        raise PluginError(f"toeplitz could not measure the entropy: {problem.message}")
    entropy = run.suites[0].rows[-1].value or 0.0
    if len(_measured) >= _REMEMBERED:
        _measured.clear()
    _measured[key] = entropy
    return entropy
