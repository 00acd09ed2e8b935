"""HammingWeight and HammingCorr: the number of ones in each block."""

import math
from dataclasses import replace

import numpy as np

from qharness import Bits
from qharness.tests_suites.kernels.counts import block_ones
from qharness.tests_suites.kernels.words import to_words
from qharness.tests_suites.testu01.distributions import (
    Outcome,
    binomial_probabilities,
    merged_pearson,
    normal,
)
from qharness.tests_suites.testu01.file_battery import Corrected


def hamming_weight(test: str, bits: Bits) -> list[Outcome]:
    """The ones in each word, against the binomial. ``sstring_HammingWeight`` in TestU01's guide."""
    weights = block_ones(to_words(bits), 32, len(bits) // 32)
    outcome = merged_pearson(test, np.bincount(weights, minlength=33), binomial_probabilities(32))
    return [replace(outcome, note=f"{weights.sum() / len(bits):.4%} of the bits are ones.")]


def hamming_corr(length: int, test: str, bits: Bits) -> list[Corrected]:
    """The correlation between the numbers of ones in successive blocks.

    ``sstring_HammingCorr`` in TestU01's guide.
    """
    excess = block_ones(to_words(bits), length, len(bits) // length)
    excess -= length // 2
    pairs = excess.size - 1
    correlation = 4 * int(excess[1:] @ excess[:-1]) / (length * pairs)
    z = correlation * math.sqrt(pairs)
    # A sum of products has excess kurtosis 18 / pairs, and exponential tails far out.
    judged = normal(test, z / (1 + 3 * correlation**2) ** 0.25)
    shown = normal(test, z)
    return [
        Corrected(replace(shown, details={**shown.details, "correlation": correlation}), judged)
    ]
