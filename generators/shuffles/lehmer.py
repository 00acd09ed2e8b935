"""From decks to numbers and bits, through the Lehmer code."""

import itertools
import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness.generators.shuffles import kernels

Decks: TypeAlias = NDArray[np.int64]
"""One deck a column, its top card first. Only the order of the values matters, and of two equal
values the upper one stands for the smaller card."""

MAX_RANKED_CARDS = 20
"""20! is the last factorial that fits in 64 bits."""


def all_decks(cards: int) -> Decks:
    """Every order of a small deck, by rank."""
    return np.array(list(itertools.permutations(range(cards))), np.int64).T.copy()


def card_numbers(decks: Decks) -> Decks:
    """The same decks, with cards numbered from 0."""
    return decks.argsort(axis=0, kind="stable").argsort(axis=0)


def log2_orders(cards: int) -> float:
    """The bits in a uniform deck."""
    return math.log2(math.factorial(cards))


def digits(decks: Decks) -> NDArray[np.int64]:
    """The Lehmer code: for each place, how many smaller cards lie below it."""
    code = np.zeros(decks.shape, np.int64)
    kernels.lehmer_digits(np.ascontiguousarray(decks, np.int64), code)
    return code


def inversion_statistic(decks: Decks) -> float:
    """Table 1's |1 - mean inversions / (n(n-1)/4)|: 1 for sorted decks, near 0 for uniform."""
    cards, count = decks.shape
    return float(abs(1 - digits(decks).sum() / count / (cards * (cards - 1) / 4)))


class Code:
    """The Lehmer digits of a deck, from the top, gathered into mixed-radix numbers below 2^63."""

    def __init__(self, cards: int) -> None:
        self.sizes = [1]
        """How many values each number has. The numbers of a uniform deck are independent."""
        self._starts = [0]
        for place, radix in enumerate(range(cards, 0, -1)):
            if self.sizes[-1] * radix >= 2**63:
                self.sizes.append(1)
                self._starts.append(place)
            self.sizes[-1] *= radix
        self._weights = np.ones(cards, np.int64)
        for place in reversed(range(cards - 1)):
            if place + 1 not in self._starts:
                self._weights[place] = self._weights[place + 1] * (cards - 1 - place)

    def numbers(self, decks: Decks) -> NDArray[np.int64]:
        """One row a number. Up to 20 cards there is only one, the deck's lexicographic rank."""
        terms = digits(decks)
        terms *= self._weights[:, None]
        return np.array([group.sum(axis=0) for group in np.split(terms, self._starts[1:])])

    def fair_bytes(self, decks: Decks) -> NDArray[np.uint8]:
        """Each number's offset in its power-of-two block, end to end, less any last part byte."""
        numbers = self.numbers(decks)
        widths = np.array([size.bit_length() - 1 for size in self.sizes], np.int64)
        words = np.zeros(numbers.size + 2, np.uint64)
        bits = kernels.pack_offsets(numbers, np.array(self.sizes, np.int64), widths, words)
        return words.astype(">u8").view(np.uint8)[: bits // 8]

    def mean_bits(self) -> float:
        """The bits that a uniform deck gives on average."""
        return sum(
            width * (size & 1 << width) / size
            for size in self.sizes
            for width in range(size.bit_length())
        )
