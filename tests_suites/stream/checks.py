"""A check is one test applied to one view of the words. There are three kinds, by what they read.

What a check reads depends only on positions in the stream, so that one stream has one result.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.stream.words import BitField, Block, Words, read_only

MIB = 2**20
BLOCK_BYTES = 4 * MIB
"""The unit of parallel work. It fits in a last-level cache."""

Array: TypeAlias = NDArray[Any]


class Evidence(NamedTuple):
    log_p: float
    """The natural logarithm of a p-value, which may be far too small for a float."""
    effect: str = ""
    """What was seen, in words."""


NO_EVIDENCE = Evidence(0.0)


@dataclass(frozen=True)
class Growth:
    """A sample size that is ``start`` at 1 MiB and then grows as a power of the stream's length."""

    start: int
    power: float
    most: int

    def at(self, length: int) -> int:
        """A power of two."""
        doublings = int(self.power * max(0, length.bit_length() - MIB.bit_length()) + 1e-9)
        return min(self.most, self.start << doublings)


@dataclass(frozen=True)
class Share:
    """The blocks that a check reads: all at first, then as many in each doubling of the length."""

    bytes_per_doubling: int
    least: int = 16
    """It always reads one block in so many."""

    def includes(self, offset: int, turn: int) -> bool:
        """Checks with different turns read different blocks, which evens out the work."""
        period = min(self.least, 1 << (offset // (2 * self.bytes_per_doubling)).bit_length())
        return (offset // BLOCK_BYTES + turn) % period == 0


EVERYTHING = Share(MIB, least=1)


@dataclass(frozen=True)
class WindowCheck(ABC):
    """Reads the latest words at a look, in one stretch that grows with the stream."""

    field: BitField
    words: Growth

    @property
    def view(self) -> str:
        return str(self.field)

    @abstractmethod
    def evaluate(self, words: Words) -> Evidence: ...


class CountCheck(ABC):
    """Adds up counts over the whole stream, or over a share of its blocks."""

    share: Share

    @property
    @abstractmethod
    def view(self) -> str: ...

    @abstractmethod
    def count(self, block: Block) -> Array: ...

    @abstractmethod
    def evaluate(self, counts: NDArray[np.int64]) -> Evidence: ...


class SampleCheck(ABC):
    """Keeps a sample of the whole stream, and thins it as the stream grows.

    ``length`` is that of the next look at a power of two.
    """

    @property
    def share(self) -> Share:
        return EVERYTHING

    @property
    @abstractmethod
    def view(self) -> str: ...

    @abstractmethod
    def sample(self, block: Block, length: int) -> Array: ...

    @abstractmethod
    def thin(self, sample: Array, length: int) -> Array: ...

    @abstractmethod
    def evaluate(self, sample: Array, length: int) -> Evidence: ...


@dataclass(frozen=True)
class DecimatedCheck(SampleCheck):
    """Keeps every 2^k-th word, with k as small as leaves at most ``words`` of them."""

    field: BitField
    words: int

    @property
    def view(self) -> str:
        return str(self.field)

    def step(self, length: int) -> int:
        return 1 << ((8 * length // self.field.format.bits - 1) // self.words).bit_length()

    def sample(self, block: Block, length: int) -> Array:
        """Rows of a word's position and the word."""
        step, first = self.step(length), block.first_word(self.field.format)
        skipped = -first % step
        words = block.select_words(self.field.format, slice(skipped, None, step))
        rows = np.empty((words.size, 2), np.uint64)
        rows[:, 0], rows[:, 1] = first + skipped + step * np.arange(words.size), words
        return rows

    def thin(self, sample: Array, length: int) -> Array:
        return np.asarray(sample[sample[:, 0] & np.uint64(self.step(length) - 1) == 0])

    def evaluate(self, sample: Array, length: int) -> Evidence:
        words = read_only(sample[:, 1].astype("u4" if self.field.format.bits <= 32 else "u8"))
        log_p, effect = self.evaluate_words(words)
        step = self.step(length)
        return Evidence(log_p, f"taking one word in {step:,}, {effect}" if step > 1 else effect)

    @abstractmethod
    def evaluate_words(self, words: Words) -> Evidence: ...


Check: TypeAlias = WindowCheck | CountCheck | SampleCheck
