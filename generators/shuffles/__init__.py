"""Card shuffles: the classical baselines of Kataria et al."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

from pydantic import Field

from qharness import Context, Generator, Source, hookimpl

MAX_CARDS = 512


class Riffle(Generator):
    """The Gilbert-Shannon-Reeds riffle: cut the deck near its middle and interleave the halves.

    Every deck starts sorted. Its Lehmer code gives bits that are fair if decks are uniform, so
    too few riffles fail the suites. A classical generator makes the cuts and drops.
    """

    name: ClassVar[str] = "riffle"
    step_option: ClassVar[str | None] = "steps"

    cards: int = Field(default=25, ge=2, le=MAX_CARDS)
    """Cards in the deck, from 2 to 512. Up to 20, a symbol is a whole deck; above, a byte."""
    steps: int | None = Field(default=None, ge=0, le=1_000)
    """Riffles of each deck, at most 1,000. Default: the fewest with an exact TV under 1e-6."""

    def options_in_effect(self) -> dict[str, Any]:
        from qharness.generators.shuffles import riffle, source

        return {"cards": self.cards, "steps": source.steps_taken(riffle, self.cards, self.steps)}

    def open(self, context: Context) -> Source:
        from qharness.generators.shuffles import riffle, source

        return source.deck_source(riffle, self.cards, self.steps, context)

    def open_steps(self, points: Sequence[tuple[Self, Context]], shots: int) -> Iterator[Source]:
        from qharness.generators.shuffles import riffle, source

        return source.sweep_sources(
            riffle, self.cards, {generator.steps or 0: context for generator, context in points}
        )

    def mixing_time(self, threshold: float) -> int:
        from qharness.generators.shuffles import riffle, source

        return source.mixing_time(riffle, self.cards, threshold)


class TopToRandom(Generator):
    """The top-to-random shuffle (the paper's Algorithm 1): put the top card back anywhere.

    Every deck starts sorted. Its Lehmer code gives bits that are fair if decks are uniform, so
    too few moves fail the suites. A classical generator picks the places.
    """

    name: ClassVar[str] = "top-to-random"
    step_option: ClassVar[str | None] = "steps"

    cards: int = Field(default=25, ge=2, le=MAX_CARDS)
    """Cards in the deck, from 2 to 512. Up to 20, a symbol is a whole deck; above, a byte."""
    steps: int | None = Field(default=None, ge=0, le=20_000)
    """Moves in each deck, at most 20,000. Default: the fewest with an exact TV under 1e-6."""

    def options_in_effect(self) -> dict[str, Any]:
        from qharness.generators.shuffles import source, top_to_random

        steps = source.steps_taken(top_to_random, self.cards, self.steps)
        return {"cards": self.cards, "steps": steps}

    def open(self, context: Context) -> Source:
        from qharness.generators.shuffles import algorithm_one, source, top_to_random

        return source.deck_source(
            top_to_random, self.cards, self.steps, context, algorithm_one.simulation_details
        )

    def open_steps(self, points: Sequence[tuple[Self, Context]], shots: int) -> Iterator[Source]:
        from qharness.generators.shuffles import source, top_to_random

        contexts = {generator.steps or 0: context for generator, context in points}
        bounds = top_to_random.bound_curve(self.cards)
        for decks, bound in zip(
            source.sweep_sources(top_to_random, self.cards, contexts),
            source.values_at(contexts, bounds),
            strict=True,
        ):
            notes = [*decks.notes, top_to_random.BOUND]
            yield replace(decks, details={"tv_bound": bound}, notes=notes)

    def mixing_time(self, threshold: float) -> int:
        from qharness.generators.shuffles import source, top_to_random

        return source.mixing_time(top_to_random, self.cards, threshold)


@hookimpl
def qharness_plugins() -> list[type[Generator]]:
    return [Riffle, TopToRandom]
