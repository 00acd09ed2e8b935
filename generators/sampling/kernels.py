"""The loops of the sampler and of random walks."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness import Symbols
from qharness.toolkit import kernel

PROBABILITY_BITS = 62

State: TypeAlias = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


@kernel
def pair_columns(shares: NDArray[np.int64], column_bits: int, table: NDArray[np.uint64]) -> None:
    """Top up each short column from a tall one. Columns start as their own aliases."""
    height = 1 << (PROBABILITY_BITS - column_bits)
    shift = np.uint64(column_bits + 64 - PROBABILITY_BITS)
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
def _draw(state: State, table: NDArray[np.uint64]) -> tuple[State, np.uint64]:
    """One step of SFC64, whose word picks a column and then its symbol or its alias."""
    a, b, c, counter = state
    word = a + b + counter
    rotated = c << np.uint64(24) | c >> np.uint64(40)
    state = b ^ b >> np.uint64(11), c * np.uint64(9), rotated + word, counter + np.uint64(1)

    mask = np.uint64(table.size - 1)
    entry: np.uint64 = table[word & mask]
    # The sign of a difference, because a branch here is mispredicted half of the time.
    keep = np.int64(((word | mask) >> np.uint64(1)) - (entry >> np.uint64(1))) >> 63
    return state, (entry ^ (entry ^ word) & np.uint64(keep)) & mask


@kernel
def fill(state: State, table: NDArray[np.uint64], out: Symbols) -> None:
    """Draw every symbol."""
    for index in range(out.size):
        state, out[index] = _draw(state, table)


@kernel
def scatter(
    state: State, skips: NDArray[np.uint64], symbols: NDArray[np.uint64], out: Symbols
) -> None:
    """Skip a run of the dominant symbol, draw a rare one, and so on."""
    position, size = np.uint64(0), np.uint64(out.size)
    while True:
        state, skip = _draw(state, skips)
        position += skip
        if position >= size:
            return
        # After the longest skip the run goes on: a geometric distribution has no memory.
        if skip < np.uint64(skips.size - 1):
            state, out[position] = _draw(state, symbols)
            position += np.uint64(1)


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
