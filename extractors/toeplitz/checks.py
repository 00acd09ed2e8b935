"""Quick checks on the seed, which the leftover hash lemma takes on trust."""

import numpy as np

from qharness import Bits
from qharness.extractors.common.crediting import exceeds_chernoff_bound

# Shorter random seeds are constant too often to refuse.
_MIN_SEED_BITS = 64


def is_constant(seed: Bits) -> bool:
    """Whether a seed is one byte over and over."""
    return len(seed) >= _MIN_SEED_BITS and seed[8:] == seed[:-8]


def seed_warning(seed: Bits) -> str | None:
    """A warning if a seed has too many zeros or ones to be uniform."""
    share = int(np.count_nonzero(seed.unpack())) / len(seed)
    if not exceeds_chernoff_bound(max(share, 1 - share), 1 / 2, len(seed), 2):
        return None
    return (
        f"Warning: the seed_file is not uniform, so toeplitz's bound is void: {share:.1%} of the "
        f"{len(seed):,} bits used are ones. Give raw random bytes."
    )
