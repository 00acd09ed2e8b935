"""What every family of tests has in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.testu01.distributions import Counts, Outcome
from qharness.tests_suites.testu01.word_stream import WordStream
from qharness.toolkit import kernel

SORT_COST = 8
"""Of sorting one key, in the units of ``Family.cost``."""


class Label(NamedTuple):
    name: str
    variant: str = ""


class AbandonedError(Exception):
    """The data kept a test waiting for far longer than good data ever would."""


class Family(ABC):
    """A frozen dataclass whose fields are the test's parameters, in the order of the guide's.

    ``replications`` is the guide's N, ``samples`` its n, and ``skip`` its r. A ``field`` is r
    with s, or with the base-2 logarithm of d.
    """

    @property
    def labels(self) -> Sequence[Label]:
        """One for each of the outcomes."""
        return [Label(type(self).__name__)]

    @property
    @abstractmethod
    def words(self) -> int:
        """How many words it reads, or the mean number if the data decides that."""

    @property
    def max_words(self) -> int:
        return self.words

    @property
    def cost(self) -> float:
        """Its time, roughly, counted in words that are made and given a simple test."""
        return self.words

    @abstractmethod
    def run(self, stream: WordStream) -> list[Outcome]: ...


class Histogram:
    """Counts of values from 0. The last class takes all that are greater."""

    def __init__(self, classes: int) -> None:
        # Bytes keep even millions of classes in cache. The wide counts take what they carry.
        self._bytes = np.zeros(classes, np.uint8)
        self._carried = np.zeros(classes, np.int64)

    def add(self, values: NDArray[Any]) -> None:
        _count(values, self._bytes, self._carried)

    def counts(self) -> Counts:
        return self._carried + self._bytes


def histogram(parts: Iterable[NDArray[Any]], classes: int) -> Counts:
    counter = Histogram(classes)
    for values in parts:
        counter.add(values)
    return counter.counts()


@kernel
def _count(values: NDArray[Any], low_bytes: NDArray[np.uint8], carried: Counts) -> None:
    last = np.uint64(low_bytes.size - 1)
    for index in range(values.size):
        value = min(np.uint64(values[index]), last)
        low_bytes[value] += 1
        if not low_bytes[value]:
            carried[value] += 256
