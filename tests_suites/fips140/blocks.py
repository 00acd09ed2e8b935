"""The five tests of one block (FIPS 140-2, sections 4.9.1 and 4.9.2, before December 2002).

monobit         the number of ones
poker           Pearson's chi-square of the 5,000 groups of four bits
runs            the number of runs of each length from 1 to 6 or more, for zeros and for ones
long_run        the longest run
continuous_run  whether a 32-bit word equals the one before
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness import Bits
from qharness.tests_suites.kernels.fips_blocks import BLOCK_BITS, BlockCounts, count_blocks

WORD_BITS = 32
WORDS_A_BLOCK = BLOCK_BITS // WORD_BITS

# A block passes strictly between the limits of monobit and poker, and from limit to limit of runs.
MONOBIT_LIMITS = (9725, 10275)
POKER_LIMITS = (2.16, 46.17)
RUN_LIMITS = ((2315, 2685), (1114, 1386), (527, 723), (240, 384), (103, 209), (103, 209))
MAX_RUN = 25

# The probability that a block of fair bits fails each test, rounded up. All are exact but that of
# runs, which is the sum over its 12 counts. tests/tests_suites/fips140 derives them.
FAILURE_PROBABILITY = {
    "monobit": 1.0350e-4,
    "poker": 9.9737e-5,
    "runs": 2.9957e-4,
    "long_run": 2.9763e-4,
    "continuous_run": 1.4552e-7,
}


class TestedBlocks(NamedTuple):
    counts: BlockCounts
    repeated_words: NDArray[np.int64]
    failed: dict[str, NDArray[np.bool_]]
    """For each test, whether each block failed it."""


def check_blocks(task: tuple[Bits, Bits]) -> TestedBlocks:
    """Test some whole blocks, given the word that came before them."""
    previous, bits = task
    blocks = len(bits) // BLOCK_BITS
    counts = count_blocks(bits)
    words = bits.packed.view(np.uint32)
    repeats = np.flatnonzero(words[1:] == words[:-1]) + 1
    repeated_words = np.bincount(repeats // WORDS_A_BLOCK, minlength=blocks)
    repeated_words[0] += previous == bits[:WORD_BITS]
    poker, (fewest_runs, most_runs) = counts.poker, np.transpose(RUN_LIMITS)
    failed = {
        "monobit": (counts.ones <= MONOBIT_LIMITS[0]) | (counts.ones >= MONOBIT_LIMITS[1]),
        "poker": (poker <= POKER_LIMITS[0]) | (poker >= POKER_LIMITS[1]),
        "runs": ((counts.runs < fewest_runs) | (counts.runs > most_runs)).any((1, 2)),
        "long_run": counts.long_run > MAX_RUN,
        "continuous_run": repeated_words > 0,
    }
    return TestedBlocks(counts, repeated_words, failed)
