"""At which shifts a short string of bits agrees with itself."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from qharness.tests_suites.kernels.borders import populations, string_borders
from qharness.tests_suites.testu01.distributions import (
    Floats,
    Outcome,
    merged_pearson,
    sum_of_chi_squares,
)
from qharness.tests_suites.testu01.families.family import Family
from qharness.tests_suites.testu01.families.histogram import histogram
from qharness.tests_suites.testu01.word_stream import WordStream
from qharness.tests_suites.testu01.words import Field, Words32

# Nearly every mask of borders is below this, and is its own cell.
_DIRECT_CELLS = 2**14


@dataclass(frozen=True)
class PeriodsInStrings(Family):
    """Fields classed by their set of periods, against Guibas and Odlyzko's exact populations.

    ``sstring_PeriodsInStrings`` in the guide.
    """

    replications: int
    samples: int
    field: Field

    @property
    def words(self) -> int:
        return self.replications * self.samples

    @property
    def cost(self) -> float:
        return self.words * (2 + self.field.width / 15)

    def run(self, stream: WordStream) -> list[Outcome]:
        masks, probabilities = _classes(self.field.width)
        cells = self._as_cells(masks.copy())
        tables = (
            histogram(stream, self._cells, self.samples, 1, _DIRECT_CELLS + masks.size)[cells]
            for _ in range(self.replications)
        )
        return [sum_of_chi_squares([merged_pearson(counts, probabilities) for counts in tables])]

    def _cells(self, words: Words32) -> Words32:
        return self._as_cells(string_borders(words.ravel(), self.field.shift, self.field.width))

    def _as_cells(self, masks: Words32) -> Words32:
        rare = np.flatnonzero(masks >= _DIRECT_CELLS)
        masks[rare] = _DIRECT_CELLS + _classes(self.field.width)[0].searchsorted(masks[rare])
        return masks


@cache
def _classes(length: int) -> tuple[Words32, Floats]:
    """A short period is a long border, so TestU01's order of the classes is that of their masks."""
    masks, strings = np.array(sorted(populations(length).items()), np.uint32).T.copy()
    return masks, strings / 2.0**length
