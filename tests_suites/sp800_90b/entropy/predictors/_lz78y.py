"""The LZ78Y prediction estimate (section 6.3.10)."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.sp800_90b.entropy.bounds import Bound
from qharness.tests_suites.sp800_90b.entropy.predictors._scoreboard import (
    Guesses,
    Samples,
    score_predictor,
)
from qharness.tests_suites.sp800_90b.entropy.predictors._tables import (
    EMPTY,
    KEY,
    ORDERS,
    VALUE,
    Table,
    bit_context,
    bit_counts,
    bits_before,
    find,
    hash_tables,
    key_of,
)
from qharness.toolkit import kernel

_MAX_CONTEXTS = 65_536
# Having no guess ends a run here, just as a wrong one does.
_WRONG = 256


def lz78y(samples: Samples, k: int) -> Bound | None:
    """Guess the symbol with the highest count after any known context of 1 to 16 samples.

    Ties go to the longest context, then to the greatest symbol.
    """
    predictions = samples.size - ORDERS - 1
    if predictions < (2 if k == 2 else 1):
        return None
    size = np.zeros(1, np.int64)
    if k <= 2:
        guess = partial(_guess_bits, samples, bit_counts(), size)
    else:
        # The trie also holds its root, and the path to the last contexts admitted.
        nodes = min(_MAX_CONTEXTS, ORDERS * samples.size) + ORDERS + 1
        trie, counts = hash_tables(1, 2 * nodes)[0], np.zeros((nodes, k), np.uint32)
        modes, path = np.zeros(nodes, np.int64), np.empty(ORDERS + 1, np.int64)
        guess = partial(_guess_symbols, samples, trie, counts, modes, path, size)
    return score_predictor(samples, 1, guess).estimate(predictions, k)


@kernel
def _guess_bits(
    bits: Samples, counts: Table, size: NDArray[np.int64], start: int, rows: Guesses
) -> None:
    history = bits_before(bits, start)
    admitted = size[0]
    # Once each bit has followed every context of one and of two bits, the one-bit context will
    # always have a higher count than any longer one, so the rest no longer matter.
    longest = 1
    for index in range(bit_context(0, 1), bit_context(0, 3)):
        longest = longest if counts[index] else ORDERS
    for row in range(len(rows)):
        bit = bits[start + row]
        guess, to_beat = _WRONG, 0
        if start + row >= ORDERS:
            for order in range(longest, 0, -1):
                context = bit_context(history, order)
                zeros, ones = counts[context], counts[context + np.uint64(1)]
                count = max(zeros, ones)
                guess = int(ones >= zeros) if count > to_beat else guess
                to_beat = max(to_beat, count)
                if admitted < _MAX_CONTEXTS:
                    admitted += int(count == 0)
                    counts[context + bit] += 1
                else:
                    counts[context + bit] += int(count > 0)
        rows[row, 0] = guess
        history = history << 1 | bit
    size[0] = admitted


@kernel
def _guess_symbols(
    samples: Samples,
    trie: Table,
    counts: Table,
    modes: NDArray[np.int64],
    path: NDArray[np.int64],
    size: NDArray[np.int64],
    start: int,
    rows: Guesses,
) -> None:
    """Walk a trie of contexts, latest symbol first, whose nodes are numbered from 1.

    A node's mode is its highest count with the symbol in the low byte: 0 until it is admitted.
    """
    path[0] = 0
    for row in range(len(rows)):
        i = start + row
        admitted = size[0]
        depth = 0
        while depth < ORDERS <= i:
            key = key_of(path[depth], np.int64(samples[i - depth - 1]))
            slot = find(trie, key)
            if trie[slot, KEY] == EMPTY:
                if admitted >= _MAX_CONTEXTS:
                    break
                size[0] += 1
                trie[slot, KEY] = key
                trie[slot, VALUE] = size[0]
            depth += 1
            path[depth] = trie[slot, VALUE]

        sample = np.int64(samples[i])
        guess, to_beat = _WRONG, 0
        for order in range(depth, 0, -1):
            node = path[order]
            mode = modes[node]
            if mode == 0:
                if admitted >= _MAX_CONTEXTS:
                    continue
                admitted += 1
            if mode >> 8 > to_beat:
                guess, to_beat = mode & 0xFF, mode >> 8
            counts[node, sample] += 1
            modes[node] = max(mode, np.int64(counts[node, sample]) << 8 | sample)
        rows[row, 0] = guess
