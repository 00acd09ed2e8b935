"""Linear recurrences over GF(2), in one bit position or among several.

Both tests find the shortest recurrence that the bits obey. Take each bit position as a power series
f_i. A recurrence of order d is a set of polynomials p_i of degree at most d for which the sum of
p_i f_i has no terms from d to n - 1. An order basis (Beckermann and Labahn's Hermite-Pade
algorithm) gives the least d in O(n^2) steps; for one series that is Berlekamp-Massey.

For perfect data each nonzero set of polynomials passes with probability 2^-(n - d), and there are
fewer than 2^(w (d + 1)) sets for w positions. The product is the p-value.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.stream.bounds import strongest
from qharness.tests_suites.stream.checks import NO_EVIDENCE, Evidence, WindowCheck
from qharness.tests_suites.stream.words import BitField, Words, read_only
from qharness.toolkit import kernel


class LinearComplexity(WindowCheck):
    """The length of the shortest LFSR that makes one bit of each word (SP 800-22, section 2.10).

    Each position of the field is tested alone, as one long sequence.
    """

    def evaluate(self, words: Words) -> Evidence:
        found = []
        for position, plane in enumerate(bit_planes(words, self.field), self.field.lowest):
            order = shortest_recurrence(plane[None], words.size)
            subject = f"bit {position}" if self.field.bits > 1 else "it"
            effect = (
                f"{subject} follows a linear recurrence of order {order:,} over {words.size:,} "
                f"words, where chance gives {words.size // 2:,}"
                if order
                else f"{subject} is 0 in all {words.size:,} words"
            )
            found.append(Evidence(_log_p(order, 1, words.size), effect))
        return strongest(found)


@dataclass(frozen=True)
class Rank(WindowCheck):
    """The binary rank of the matrix whose rows are overlapping runs of the field's values.

    The rank falls short just when some XOR of nearby bits is always zero. Marsaglia's test fills
    an m x m matrix with m^2 fresh bits; overlapping rows show the same relation in about m words.
    """

    step: int = 1
    """The words from one row to the next. More shows relations that hold only so often."""

    def evaluate(self, words: Words) -> Evidence:
        rows = words.size // self.step
        if rows <= self.step * self.field.bits:
            return NO_EVIDENCE
        lanes = read_only(words[: rows * self.step].reshape(rows, self.step).T.copy())
        planes = np.concatenate([bit_planes(lane, self.field) for lane in lanes])
        order = shortest_recurrence(planes, rows)
        span = (order + 1) * self.step
        effect = (
            f"an XOR of bits from {f'{span:,} neighbouring words' if span > 1 else 'one word'} is "
            f"zero at every {f'step of {self.step}' if self.step > 1 else 'place'} in "
            f"{words.size:,} words"
        )
        return Evidence(_log_p(order, len(planes), rows), effect)


def _log_p(order: int, positions: int, words: int) -> float:
    return min(0, positions * (order + 1) - (words - order)) * math.log(2)


def bit_planes(words: Words, field: BitField) -> NDArray[np.uint64]:
    """A row for each position of the field, with word t's bit at bit t % 64 of column t // 64."""
    planes = np.zeros((field.bits, -(-words.size // 64)), np.uint64)
    _gather_planes(words, field.lowest, planes)
    return planes


def shortest_recurrence(planes: NDArray[np.uint64], terms: int) -> int:
    """The least order of a linear recurrence that the first ``terms`` bits of the planes obey."""
    count, width = planes.shape
    # One more series, the constant 1, absorbs the terms before d. The last row is spare.
    residuals = np.zeros((count + 2, width), np.uint64)
    residuals[:count], residuals[count, 0] = planes, 1
    degrees = np.zeros(count + 1, np.int64)
    degrees[count] = 1
    starts = np.arange(0, residuals.size, width, dtype=np.uint64)
    _reduce_basis(residuals.ravel(), starts, degrees, np.empty(count + 1, np.int64), width, terms)
    return int(degrees.min())


@kernel
def _gather_planes(words: Words, lowest: int, planes: NDArray[np.uint64]) -> None:
    for column in range(planes.shape[1]):
        group = words[64 * column : 64 * column + 64]
        for plane in range(planes.shape[0]):
            position, bits = np.uint64(lowest + plane), np.uint64(0)
            for index in range(group.size):
                bits |= (np.uint64(group[index]) >> position & np.uint64(1)) << np.uint64(index)
            planes[plane, column] = bits


@kernel
def _reduce_basis(
    residuals: NDArray[np.uint64],
    starts: NDArray[np.uint64],
    degrees: NDArray[np.int64],
    nonzero: NDArray[np.int64],
    width: int,
    terms: int,
) -> None:
    """Clear one term at a time from every row. Only the degrees of the polynomials are kept.

    Row i lies at ``starts[i]``. Unsigned indices let the inner loops be vectorised.
    """
    one = np.uint64(1)
    for term in range(terms):
        column, bit = np.uint64(term >> 6), np.uint64(term & 63)
        count = 0
        for row in range(degrees.size):
            nonzero[count] = row
            count += int(np.int64(residuals[starts[row] + column] >> bit & one))
        pivot = nonzero[0]
        for index in range(1, count):
            if degrees[nonzero[index]] < degrees[pivot]:
                pivot = nonzero[index]
        source, left = starts[pivot] + column, np.uint64(width) - column
        for index in range(count):
            if nonzero[index] != pivot:
                target = starts[nonzero[index]] + column
                for place in range(left):
                    residuals[target + place] ^= residuals[source + place]
        # The pivot is multiplied by x, into the spare row.
        target = starts[-1] + column
        residuals[target] = residuals[source] << one
        for place in range(left - one):
            carry = residuals[source + place] >> np.uint64(63)
            residuals[target + place + one] = residuals[source + place + one] << one | carry
        starts[pivot], starts[-1] = starts[-1], starts[pivot]
        degrees[pivot] += 1
