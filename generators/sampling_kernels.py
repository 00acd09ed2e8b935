"""The loops of the sampler and of random walks."""

import numpy as np
from numpy.typing import NDArray

from qharness import Symbols
from qharness._jit import kernel

CHANCE_BITS = 62


@kernel
def pair_columns(shares: NDArray[np.int64], column_bits: int, table: NDArray[np.uint64]) -> None:
    """Top up each short column from a tall one. Columns start as their own aliases."""
    height = 1 << (CHANCE_BITS - column_bits)
    shift = np.uint64(column_bits + 64 - CHANCE_BITS)
    tall = 0
    for start in range(shares.size):
        short = start
        while shares[short] < height:
            while shares[tall] <= height:
                tall += 1
            table[short] = np.uint64(shares[short]) << shift | np.uint64(tall)
            shares[tall] -= height - shares[short]
            shares[short] = height
            # The donor may now be short itself.
            short = tall


@kernel
def _draw(word: np.uint64, table: NDArray[np.uint64]) -> np.uint64:
    mask = np.uint64(table.size - 1)
    entry: np.uint64 = table[word & mask]
    return (word if word | mask < entry else entry) & mask


@kernel
def fill(words: NDArray[np.uint64], table: NDArray[np.uint64], out: Symbols) -> None:
    """Draw one symbol from each random word."""
    for index in range(out.size):
        out[index] = _draw(words[index], table)


@kernel
def scatter(
    words: NDArray[np.uint64],
    skips: NDArray[np.uint64],
    symbols: NDArray[np.uint64],
    out: Symbols,
    position: int,
) -> int:
    """Skip a run, write a rare symbol, and so on. Returns the position reached."""
    for pair in range(words.size // 2):
        skip = np.int64(_draw(words[2 * pair], skips))
        position += int(skip)
        if position >= out.size:
            break
        # After the longest skip the run goes on: a geometric law has no memory.
        if skip < skips.size - 1:
            out[position] = _draw(words[2 * pair + 1], symbols)
            position += 1
    return position


@kernel
def walk(steps: Symbols, position: int, radix: int, digits: int, out: Symbols) -> None:
    """Add up the steps digit by digit, without carries."""
    for index in range(steps.size):
        step = int(np.int64(steps[index]))
        if radix == 2:
            position ^= step
        elif digits == 1:
            position += step - (radix if position + step >= radix else 0)
        else:
            place = 1
            while step:
                digit = step % radix
                wraps = position // place % radix + digit >= radix
                position += (digit - (radix if wraps else 0)) * place
                step //= radix
                place *= radix
        out[index] = position
