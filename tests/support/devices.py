"""Made-up wide shots, with a row a shot and a column a qubit, and faults planted in them."""

import numpy as np

from support.suites import finite_source


def fair_shots(shots, qubits, seed=1):
    return np.random.default_rng(seed).integers(2, size=(shots, qubits), dtype=np.uint8)


def biased_shots(shots, ones, seed=1):
    """``ones`` is each qubit's probability of a 1."""
    return (np.random.default_rng(seed).random((shots, len(ones))) < ones).astype(np.uint8)


def sticky_bits(shots, repeat, rng):
    return np.cumsum(rng.random(shots) >= repeat) % 2


def correlated_with(bits, correlation, rng):
    return bits ^ (rng.random(bits.size) < (1 - correlation) / 2)


def wide_source(shots, alphabet=2, piece=10_007, **fields):
    """Its chunks end in the middle of a shot."""
    return finite_source(shots.ravel(), alphabet, piece, lanes=shots.shape[1], **fields)
