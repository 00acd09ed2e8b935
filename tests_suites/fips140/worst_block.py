"""Whether one block is too far out for chance. A count of failed blocks cannot show that."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qharness.tests_suites.common.p_values import fit_p_value, nearer_tail
from qharness.tests_suites.fips140.blocks import WORD_BITS, WORDS_A_BLOCK, TestedBlocks
from qharness.tests_suites.kernels.fips_blocks import BLOCK_BITS
from qharness.toolkit import binomial_tail, counted

MEASURES = 4


class Extreme(NamedTuple):
    p: float
    """Bounds the probability that one block of fair bits is as extreme in this measure."""
    block: int
    finding: str


def most_extreme(tested: TestedBlocks, first_block: int) -> Extreme:
    p, block, finding = min(_extremes(tested))
    return Extreme(p, first_block + block, finding)


def _extremes(tested: TestedBlocks) -> Iterator[tuple[float, int, str]]:
    """The most extreme block by each of the ``MEASURES``."""
    counts = tested.counts
    block = int(np.abs(counts.ones - BLOCK_BITS // 2).argmax())
    ones = counts.ones[block]
    p = float(nearer_tail(ones, BLOCK_BITS, 0.5).two_sided())
    yield p, block, f"{ones:,} ones in {BLOCK_BITS:,} bits"

    poker = counts.poker
    block = int(poker.argmax())
    p = fit_p_value(counts.nibbles[block], np.full(16, 1 / 16))
    yield p, block, f"a poker statistic of {poker[block]:,.1f}, where 15 is usual"

    block = int(counts.long_run.argmax())
    run = int(counts.long_run[block])
    # The expected number of runs that are at least so long.
    yield min(1.0, (BLOCK_BITS - run + 2) * 0.5**run), block, f"a run of {run:,} equal bits"

    block = int(tested.repeated_words.argmax())
    repeats = int(tested.repeated_words[block])
    p = binomial_tail(repeats, WORDS_A_BLOCK, 0.5**WORD_BITS)
    yield p, block, f"{counted(repeats, 'word')} equal to the one before"
