"""Tuples of eight classes out of three, for the tests of weights and of remainders."""

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.stream.statistics.frequencies import TUPLE_BITS, count_tuples

LENGTH = TUPLE_BITS // 2
DIGITS = np.indices((3,) * LENGTH).reshape(LENGTH, -1).T
"""The classes in each tuple, the latest last. After a transform, the factors of each product."""

_CODES = DIGITS @ 4 ** np.arange(LENGTH)[::-1]


def count_trits(classes: NDArray[np.uint8]) -> NDArray[np.uint32]:
    """Count the overlapping tuples, in the order of ``DIGITS``. Any with a 3 are left out."""
    return count_tuples(classes, 0, 2).take(_CODES)


def _product_penalties() -> NDArray[np.float64]:
    factors = np.count_nonzero(DIGITS, axis=1)
    used = DIGITS[:, -1] > 0
    sizes = np.bincount(factors[used], minlength=LENGTH + 1)
    return np.where(used, np.log(LENGTH * np.maximum(1, sizes[factors])), np.inf)


PENALTIES = _product_penalties()
"""The logarithm of what each product's p-value is multiplied by.

Each number of factors gets an equal share of the allowance. A product without the latest class is
only another one shifted, and gets none.
"""
