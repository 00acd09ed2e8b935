"""Telling whether a list of shots has lost its order, as when it was expanded from counts."""

import math

import numpy as np

from qharness import Symbols

# Shots wrongly taken as grouped lose their order-sensitive tests. For independent shots that is
# held to a thousandth of the rate, 1 in 1,000, at which a suite fails perfect data.
MAX_GROUPED_PROBABILITY = 1e-6


def is_grouped(shots: Symbols) -> bool:
    """Whether equal shots stand together, or all are sorted, beyond what luck explains.

    Given their counts, independent shots are equally likely to come in any of n! / (n_1! ... n_k!)
    orders. Of these, k! keep equal shots together and 2 are sorted. A wide shot is a row of lanes,
    the least significant first.
    """
    if shots.ndim == 2:
        rows = np.ascontiguousarray(shots[:, ::-1], shots.dtype.newbyteorder(">"))
        ranks = np.unique(rows.view(f"V{rows[0].nbytes}").ravel(), return_inverse=True)[1]
        shots = ranks.astype(np.uint64)
    starts = np.flatnonzero(np.concatenate([[True], shots[1:] != shots[:-1]]))
    if starts.size < 2:
        return False
    runs = shots[starts]
    if (runs[1:] > runs[:-1]).all() or (runs[1:] < runs[:-1]).all():
        log_grouped_orders = math.log(2)
    elif runs.size < shots.size and np.unique(runs).size == runs.size:
        log_grouped_orders = math.lgamma(runs.size + 1)
    else:
        return False
    lengths, repeats = np.unique(np.diff(starts, append=shots.size), return_counts=True)
    log_orders = math.lgamma(shots.size + 1) - sum(
        repeat * math.lgamma(length + 1) for length, repeat in zip(lengths, repeats, strict=True)
    )
    return bool(log_grouped_orders - log_orders < math.log(MAX_GROUPED_PROBABILITY))
