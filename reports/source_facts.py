"""The figures on the raw source that stand beside every verdict."""

import math
from typing import NamedTuple

from qharness import Run
from qharness.reports.wording import counted, figure


class Fact(NamedTuple):
    name: str
    figure: str
    context: str
    """Continues the figure, to make a phrase."""


def source_facts(run: Run) -> list[Fact]:
    """Distance from uniform, min-entropy and yield, as far as each is known."""
    return [fact for fact in (distance(run), _min_entropy(run), _yield(run)) if fact]


def distance(run: Run) -> Fact | None:
    if not (source := run.source):
        return None
    floor = ""
    if source.tv_floor is not None:
        floor = f" (floor for a perfect source: {figure(source.tv_floor)})"
    return _exact_then_observed("TV from uniform", source.tv_exact, source.tv_observed, "", floor)


def _min_entropy(run: Run) -> Fact | None:
    if not (source := run.source):
        return None
    return _exact_then_observed(
        "Min-entropy",
        source.min_entropy_exact,
        source.min_entropy_observed,
        f"of {figure(math.log2(source.alphabet))} bits a symbol, ",
        " (commonest symbol only)",
    )


def _yield(run: Run) -> Fact | None:
    if not (extraction := run.extraction):
        return None
    context = "bits a symbol"
    if extraction.bits:
        context += f"; {extraction.ones / extraction.bits:.2%} ones in the first "
        context += counted(extraction.bits, "bit")
    return Fact("Yield", figure(extraction.bits_per_symbol), context)


def _exact_then_observed(
    name: str, exact: float | None, observed: float | None, unit: str, caution: str
) -> Fact | None:
    if exact is not None:
        seen = "" if observed is None else f"; {figure(observed)} observed{caution}"
        return Fact(name, figure(exact), f"{unit}exact{seen}")
    if observed is not None:
        return Fact(name, figure(observed), f"{unit}observed{caution}")
    return None
