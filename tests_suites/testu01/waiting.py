"""Gap and CouponCollector: how long a wait is. The data decides how many words they read."""

from typing import NamedTuple

import numpy as np

from qharness.tests_suites.testu01.distributions import (
    MIN_EXPECTED,
    Counts,
    Outcome,
    merged_pearson,
    pearson,
)
from qharness.tests_suites.testu01.groups import distinct_probabilities
from qharness.tests_suites.testu01.word_stream import CHUNK_WORDS, WordStream
from qharness.tests_suites.testu01.words32 import Field, Words32, to_words32
from qharness.toolkit import kernel

HIT_PROBABILITY = 1 / 256
MAX_DRAWS = 61

_HIT_MASK = Field(22, 8).mask
_COUPON_SHIFT = Field(26, 4).shift
_COUPONS = 16


class Gaps(NamedTuple):
    counts: Counts
    """Of each length. The last class takes all longer ones."""
    abandoned: str = ""
    """Why the test stopped early, if it did."""


def read_gaps(stream: WordStream, wanted: int, max_words: int) -> Gaps:
    """Tally the misses before each of the next hits, a hit being eight zero bits."""
    longest = (
        int(np.log(MIN_EXPECTED / (wanted * HIT_PROBABILITY)) / np.log1p(-HIT_PROBABILITY)) + 1
    )
    counts = np.zeros(longest + 1, np.int64)
    end, misses = stream.position + max_words, 0
    while missing := wanted - int(counts.sum()):
        if stream.position == end:
            found = f"{wanted - missing:,} of {wanted:,} hits"
            return Gaps(counts, f"Hits are far too rare: {max_words:,} words held {found}.")
        bits = stream.read(min(CHUNK_WORDS, end - stream.position))
        used, misses = _tally_gaps(to_words32(bits), missing, misses, wanted, counts)
        stream.put_back(bits[32 * used :])
        if misses > wanted:
            return Gaps(counts, f"{wanted:,} words in a row held no hit; 1 in 256 should be one.")
    return Gaps(counts)


def gap(test: str, gaps: Gaps) -> Outcome:
    """The misses between hits, against the geometric distribution.

    ``sknuth_Gap`` in TestU01's guide.
    """
    if gaps.abandoned:
        found = int(gaps.counts.sum())
        return Outcome(test, 0.0, found, {"abandoned": True}, note=gaps.abandoned)
    probabilities = (1 - HIT_PROBABILITY) ** np.arange(gaps.counts.size)
    probabilities[:-1] *= HIT_PROBABILITY
    return pearson(test, gaps.counts, gaps.counts.sum() * probabilities)


def read_collections(stream: WordStream, wanted: int) -> Counts:
    """Tally the draws that it takes to see all 16 coupons. The last class gave up after 61."""
    counts = np.zeros(MAX_DRAWS + 2, np.int64)
    held = draws = 0
    while missing := wanted - int(counts.sum()):
        bits = stream.read(CHUNK_WORDS)
        used, held, draws = _tally_collections(to_words32(bits), missing, held, draws, counts)
        stream.put_back(bits[32 * used :])
    return counts


def coupon_collector(test: str, counts: Counts) -> Outcome:
    """The draws needed to see every value. ``sknuth_CouponCollector`` in TestU01's guide."""
    complete_by = distinct_probabilities(_COUPONS, MAX_DRAWS)[:, -1]
    return merged_pearson(test, counts, np.diff(complete_by, prepend=0, append=1))


@kernel
def _tally_gaps(
    words: Words32, missing: int, misses: int, max_gap: int, counts: Counts
) -> tuple[int, int]:
    """Return the words used and the misses since the last hit."""
    for index in range(words.size):
        if misses == max_gap:
            # TestU01 draws this word before it gives up, whatever the word is.
            return index + 1, misses + 1
        if words[index] & _HIT_MASK:
            misses += 1
            continue
        counts[min(misses, counts.size - 1)] += 1
        misses = 0
        missing -= 1
        if missing == 0:
            return index + 1, 0
    return words.size, misses


@kernel
def _tally_collections(
    words: Words32, missing: int, held: int, draws: int, counts: Counts
) -> tuple[int, int, int]:
    """Return the words used, and the coupons and draws of the unfinished collection."""
    for index in range(words.size):
        held |= 1 << (words[index] >> _COUPON_SHIFT & (_COUPONS - 1))
        draws += 1
        complete = held == (1 << _COUPONS) - 1
        if complete or draws == MAX_DRAWS:
            counts[draws if complete else MAX_DRAWS + 1] += 1
            held = draws = 0
            missing -= 1
            if missing == 0:
                return index + 1, 0, 0
    return words.size, held, draws
