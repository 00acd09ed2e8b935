"""What the paper's Algorithm 1 records, simulated move by move, and its exact expectations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_MAX_DECKS = 500
_MAX_CARDS = 2**14
_MAX_POINTS = 1_000


def displaced(cards: int, steps: int, decks: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """The mean count of cards away from their first places, after 0 to ``steps`` moves."""
    places = np.arange(cards, dtype=np.min_scalar_type(cards))
    piles, rows = np.tile(places, (decks, 1)), np.arange(decks)
    means = np.zeros(steps + 1)
    for step in range(1, steps + 1):
        targets = rng.integers(cards, size=decks, dtype=places.dtype)
        tops = piles[:, 0].copy()
        piles[:, :-1] = np.where(places[:-1] < targets[:, None], piles[:, 1:], piles[:, :-1])
        piles[rows, targets] = tops
        means[step] = np.count_nonzero(piles != places) / decks
    return means


def exact_displaced(cards: int, steps: int) -> float:
    """The expected count: n less the trace of one card's chain, with eigenvalues 1 and j/n."""
    return cards - 1 - float(((np.arange(cards - 1) / cards) ** steps).sum())


def surfacing_times(cards: int, decks: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """For each deck, the move that first brings its bottom card to the top."""
    depths, times = np.full(decks, cards - 1), np.zeros(decks, np.int64)
    while (buried := depths > 0).any():
        times += buried
        depths -= buried & (rng.integers(cards, size=decks) >= depths)
    return times


def exact_surfacing_time(cards: int) -> float:
    """The expected move, n (1 + 1/2 + ... + 1/(n-1))."""
    return sum(cards / slots_below for slots_below in range(1, cards))


def simulation_details(
    cards: int, steps: int, rng: np.random.Generator
) -> tuple[dict[str, Any], str]:
    """The details to record, and a note on them."""
    decks = min(_MAX_DECKS, _MAX_CARDS // cards)
    shown = [*range(0, steps, max(1, -(-steps // _MAX_POINTS))), steps]
    counts = displaced(cards, steps, decks, rng)
    surfacing = float(surfacing_times(cards, decks, rng).mean())
    details = {
        "displaced_cards": {
            "decks": decks,
            "steps": shown,
            "simulated": counts[shown].tolist(),
            "exact": [exact_displaced(cards, step) for step in shown],
        },
        "bottom_card_surfaces": {
            "decks": decks,
            "simulated": surfacing,
            "exact": exact_surfacing_time(cards),
        },
    }
    note = (
        f"Algorithm 1, move by move on {decks} decks: {counts[-1]:.2f} cards end up displaced on "
        f"average (exact: {exact_displaced(cards, steps):.2f}). Shuffled for as long as it takes, "
        f"the bottom card surfaces at move {surfacing:.1f} (exact: "
        f"{exact_surfacing_time(cards):.1f})."
    )
    return details, note
