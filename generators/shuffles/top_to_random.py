"""The top-to-random shuffle and its exact distribution (Diaconis, Fill and Pitman, 1992).

After k moves the deck is uniform, except that its v highest cards have kept their order, where v
has the distribution of the number of empty boxes when k balls fall into n boxes.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from qharness.generators.shuffles import kernels, lehmer
from qharness.generators.shuffles.lehmer import Decks

METHOD = (
    "Decks are drawn from the distribution of that many moves, not move by move: a uniform deck "
    "in which a random number of the highest cards keep their order."
)
BOUND = (
    "The bound is Aldous and Diaconis's: the probability that the first bottom card has yet to "
    "reach the top and be put back."
)

_NEGLIGIBLE = 1e-300
# A longer run has a probability under 1/170!, the last that a float can hold, in a uniform deck.
_MAX_RUN = 170
_FACTORIALS = np.cumprod(np.arange(1.0, _MAX_RUN + 1))


def tv(cards: int, steps: int) -> float:
    """The deck's total variation distance from uniform."""
    return _tv_of(_kept_distribution(cards, steps))


def tv_curve(cards: int) -> Iterator[float]:
    """The TV after 0, 1, 2, ... moves, without end."""
    return itertools.chain(map(_tv_of, _kept_distributions(cards)), itertools.repeat(0.0))


def bound_curve(cards: int) -> Iterator[float]:
    """The Aldous-Diaconis bound on the TV after 0, 1, 2, ... moves, without end."""
    rise = np.arange(1, cards + 1) / cards
    # The probability that the first bottom card, not yet moved, has 0 to n - 1 cards below it.
    waiting = np.eye(1, cards).ravel()
    while True:
        yield min(1.0, float(waiting.sum()))
        rising = waiting * rise
        waiting = waiting - rising
        waiting[1:] += rising[:-1]


def min_entropy(cards: int, steps: int) -> float:
    """Bits a deck. The most probable deck is the sorted one."""
    if not steps:
        return 0.0
    # Its probability is the mean of (j/n)^k over all orders, where j counts an order's fixed cards.
    derangements = [1]
    for size in range(1, cards):
        derangements.append(size * derangements[-1] + (-1) ** size)
    terms = [
        math.log2(math.comb(cards, moved) * ways) + steps * math.log2(1 - moved / cards)
        for moved, ways in enumerate(derangements)
        if ways
    ]
    return lehmer.log2_orders(cards) - float(np.logaddexp2.reduce(terms))


def probabilities(cards: int, steps: int) -> NDArray[np.float64]:
    """The probability of each order of a small deck, by rank."""
    places = lehmer.all_decks(cards).argsort(axis=0)[::-1]
    runs = np.cumprod(places[1:] < places[:-1], axis=0).sum(axis=0)
    ratios = np.cumsum(_kept_distribution(cards, steps) * _FACTORIALS[:cards])
    masses: NDArray[np.float64] = ratios[runs] / runs.size
    return masses


def exact_inversion_statistic(cards: int, steps: int) -> float:
    """Table 1's statistic over endless decks: the probability that two given boxes stay empty."""
    return (1 - 2 / cards) ** steps


def dealer(cards: int, steps: int) -> Callable[[np.random.Generator, int], Decks]:
    """A function that shuffles so many sorted decks, in a time that does not grow with steps."""
    distribution = _kept_distribution(cards, steps)

    def deal(rng: np.random.Generator, count: int) -> Decks:
        decks = np.zeros((cards, count), np.int64)
        fair = False
        while not fair:
            words = rng.integers(2**32, size=decks.shape, dtype=np.uint32)
            fair = kernels.fisher_yates(words, decks)
        kernels.restore_order(rng.choice(cards, count, p=distribution) + 1, decks)
        return decks

    return deal


def _kept_distributions(cards: int) -> Iterator[NDArray[np.float64]]:
    """The probability that 1 to n cards keep their order, at each step until only 1 is left.

    One card is always in order, so no empty box counts as one.
    """
    hit = np.arange(1, cards + 1) / cards
    hit[0] = 0
    distribution = np.zeros(cards)
    distribution[-1] = 1
    yield distribution
    while distribution[1:].any():
        falling = distribution * hit
        distribution = distribution - falling
        distribution[:-1] += falling[1:]
        distribution[distribution < _NEGLIGIBLE] = 0
        yield distribution


def _kept_distribution(cards: int, steps: int) -> NDArray[np.float64]:
    for step, distribution in enumerate(_kept_distributions(cards)):
        if step == steps:
            return distribution
    return np.eye(1, cards).ravel()


def _tv_of(kept: NDArray[np.float64]) -> float:
    """Sums over the length of the run of highest cards in order, which sets P(deck)."""
    factorials = _FACTORIALS[: kept.size]
    runs = factorials.size
    uniform = 1 / factorials
    uniform[:-1] -= 1 / factorials[1:]
    # 1 - n! P(deck), in a form that keeps its precision when the deck is nearly uniform.
    longer = np.append(np.cumsum(kept[:0:-1])[::-1], 0.0)[:runs]
    shortfall = longer - np.cumsum(kept[:runs] * (factorials - 1))
    return min(1.0, float((uniform * np.maximum(shortfall, 0)).sum()))
