"""Counts of a stream of symbols, in memory that does not depend on its length."""

from collections.abc import Sequence

import numpy as np

from qharness import Symbols
from qharness.tests_suites.common.p_values import Floats
from qharness.tests_suites.common.reading import count_values, split_digits

MAX_CELLS = 2**24
WIDE_CELLS = 2**16
MAX_KEPT = 2**22


class Histogram:
    """Counts each symbol. Above 2^24 it counts ranges and low bits, and keeps the first symbols."""

    def __init__(self, alphabet: int, radices: Sequence[int] = ()) -> None:
        self.alphabet, self._radices = alphabet, radices
        self.width = 1 if alphabet <= MAX_CELLS else -(-alphabet // WIDE_CELLS)
        self.samples = 0
        self.counts = np.zeros(-(-alphabet // self.width), np.int64)
        self.low_counts = np.zeros(WIDE_CELLS if self.width > 1 else 0, np.int64)
        self.digit_counts = {
            place: np.zeros(radix, np.int64)
            for place, radix in enumerate(radices)
            if 1 < radix <= WIDE_CELLS
        }
        self._kept: list[Symbols] = []

    def add(self, symbols: Symbols) -> None:
        if self.width > 1:
            self.counts += count_values(symbols // self.width, self.counts.size)
            self.low_counts += count_values(symbols % WIDE_CELLS, WIDE_CELLS)
            if self.samples < MAX_KEPT:
                self._kept.append(symbols[: MAX_KEPT - self.samples].copy())
        elif self.alphabet > WIDE_CELLS:
            np.add.at(self.counts, symbols, 1)
        else:
            self.counts += count_values(symbols, self.alphabet)
        for place, digits in enumerate(split_digits(symbols, self._radices)):
            if place in self.digit_counts:
                self.digit_counts[place] += count_values(digits, self._radices[place])
        self.samples += symbols.size

    def probabilities(self) -> Floats:
        """What a uniform source gives each of ``counts``. The last range may be short."""
        probabilities = np.full(self.counts.size, self.width / self.alphabet)
        probabilities[-1] = (self.alphabet - self.width * (probabilities.size - 1)) / self.alphabet
        return probabilities

    def low_probabilities(self) -> Floats:
        rounds, spare = divmod(self.alphabet, WIDE_CELLS)
        return (float(rounds) + (np.arange(WIDE_CELLS) < spare)) / float(self.alphabet)

    def whole_symbols(self) -> tuple[int, int, int, int]:
        """The samples counted whole, how many differ, the commonest symbol, and its count."""
        if self.width == 1:
            top = int(self.counts.argmax())
            return self.samples, int(np.count_nonzero(self.counts)), top, int(self.counts[top])
        symbols, counts = np.unique(np.concatenate(self._kept), return_counts=True)
        return int(counts.sum()), symbols.size, int(symbols[counts.argmax()]), int(counts.max())
