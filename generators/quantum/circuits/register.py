"""Digits held in qubits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qharness import Symbols
from qharness.toolkit import symbol_dtype


@dataclass(frozen=True)
class Register:
    """``m`` digits of ``d`` levels, each in its own qubits, the least significant first."""

    d: int
    m: int

    @property
    def alphabet(self) -> int:
        return int(self.d**self.m)

    @property
    def digit_width(self) -> int:
        return (self.d - 1).bit_length()

    @property
    def width(self) -> int:
        return self.digit_width * self.m

    @property
    def rejects(self) -> bool:
        """Whether a digit's qubits can hold a value of d or more."""
        return self.d != 1 << self.digit_width

    def qubits(self, digit: int) -> range:
        return range(digit * self.digit_width, (digit + 1) * self.digit_width)

    def encode(self, symbol: int) -> int:
        """The shot that stands for a symbol."""
        digits = (symbol // self.d**place % self.d for place in range(self.m))
        return sum(digit << place * self.digit_width for place, digit in enumerate(digits))

    def decode(self, shots: Symbols) -> Symbols:
        """The symbols of the shots whose digits are all valid.

        Wide shots have a column a lane. Each lane keeps its own valid symbols, as many as the
        lane with the fewest has.
        """
        if not self.rejects:
            return shots
        rest = np.array(shots, np.int64)
        symbols, valid = np.zeros_like(rest), np.ones(rest.shape, np.bool_)
        for place in range(self.m):
            digit = rest & (1 << self.digit_width) - 1
            valid &= digit < self.d
            symbols += digit * self.d**place
            rest >>= self.digit_width
        if shots.ndim == 2:
            kept = valid & (valid.cumsum(axis=0) <= valid.sum(axis=0).min())
            symbols = symbols.T[kept.T].reshape(shots.shape[1], -1).T
            return np.ascontiguousarray(symbols, symbol_dtype(self.alphabet))
        return symbols[valid].astype(symbol_dtype(self.alphabet))

    def accepted(self, probabilities: NDArray[np.float64]) -> NDArray[np.float64]:
        """Of a distribution of shots, the entries that are symbols, in the symbols' order."""
        return self._valid_part(probabilities).ravel()

    def embed(self, probabilities: NDArray[np.float64]) -> NDArray[np.float64]:
        """A distribution of symbols as a distribution of shots."""
        shots = np.zeros(1 << self.width)
        self._valid_part(shots)[...] = probabilities.reshape((self.d,) * self.m)
        return shots

    def _valid_part(self, probabilities: NDArray[np.float64]) -> NDArray[np.float64]:
        return probabilities.reshape((1 << self.digit_width,) * self.m)[(slice(self.d),) * self.m]
