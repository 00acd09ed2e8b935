"""A stream's level: its symbols summed in short cells, which the slower detectors read."""

from typing import NamedTuple

import numpy as np

from qharness._screen import tally_kernels
from qharness._screen.batches import Batch
from qharness._screen.tally_kernels import CELL_WORDS, Floats


class Levels(NamedTuple):
    sums: Floats
    """For each whole cell, the sum of its symbols' distances from the centre."""
    squares: Floats | None
    """The same for their squares. A bit's square says nothing new."""


class LevelMeter:
    def __init__(self, first: Batch) -> None:
        stream = first.stream
        self.cell = 64 if first.last and stream.width > 1 else 64 * CELL_WORDS
        """Symbols in a cell. A short stream can afford shorter ones."""
        # Near the data, so that the squares of wide symbols keep their digits.
        own = not stream.uniform and stream.width > 1
        self.centre = float(first.symbols(1)[0]) if own else (stream.alphabet - 1) / 2

    def measure(self, batch: Batch) -> Levels:
        if batch.stream.width == 1:
            return Levels(excess_of_ones(batch), None)
        sums, squares = np.empty((2, batch.count // self.cell))
        tally_kernels.sum_cells(batch.symbols(), self.cell, self.centre, sums, squares)
        return Levels(sums, squares)


def excess_of_ones(batch: Batch) -> Floats:
    """The ones in each whole cell of ``CELL_WORDS`` words, less those of uniform symbols."""
    symbols = 64 * CELL_WORDS // batch.stream.width
    excess = np.empty(batch.count // symbols)
    bits = symbols * (batch.stream.alphabet.bit_length() - 1)
    tally_kernels.count_ones(batch.words, bits / 2, excess)
    return excess
