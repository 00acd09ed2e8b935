"""The collision, Markov and compression estimates, for bits only (SP 800-90B, 6.3.2 to 6.3.4)."""

import math

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.sp800_90b.entropy.bounds import Z_99, Bound, entropy_of
from qharness.tests_suites.sp800_90b.samples import Values
from qharness.toolkit import kernel

_PATH_BITS = 128

_BLOCK_BITS = 6
_BLOCK_VALUES = 1 << _BLOCK_BITS
_DICTIONARY_BLOCKS = 1000
# The standard's allowance for the dependence between distances.
_DEVIATION_FACTOR = 0.5907
_BISECTIONS = 52
_NEGLIGIBLE = 1e-25


def collision(bits: Values) -> Bound | None:
    """Section 6.3.2: from the mean time to a repeated bit, 2 + 2p(1 - p). It needs two repeats."""
    collisions, total = _count_collisions(bits)
    if collisions < 2:
        return None
    mean, threes = total / collisions, total - 2 * collisions
    deviation = math.sqrt(threes * (collisions - threes) / collisions / (collisions - 1))
    lower = max(2.0, mean - Z_99 * deviation / math.sqrt(collisions))
    probability = 0.5 + math.sqrt(max(0.0, 1.25 - lower / 2))
    details = {"v": collisions, "Sum t_i": total, "X-bar": mean, "sigma-hat": deviation}
    return Bound(entropy_of(probability), {**details, "X-bar'": lower, "p": probability})


@kernel
def _count_collisions(bits: Values) -> tuple[int, int]:
    collisions = position = 0
    while position + 1 < bits.size:
        end = position + 2 + (bits[position] != bits[position + 1])
        if end > bits.size:
            break
        collisions, position = collisions + 1, end
    return collisions, position


def markov(bits: Values) -> Bound:
    """Section 6.3.3: from the likeliest 128 bits under a first-order chain fitted to the data."""
    ones = int(np.count_nonzero(bits))
    from_one = ones - int(bits[-1])
    from_zero = bits.size - 1 - from_one
    one_one = int(np.count_nonzero(bits[:-1] & bits[1:]))
    zero_one = ones - int(bits[0]) - one_one
    p0, p1 = 1 - ones / bits.size, ones / bits.size
    p00, p01 = (count / max(1, from_zero) for count in (from_zero - zero_one, zero_one))
    p10, p11 = (count / max(1, from_one) for count in (from_one - one_one, one_one))
    likeliest = max(
        p0 * p00**127,
        p0 * p01**64 * p10**63,
        p0 * p01 * p11**126,
        p1 * p10 * p00**126,
        p1 * p10**64 * p01**63,
        p1 * p11**127,
        2.0**-_PATH_BITS,
    )
    steps = {"P_{0,0}": p00, "P_{0,1}": p01, "P_{1,0}": p10, "P_{1,1}": p11}
    details = {"P_0": p0, "P_1": p1, **steps, "p-hat_max": likeliest}
    return Bound(entropy_of(likeliest) / _PATH_BITS, details)


def compression(bits: Values) -> Bound | None:
    """Section 6.3.4: from the distances between equal 6-bit blocks. None up to 1,000 blocks."""
    blocks = bits.size // _BLOCK_BITS
    tested = blocks - _DICTIONARY_BLOCKS
    if tested < 1:
        return None
    counts = np.zeros(blocks + 1, np.int64)
    _count_distances(bits, np.zeros(_BLOCK_VALUES, np.int64), counts)
    logs = np.log2(np.arange(blocks + 1).clip(1))
    seen = np.flatnonzero(counts)
    mean = float((counts[seen] * logs[seen]).sum() / tested)
    if tested == 1:
        # One distance has no known deviation, so nothing can be credited.
        return Bound(0.0, {"X-bar": mean, "p": 1.0})
    squares = (counts[seen] * logs[seen] ** 2).sum()
    deviation = _DEVIATION_FACTOR * math.sqrt(squares / (tested - 1) - mean**2)
    lower = mean - Z_99 * deviation / math.sqrt(tested)
    probability = _solve_probability(lower, logs)
    details = {"X-bar": mean, "sigma-hat": deviation, "X-bar'": lower, "p": probability}
    return Bound(entropy_of(probability) / _BLOCK_BITS, details)


def _solve_probability(mean: float, logs: NDArray[np.float64]) -> float:
    """The probability of the likeliest block, the rest being equal, that gives this mean log."""

    def expected(probability: float) -> float:
        others = _BLOCK_VALUES - 1
        return _mean_log_share(probability, logs) + others * _mean_log_share(
            (1 - probability) / others, logs
        )

    low, high = 1 / _BLOCK_VALUES, 1.0
    if expected(low) <= mean:
        return low
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if expected(middle) > mean else (low, middle)
    return high


@kernel
def _count_distances(bits: Values, last_seen: NDArray[np.int64], counts: NDArray[np.int64]) -> None:
    for number in range(1, counts.size):
        block = 0
        for offset in range(_BLOCK_BITS):
            block = 2 * block + bits[(number - 1) * _BLOCK_BITS + offset]
        counts[number - last_seen[block]] += number > _DICTIONARY_BLOCKS
        last_seen[block] = number


@kernel
def _mean_log_share(probability: float, logs: NDArray[np.float64]) -> float:
    """The standard's G, with its double sum gathered by distance."""
    blocks = logs.size - 1
    total, absent = 0.0, 1.0
    for distance in range(1, blocks + 1):
        repeats = probability * (blocks - max(distance, _DICTIONARY_BLOCKS))
        total += logs[distance] * absent * (repeats + (distance > _DICTIONARY_BLOCKS))
        absent *= 1 - probability
        if absent < _NEGLIGIBLE:
            break
    return probability * total / (blocks - _DICTIONARY_BLOCKS)
