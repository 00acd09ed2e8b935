"""MatrixRank: ranks over GF(2) of square matrices filled row by row.

Tallies of disjoint stretches add up: ``matrix_rank(name, tally_ranks(words, side))``.
"""

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.kernels.rank import matrix_ranks, wide_matrix_ranks
from qharness.tests_suites.testu01.distributions import Counts, Floats, Outcome, merged_pearson
from qharness.tests_suites.testu01.words32 import WHOLE_WORD, Field, Words32
from qharness.toolkit import kernel


def tally_ranks(words: Words32, side: int, field: Field = WHOLE_WORD) -> Counts:
    """How many matrices have each rank from 0 to ``side``. Every whole matrix is counted.

    With whole words, ``side`` is 32 or a multiple of 64. Otherwise it is a multiple of the
    field's width, up to 64.
    """
    row_words = side // field.width
    words = words[: words.size - words.size % (side * row_words)]
    if field != WHOLE_WORD:
        rows = np.empty(words.size // row_words, np.uint64)
        _join_fields(words.reshape(-1, row_words), field.mask, field.shift, field.width, rows)
        ranks = matrix_ranks(rows.reshape(-1, side))
    elif side == 32:
        ranks = matrix_ranks(words.reshape(-1, side))
    else:
        # The order of the columns does not affect the rank.
        ranks = wide_matrix_ranks(words.view(np.uint64).reshape(-1, side, side // 64))
    return np.bincount(ranks, minlength=side + 1)


def matrix_rank(test: str, counts: Counts) -> Outcome:
    """Ranks against their exact distribution. ``smarsa_MatrixRank`` in TestU01's guide."""
    return merged_pearson(test, counts, rank_probabilities(counts.size - 1))


def rank_probabilities(side: int) -> Floats:
    """Of each rank from 0 to ``side``."""
    products = np.append(1, np.cumprod(1 - 0.5 ** np.arange(1, side + 1)))
    lost = side - np.arange(side + 1)
    probabilities: Floats = 0.5 ** (lost**2) * (products[side] / products[lost]) ** 2 / products
    return probabilities


@kernel
def _join_fields(
    words: Words32, mask: int, shift: int, width: int, rows: NDArray[np.uint64]
) -> None:
    for row in range(rows.size):
        joined = 0
        for index in range(words.shape[1]):
            joined = joined << width | (words[row, index] & mask) >> shift
        rows[row] = joined
