"""Exact products with a binary Toeplitz matrix, a byte of the input at a time."""

import numpy as np
from numpy.typing import NDArray

from qharness import Bits
from qharness.toolkit import kernel


class ToeplitzMatrix:
    """The matrix whose entry (i, j) is ``seed[i - j + columns - 1]``.

    Each column is the one before it moved down a place. So the sum of the eight columns that an
    input byte selects is a slice of one table row, which the byte's value picks.
    """

    def __init__(self, seed: Bits, columns: int) -> None:
        self._columns = columns
        self._rows = len(seed) - columns + 1
        row_bytes = -(-columns // 8) + -(-self._rows // 8)
        # The zeros at either end only meet columns and rows that the matrix does not have.
        diagonals = np.zeros(8 * row_bytes + 8, np.uint8)
        diagonals[-columns % 8 :][: len(seed)] = seed.unpack()
        self._table = np.zeros((256, row_bytes), np.uint8)
        for place in range(8):
            column = np.packbits(diagonals[place : place + 8 * row_bytes])
            self._table[1 << place : 2 << place] = self._table[: 1 << place] ^ column

    def multiply(self, vectors: NDArray[np.uint8], rows: int) -> Bits:
        """Each line of 0/1 values times the top left corner, of ``rows`` rows, end to end."""
        products = np.zeros((len(vectors), -(-rows // 8)), np.uint8)
        _add_columns(self._table, (self._columns - 1) // 8, np.packbits(vectors, axis=1), products)
        bits = np.unpackbits(products, axis=1, count=rows)
        return Bits(np.packbits(bits), bits.size)


@kernel
def _add_columns(
    table: NDArray[np.uint8], last: int, vectors: NDArray[np.uint8], products: NDArray[np.uint8]
) -> None:
    # Four input bytes at once, since loading and storing the product is most of the cost.
    for line in range(vectors.shape[0]):
        product, vector = products[line], vectors[line]
        grouped = vector.size - vector.size % 4
        for at in range(0, grouped, 4):
            a, b = table[vector[at], last - at :], table[vector[at + 1], last - at - 1 :]
            c, d = table[vector[at + 2], last - at - 2 :], table[vector[at + 3], last - at - 3 :]
            for index in range(product.size):
                product[index] ^= a[index] ^ b[index] ^ c[index] ^ d[index]
        for at in range(grouped, vector.size):
            a = table[vector[at], last - at :]
            for index in range(product.size):
                product[index] ^= a[index]
