"""The multi Markov-model-with-counting prediction estimate (section 6.3.9).

As in NIST's tool, a model's limit is on its (context, next symbol) pairs, and a run of right
guesses goes on when the leading model has not met the context.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.sp800_90b.entropy.bounds import Bound
from qharness.tests_suites.sp800_90b.entropy.predictors._scoreboard import (
    BLOCK,
    SILENT,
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

_MAX_PAIRS = 100_000
_UNKNOWN = -1


def multi_mmc(samples: Samples, k: int) -> Bound | None:
    """Guess what has most often followed the last 1 to 16 samples; ties go to the greatest."""
    if samples.size < (4 if k == 2 else 3):
        return None
    room = np.full(ORDERS, _MAX_PAIRS, np.int64)
    if k <= 2:
        guess = partial(_guess_bits, samples, bit_counts(), room)
    else:
        entries = min(samples.size, _MAX_PAIRS)
        contexts, pairs = hash_tables(ORDERS, entries), hash_tables(ORDERS, entries)
        guess = partial(_guess_symbols, samples, contexts, pairs, room, np.empty(BLOCK, np.int64))
    return score_predictor(samples, ORDERS, guess).estimate(samples.size - 2, k)


@kernel
def _guess_bits(
    bits: Samples, counts: Table, room: NDArray[np.int64], start: int, rows: Guesses
) -> None:
    history = bits_before(bits, start)
    # Only the longest model has more possible pairs than room for them.
    spare = room[-1]
    for row in range(len(rows)):
        bit = bits[start + row]
        for model in range(ORDERS):
            context = bit_context(history, model + 1)
            zeros, ones = counts[context], counts[context + np.uint64(1)]
            rows[row, model] = int(ones >= zeros) if zeros | ones else SILENT
            counted = int(model < start + row)
            if model == ORDERS - 1:
                new = int(counts[context + bit] == 0)
                counted &= int(spare >= new)
                spare -= counted & new
            counts[context + bit] += counted
        history = history << 1 | bit
    room[-1] = spare


@kernel
def _guess_symbols(
    samples: Samples,
    all_contexts: Table,
    all_pairs: Table,
    room: NDArray[np.int64],
    shorter: NDArray[np.int64],
    start: int,
    rows: Guesses,
) -> None:
    """Run one model at a time over the block, so that its tables stay in the cache.

    A context is keyed by the slot of the one a symbol shorter, and holds the slot of its most
    common pair. A pair is keyed by its context's slot, and holds its count.
    """
    for row in range(len(rows)):
        shorter[row] = 0
        for model in range(ORDERS):
            rows[row, model] = SILENT
    for model in range(ORDERS):
        contexts, pairs = all_contexts[model], all_pairs[model]
        spare = room[model]
        for row in range(max(0, model + 1 - start), len(rows)):
            if shorter[row] == _UNKNOWN:
                # No guess can ever come of this pair, but it takes up room.
                spare -= 1
                continue
            sample = np.int64(samples[start + row])
            context_key = key_of(shorter[row], np.int64(samples[start + row - model - 1]))
            context = find(contexts, context_key)
            guess, to_beat = SILENT, 0
            if contexts[context, KEY] != EMPTY:
                mode = contexts[context, VALUE]
                guess, to_beat = pairs[mode, KEY] - key_of(context, 0), pairs[mode, VALUE]
            elif spare > 0:
                contexts[context, KEY] = context_key
            else:
                shorter[row] = _UNKNOWN
                continue
            rows[row, model] = guess
            shorter[row] = context

            pair_key = key_of(context, sample)
            pair = find(pairs, pair_key)
            if pairs[pair, KEY] == EMPTY:
                if spare <= 0:
                    continue
                spare -= 1
                pairs[pair, KEY] = pair_key
            pairs[pair, VALUE] += 1
            if pairs[pair, VALUE] + int(sample > guess) > to_beat:
                contexts[context, VALUE] = pair
        room[model] = spare
