"""Card shuffles: the classical baselines of Kataria et al."""

from typing import ClassVar

from pydantic import Field

from qharness import Context, Generator, Source, hookimpl

MAX_CARDS = 512


class Riffle(Generator):
    """The Gilbert-Shannon-Reeds riffle: cut the deck near its middle and interleave the halves.

    Every deck starts sorted. Its Lehmer code gives bits that are fair if decks are uniform, so
    too few riffles fail the suites. A classical generator makes the cuts and drops.
    """

    name: ClassVar[str] = "riffle"

    cards: int = Field(default=25, ge=2, le=MAX_CARDS)
    """Cards in the deck, from 2 to 512. Up to 20, a symbol is a whole deck; above, a byte."""
    steps: int | None = Field(default=None, ge=0, le=1_000)
    """Riffles of each deck, at most 1,000. Default: the fewest with an exact TV under 1e-6."""

    def open(self, context: Context) -> Source:
        from qharness.generators.shuffles import riffle, source

        return source.shuffled(riffle, self.cards, self.steps, context)


class TopToRandom(Generator):
    """The top-to-random shuffle (the paper's Algorithm 1): put the top card back anywhere.

    Every deck starts sorted. Its Lehmer code gives bits that are fair if decks are uniform, so
    too few moves fail the suites. A classical generator picks the places.
    """

    name: ClassVar[str] = "top-to-random"

    cards: int = Field(default=25, ge=2, le=MAX_CARDS)
    """Cards in the deck, from 2 to 512. Up to 20, a symbol is a whole deck; above, a byte."""
    steps: int | None = Field(default=None, ge=0, le=20_000)
    """Moves in each deck, at most 20,000. Default: the fewest with an exact TV under 1e-6."""

    def open(self, context: Context) -> Source:
        from qharness.generators.shuffles import algorithm_one, source, top_to_random

        return source.shuffled(top_to_random, self.cards, self.steps, context, algorithm_one.facts)


@hookimpl
def qharness_plugins() -> list[type[Generator]]:
    return [Riffle, TopToRandom]
