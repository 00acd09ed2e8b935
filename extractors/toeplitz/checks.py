"""Quick checks on the two things that the leftover hash lemma takes on trust."""

import math

import numpy as np

from qharness import Bits, Symbols

_LOG_FALSE_ALARM_RATE = math.log(1e-9)
# Shorter random seeds are constant too often to refuse.
_MIN_SEED_BITS = 64


def claim_warning(symbols: Symbols, alphabet: int, entropy: float) -> str | None:
    """A warning if the commonest symbol is too common for this min-entropy a symbol.

    If no value's probability, given the past, is ever over 2^-entropy, then each value's count
    obeys Chernoff's bound for a binomial. A union bound over the alphabet covers the commonest.
    """
    share = int(np.unique(symbols, return_counts=True)[1].max()) / symbols.size
    if not _exceeds_chernoff_bound(share, 2**-entropy, symbols.size, alphabet):
        return None
    return (
        f"Warning: the data disproves the stated min-entropy of {entropy:.4g} bits a symbol, so "
        f"toeplitz's bound is void. The commonest of the first {symbols.size:,} symbols makes up "
        f"{100 * share:.3g}% of them, which allows about {math.log2(1 / share):.3g} bits at most. "
        "Leave out rate and min_entropy to have it measured."
    )


def is_constant(seed: Bits) -> bool:
    """Whether a seed is one byte over and over."""
    return len(seed) >= _MIN_SEED_BITS and seed[8:] == seed[:-8]


def seed_warning(seed: Bits) -> str | None:
    """A warning if a seed has too many zeros or ones to be uniform."""
    share = int(np.count_nonzero(seed.unpack())) / len(seed)
    if not _exceeds_chernoff_bound(max(share, 1 - share), 1 / 2, len(seed), 2):
        return None
    return (
        f"Warning: the seed_file is not uniform, so toeplitz's bound is void: {share:.1%} of the "
        f"{len(seed):,} bits used are ones. Give raw random bytes."
    )


def _exceeds_chernoff_bound(share: float, bound: float, trials: int, values: int) -> bool:
    if share <= bound:
        return False
    divergence = share * math.log(share / bound)
    if share < 1:
        divergence += (1 - share) * (math.log1p(-share) - math.log1p(-bound))
    return math.log(values) - trials * divergence < _LOG_FALSE_ALARM_RATE
