"""Independent draws from any exact distribution, in blocks that can be made in any order."""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from qharness import Context, Symbols
from qharness.generators.sampling import kernels
from qharness.toolkit import symbol_dtype

BLOCK_SIZE = 2**20

# A skip costs about three plain draws, so skipping pays once one symbol is this likely.
_MIN_DOMINANT_PROBABILITY = 0.75
_MAX_SKIP = 1023


class Sampler:
    """Draws symbols with the given probabilities, as multiples of 2^-62.

    The blocks of a seed are results that users publish: a change to the constants of this module
    changes them.
    """

    def __init__(self, probabilities: NDArray[np.float64], block_size: int = BLOCK_SIZE) -> None:
        self.block_size = block_size
        self._dtype = symbol_dtype(probabilities.size)
        self._mode = int(probabilities.argmax())
        self._skips: NDArray[np.uint64] | None = None
        self._symbols: NDArray[np.uint64] | None = None
        total = probabilities.sum()
        if probabilities[self._mode] < _MIN_DOMINANT_PROBABILITY * total:
            self._symbols = alias_table(probabilities)
            return
        others = probabilities.copy()
        others[self._mode] = 0
        if others.any():
            self._symbols = alias_table(others)
            self._skips = alias_table(_skip_distribution(others.sum() / total))

    def block(self, context: Context, index: int) -> Symbols:
        """Block ``index`` of the stream. It depends on ``context.rng(index)`` alone."""
        # The kernels step their own SFC64: a word from numpy would cost more than a whole draw.
        state = tuple(context.rng(index).bit_generator.random_raw(4))
        block = np.full(self.block_size, self._mode, self._dtype)
        if self._symbols is not None and self._skips is not None:
            kernels.scatter(state, self._skips, self._symbols, block)
        elif self._symbols is not None:
            kernels.fill(state, self._symbols, block)
        block.flags.writeable = False
        return block

    def blocks(self, context: Context) -> Iterator[Symbols]:
        """Every block in turn, without end."""
        return (self.block(context, index) for index in itertools.count())


def alias_table(weights: NDArray[np.float64]) -> NDArray[np.uint64]:
    """Walker's alias table, built in whole numbers so that no rounding error accumulates.

    It has 2^k columns. Each holds its alias in the low k bits, and above them the threshold under
    which a random word keeps the column's own symbol.
    """
    column_bits = max(1, (weights.size - 1).bit_length())
    whole = 1 << kernels.PROBABILITY_BITS
    shares = np.zeros(1 << column_bits, np.int64)
    shares[: weights.size] = np.rint(weights / weights.sum() * whole)
    # What rounding leaves over goes where it matters least.
    shares[shares.argmax()] += whole - shares.sum()
    table = np.arange(shares.size, dtype=np.uint64)
    kernels.pair_columns(shares, column_bits, table)
    return table


def _skip_distribution(rare: float) -> NDArray[np.float64]:
    """The length of a run of the dominant symbol. The last entry stands for all longer runs."""
    pmf: NDArray[np.float64] = np.exp(np.arange(_MAX_SKIP + 1) * np.log1p(-rare))
    pmf[:-1] *= rare
    return pmf
