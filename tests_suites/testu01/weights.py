"""HammingWeight and HammingCorr: the number of ones in each block."""

import math
from dataclasses import replace

import numpy as np

from qharness import Bits
from qharness.tests_suites.kernels.counts import block_ones
from qharness.tests_suites.kernels.words import to_words
from qharness.tests_suites.testu01.distributions import (
    Outcome,
    binomial_chances,
    merged_pearson,
    normal,
)
from qharness.tests_suites.testu01.file_battery import Adjusted


def hamming_weight(test: str, bits: Bits) -> list[Outcome]:
    weights = block_ones(to_words(bits), 32, len(bits) // 32)
    outcome = merged_pearson(test, np.bincount(weights, minlength=33), binomial_chances(32))
    return [replace(outcome, note=f"{weights.sum() / len(bits):.4%} of the bits are ones.")]


def hamming_corr(length: int, test: str, bits: Bits) -> list[Adjusted]:
    excess = block_ones(to_words(bits), length, len(bits) // length)
    excess -= length // 2
    pairs = excess.size - 1
    correlation = 4 * int(excess[1:] @ excess[:-1]) / (length * pairs)
    z = correlation * math.sqrt(pairs)
    # A sum of products has excess kurtosis 18 / pairs, and exponential tails far out.
    judged = normal(test, z / (1 + 3 * correlation**2) ** 0.25)
    shown = normal(test, z)
    return [Adjusted(replace(shown, details={**shown.details, "correlation": correlation}), judged)]
