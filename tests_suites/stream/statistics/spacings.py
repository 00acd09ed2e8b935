"""Birthday spacings, which expose points that lie on a lattice."""

from dataclasses import dataclass

import numpy as np

from qharness.tests_suites.kernels.sorting import count_duplicates, sorted_keys
from qharness.tests_suites.stream.bounds import poisson_log_tail
from qharness.tests_suites.stream.checks import NO_EVIDENCE, DecimatedCheck, Evidence, WindowCheck
from qharness.tests_suites.stream.statistics.points import join_fields
from qharness.tests_suites.stream.words import BitField, Words

_MIN_POINTS = 64
"""With fewer, three equal spacings are too likely for the Poisson distribution."""


@dataclass(frozen=True)
class BirthdaySpacings(WindowCheck):
    """Marsaglia's test, in several dimensions as L'Ecuyer and Simard (2001) use it.

    Sort n points among k cells, and count the spacings between neighbours that equal another. The
    count is close to Poisson with mean n^3 / 4k, while that is small beside n. So a sample is cut
    into batches with a mean of at most 4.
    """

    dimensions: int

    def evaluate(self, words: Words) -> Evidence:
        return _equal_spacings(words, self.field, self.dimensions)


@dataclass(frozen=True)
class DecimatedSpacings(DecimatedCheck):
    """Birthday spacings of every 2^k-th word, which shortens the periods of a state's low bits."""

    dimensions: int

    def evaluate_words(self, words: Words) -> Evidence:
        return _equal_spacings(words, self.field, self.dimensions)


def _equal_spacings(words: Words, field: BitField, dimensions: int) -> Evidence:
    points, cell_bits = join_fields(words, field, dimensions, dimensions), field.bits * dimensions
    size = min(points.size, 1 << (cell_bits + 4) // 3)
    if size < _MIN_POINTS:
        return NO_EVIDENCE
    batches = points[: points.size // size * size].reshape(-1, size)
    count = sum(count_duplicates(np.diff(sorted_keys(batch, 64 - cell_bits))) for batch in batches)
    mean = len(batches) * size**3 / 2.0 ** (cell_bits + 2)
    effect = (
        f"{count:,} spacings repeat among {batches.size:,} points of {dimensions} x {field.bits} "
        f"bits, where chance gives {mean:,.4g}"
    )
    return Evidence(poisson_log_tail(count, mean) if count > mean else 0.0, effect)
