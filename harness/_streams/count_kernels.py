"""Counting the symbols of a small alphabet."""

import numpy as np
from numpy.typing import NDArray

from qharness.toolkit import kernel

TABLES = 8


@kernel
def count_octets(octets: NDArray[np.uint8], tables: NDArray[np.int64]) -> None:
    """Count into ``TABLES`` rows in turn, so that a run of one value does not wait on one cell."""
    whole = octets.size // TABLES * TABLES
    for start in range(0, whole, TABLES):
        for table in range(TABLES):
            tables[table, octets[np.uint64(start + table)]] += 1
    for index in range(whole, octets.size):
        tables[0, octets[index]] += 1
