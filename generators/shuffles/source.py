"""A shuffle as a source of symbols."""

import itertools
import math
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness import Context, Law, Source, Symbols
from qharness.generators.shuffles import lehmer
from qharness.generators.shuffles.lehmer import Decks
from qharness.toolkit import counted, symbol_dtype

MIXED_TV = 1e-6
# Small enough for the cache. The blocks of a seed are results that users publish: this sets them.
BLOCK_CARDS = 2**16

_MAX_LISTED_CARDS = 8
_MAX_COUNTED_CARDS = 10
_TABLE_DECKS = 500

ExtraDetails: TypeAlias = Callable[[int, int, np.random.Generator], tuple[dict[str, Any], str]]


class Shuffle(Hashable, Protocol):
    """What the modules ``riffle`` and ``top_to_random`` both offer."""

    METHOD: str

    def tv(self, cards: int, steps: int) -> float: ...
    def tv_curve(self, cards: int) -> Iterator[float]: ...
    def min_entropy(self, cards: int, steps: int) -> float: ...
    def probabilities(self, cards: int, steps: int) -> NDArray[np.float64]: ...
    def exact_inversion_statistic(self, cards: int, steps: int) -> float: ...
    def dealer(self, cards: int, steps: int) -> Callable[[np.random.Generator, int], Decks]: ...


def mixing_time(shuffle: Shuffle, cards: int, threshold: float = MIXED_TV) -> int:
    """The fewest steps that bring the exact TV under the threshold."""
    if not threshold > 0:
        raise ValueError(f"threshold must be above 0, not {threshold}.")
    return next(steps for steps, tv in enumerate(shuffle.tv_curve(cards)) if tv < threshold)


@cache
def steps_taken(shuffle: Shuffle, cards: int, steps: int | None) -> int:
    """The steps asked for, or else enough to mix the deck."""
    return mixing_time(shuffle, cards) if steps is None else steps


def values_at(steps: Collection[int], curve: Iterator[float]) -> Iterator[float]:
    """An endless curve's values at these steps, in rising order."""
    walked = enumerate(itertools.islice(curve, max(steps) + 1))
    return (value for step, value in walked if step in steps)


def sweep_sources(
    shuffle: Shuffle, cards: int, contexts: Mapping[int, Context]
) -> Iterator[Source]:
    """A source at each step. A deck too large to count gives its exact TV and no symbols."""
    if cards <= _MAX_COUNTED_CARDS:
        for steps, context in contexts.items():
            yield replace(deck_source(shuffle, cards, steps, context), notes=[])
        return
    note = (
        f"No sample could cover the {cards}! orders of {cards} cards, so there is no observed TV. "
        f"Decks of up to {_MAX_COUNTED_CARDS} cards are counted."
    )
    for tv in values_at(contexts, shuffle.tv_curve(cards)):
        yield Source(
            alphabet=2, chunks=tuple, origin="prng", finite=True, law=Law(tv=tv), notes=[note]
        )


def deck_source(
    shuffle: Shuffle,
    cards: int,
    steps: int | None,
    context: Context,
    extra_details: ExtraDetails | None = None,
) -> Source:
    """Decks that each start sorted and take ``steps`` steps, or enough to mix them."""
    steps = steps_taken(shuffle, cards, steps)
    deal, code = shuffle.dealer(cards, steps), lehmer.Code(cards)
    tv, entropy = shuffle.tv(cards, steps), shuffle.min_entropy(cards, steps)
    deck_bits = lehmer.log2_orders(cards)
    ranked = cards <= lehmer.MAX_RANKED_CARDS
    alphabet = math.factorial(cards) if ranked else 256

    def block(index: int) -> Symbols:
        decks = deal(context.rng(index), BLOCK_CARDS // cards)
        if ranked:
            return code.numbers(decks).ravel().astype(symbol_dtype(alphabet))
        return code.fair_bytes(decks)

    notes = [
        f"Each deck of {cards} cards starts sorted and takes {counted(steps, 'step')}. "
        + shuffle.METHOD
    ]
    if ranked:
        listed = shuffle.probabilities(cards, steps) if cards <= _MAX_LISTED_CARDS else None
        distribution = Law(tv=tv, min_entropy=entropy, probabilities=listed)
        notes.append("A symbol is a deck's Lehmer rank, from 0 for the sorted deck.")
    else:
        distribution = Law(tv=tv)
        notes += [
            f"A deck is too large for a symbol, so its Lehmer code is cut into {len(code.sizes)} "
            "numbers, each gives its offset in a power-of-two block, and a symbol is a byte of "
            f"those bits. Uniform decks give fair bits, {code.mean_bits():.1f} each on average.",
            "The exact TV is the deck's, and the observed figures are the bytes'. A deck has "
            f"{entropy:.2f} of {deck_bits:.2f} bits of min-entropy.",
        ]

    # The streams with a key belong to the blocks.
    rng = context.rng()
    simulated = lehmer.inversion_statistic(deal(rng, _TABLE_DECKS))
    exact = shuffle.exact_inversion_statistic(cards, steps)
    details: dict[str, Any] = {
        "cards": cards,
        "steps": steps,
        "deck_tv": tv,
        "deck_min_entropy": entropy,
        "deck_bits": deck_bits,
        "inversion_statistic": {"decks": _TABLE_DECKS, "simulated": simulated, "exact": exact},
    }
    notes.append(
        f"The paper's Table 1 statistic, |1 - mean inversions / (n(n-1)/4)|, is {simulated:.3g} "
        f"on {_TABLE_DECKS} decks (exact: {exact:.3g}). It is not a TV."
    )
    if extra_details:
        facts, note = extra_details(cards, steps, rng)
        details |= facts
        notes.append(note)
    return Source.of_blocks(
        block,
        block_size=BLOCK_CARDS // cards if ranked else None,
        alphabet=alphabet,
        origin="prng",
        law=distribution,
        digits=tuple(range(2, cards + 1)) if ranked else (),
        notes=notes,
        details=details,
    )
