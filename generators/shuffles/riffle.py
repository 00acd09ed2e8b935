"""The Gilbert-Shannon-Reeds riffle and its exact distribution (Bayer and Diaconis, 1992).

k riffles are one shuffle of a = 2^k packets, which gives a deck of n cards with r rising sequences
the probability C(a + n - r, n) / a^n.
"""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from qharness.generators.shuffles import lehmer
from qharness.generators.shuffles.lehmer import Decks

METHOD = (
    "A run of k riffles is drawn as one shuffle of 2^k packets, which has the same distribution."
)

_LABEL_BITS = 63


def tv(cards: int, steps: int) -> float:
    """The deck's total variation distance from uniform."""
    # Summing over the decks that are too rare keeps every term within [0, 1].
    shortfall = -np.expm1(np.minimum(_log_ratios(cards, steps), 0))
    return min(1.0, float((_eulerian_distribution(cards) * shortfall).sum()))


def tv_curve(cards: int) -> Iterator[float]:
    """The TV after 0, 1, 2, ... riffles, without end."""
    return (tv(cards, steps) for steps in itertools.count())


def min_entropy(cards: int, steps: int) -> float:
    """Bits a deck. The most probable deck is the sorted one."""
    if not steps:
        return 0.0
    return lehmer.log2_orders(cards) - float(_log_ratios(cards, steps)[0]) / math.log(2)


def probabilities(cards: int, steps: int) -> NDArray[np.float64]:
    """The probability of each order of a small deck, by rank."""
    places = lehmer.all_decks(cards).argsort(axis=0)
    breaks = (places[1:] < places[:-1]).sum(axis=0)
    masses: NDArray[np.float64] = np.exp(_log_ratios(cards, steps))[breaks] / breaks.size
    return masses


def exact_inversion_statistic(cards: int, steps: int) -> float:
    """Table 1's statistic over endless decks: the probability that two places share a packet."""
    return math.ldexp(1, -steps)


def dealer(cards: int, steps: int) -> Callable[[np.random.Generator, int], Decks]:
    """A function that riffles so many sorted decks."""
    card_bits = (cards - 1).bit_length()

    def deal(rng: np.random.Generator, count: int) -> Decks:
        # Each place is labelled with the packet that fills it. Packets are cut in order and keep
        # their order, so the labels compare as the cards do and nothing needs sorting.
        def labels(bits: int) -> Decks:
            return rng.integers(1 << bits, size=(cards, count), dtype=np.int64)

        decks = labels(min(steps, _LABEL_BITS))
        # Longer labels are drawn in parts, of which the lower only break ties in the higher.
        room = _LABEL_BITS - card_bits
        for done in range(_LABEL_BITS, steps, room):
            decks = labels(min(room, steps - done)) << card_bits | lehmer.card_numbers(decks)
        return decks

    return deal


def _log_ratios(cards: int, steps: int) -> NDArray[np.float64]:
    """log(n! times a deck's probability), for 1 to n rising sequences."""
    offsets = np.arange(1 - cards, cards) * math.ldexp(1, -steps)
    with np.errstate(divide="ignore"):
        logs = np.log1p(np.maximum(offsets, -1))
    sums: NDArray[np.float64] = np.lib.stride_tricks.sliding_window_view(logs, cards).sum(axis=1)
    return sums[::-1]


def _eulerian_distribution(cards: int) -> NDArray[np.float64]:
    """The probability that a uniform deck has 1 to n rising sequences."""
    distribution = np.ones(1)
    for size in range(2, cards + 1):
        stays = np.arange(1, size) / size
        grown = np.append(distribution * stays, 0.0)
        grown[1:] += distribution * stays[::-1]
        distribution = grown
    return distribution
