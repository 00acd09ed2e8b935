"""SimpPoker, MaxOft and WeightDistrib: one number from each group of consecutive words."""

from dataclasses import replace

import numpy as np

from qharness.tests_suites.kernels.words import popcount
from qharness.tests_suites.testu01.distributions import (
    Counts,
    Floats,
    Outcome,
    anderson_darling,
    binomial_probabilities,
    merged_pearson,
    pearson,
)
from qharness.tests_suites.testu01.words32 import Field, Words32
from qharness.toolkit import kernel

HAND_WORDS = 64
MAXIMUM_WORDS = 6
WEIGHT_WORDS = 256

_CARD_SHIFT = Field(24, 6).shift
_CARDS = 64
_MAXIMUM_CLASSES = 100_000
_WEIGHT_MASK = Field(27, 3).mask


def tally_hands(words: Words32) -> Counts:
    """How many hands hold each number of distinct cards."""
    counts = np.zeros(_CARDS + 1, np.int64)
    _tally_hands(words.reshape(-1, HAND_WORDS), counts)
    return counts


def simple_poker(test: str, counts: Counts) -> Outcome:
    """The number of distinct values in a hand. ``sknuth_SimpPoker`` in TestU01's guide."""
    return merged_pearson(test, counts, distinct_probabilities(_CARDS, HAND_WORDS)[-1])


def distinct_probabilities(values: int, draws: int) -> Floats:
    """``probabilities[d, k]`` of exactly k distinct values in d uniform draws."""
    repeat = np.arange(values + 1) / values
    probabilities = np.zeros((draws + 1, values + 1))
    probabilities[0, 0] = 1
    for draw in range(draws):
        probabilities[draw + 1] = probabilities[draw] * repeat
        probabilities[draw + 1, 1:] += (probabilities[draw] * (1 - repeat))[:-1]
    return probabilities


def maxima(words: Words32) -> Words32:
    largest = np.empty(words.size // MAXIMUM_WORDS, np.uint32)
    _find_maxima(words, largest)
    return largest


def max_of_t(test: str, largest: Words32) -> list[Outcome]:
    """The largest of each group against its distribution, by chi-square and Anderson-Darling.

    ``sknuth_MaxOft`` in TestU01's guide.
    """
    uniforms = (largest / 2**32) ** MAXIMUM_WORDS
    counts = np.bincount((uniforms * _MAXIMUM_CLASSES).astype(np.intp), minlength=_MAXIMUM_CLASSES)
    expected = np.full(_MAXIMUM_CLASSES, largest.size / _MAXIMUM_CLASSES)
    fit = anderson_darling(f"{test} AD", uniforms)
    # TestU01 reports the lower tail here alone.
    return [pearson(test, counts, expected), replace(fit, p=1 - fit.p)]


def tally_weights(words: Words32) -> Counts:
    """How many groups hold each number of words whose three tested bits are all zero."""
    counts = np.zeros(WEIGHT_WORDS + 1, np.int64)
    _tally_weights(words.reshape(-1, WEIGHT_WORDS), counts)
    return counts


def weight_distribution(test: str, counts: Counts) -> Outcome:
    """How many of each group fall in an interval. ``svaria_WeightDistrib`` in TestU01's guide."""
    return merged_pearson(test, counts, binomial_probabilities(WEIGHT_WORDS, 1 / 8))


@kernel
def _tally_hands(hands: Words32, counts: Counts) -> None:
    for hand in range(hands.shape[0]):
        held = 0
        for index in range(hands.shape[1]):
            held |= 1 << (hands[hand, index] >> _CARD_SHIFT & (_CARDS - 1))
        counts[popcount(np.uint64(held))] += 1


@kernel
def _find_maxima(words: Words32, largest: Words32) -> None:
    for group in range(largest.size):
        best = words[group * MAXIMUM_WORDS]
        for index in range(1, MAXIMUM_WORDS):
            best = max(best, words[group * MAXIMUM_WORDS + index])
        largest[group] = best


@kernel
def _tally_weights(groups: Words32, counts: Counts) -> None:
    for group in range(groups.shape[0]):
        weight = 0
        for index in range(groups.shape[1]):
            weight += groups[group, index] & _WEIGHT_MASK == 0
        counts[weight] += 1
