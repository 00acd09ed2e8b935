"""The figures on the raw source that stand beside every verdict."""

import math
from typing import NamedTuple

from qharness import Run
from qharness.reports.common.wording import (
    ENTROPY_SUITES,
    ORIGINS,
    alphabet_size,
    assessed,
    figure,
    source_notes,
    spaced,
)
from qharness.toolkit import counted


class Fact(NamedTuple):
    name: str
    figure: str
    context: str
    """Continues the figure, to make a phrase."""


def source_facts(run: Run) -> list[Fact]:
    """Distance from uniform, min-entropy and yield, as far as each is known."""
    return [fact for fact in (_distance(run), _min_entropy(run), _yield(run)) if fact]


def describe_source(run: Run) -> list[tuple[str, str]]:
    """All that a report in plain text says of the source, as names and phrases."""
    lines = [("Generator", spaced(run.generator))] if run.generator != run.label else []
    if source := run.source:
        size = alphabet_size(source.alphabet)
        lines.append(("Randomness from", ORIGINS[source.origin]))
        lines.append(("Raw symbols", f"{source.symbols:,} observed, from an alphabet of {size}"))
    lines += [(fact.name, f"{fact.figure} {fact.context}") for fact in source_facts(run)]
    return lines + [("Note", note) for note in source_notes(run)]


def short_distance(run: Run) -> str:
    """For comparing runs. Without its floor, an observed TV makes a good source look bad."""
    source = run.source
    if source and source.tv_exact is not None:
        return f"{figure(source.tv_exact)} exact"
    if source and source.tv_observed is not None:
        floor = "observed" if source.tv_floor is None else f"(floor {source.tv_floor:.3g})"
        return f"{source.tv_observed:.3g} {floor}"
    return ""


def assessed_min_entropy(run: Run) -> float | None:
    """The least that a suite assessed. Runs saved by 0.1.0 have it only as a row."""
    figures = (
        assessed(suite)
        if suite.min_entropy is None and suite.name in ENTROPY_SUITES
        else suite.min_entropy
        for suite in run.suites
    )
    return min((value for value in figures if value is not None), default=None)


def _distance(run: Run) -> Fact | None:
    if not (source := run.source):
        return None
    floor = ""
    if source.tv_floor is not None:
        floor = f" (floor for a perfect source: {figure(source.tv_floor)})"
    return _exact_then_observed("TV from uniform", source.tv_exact, source.tv_observed, "", floor)


def _min_entropy(run: Run) -> Fact | None:
    if not (source := run.source):
        return None
    max_bits = math.log2(source.alphabet)
    unit = f"of {figure(max_bits)} {_rate_unit(max_bits)}, "
    value = assessed_min_entropy(run)
    counted_only = _exact_then_observed(
        "Min-entropy",
        source.min_entropy_exact,
        source.min_entropy_observed,
        unit if value is None else "",
        " (a ceiling, from the commonest symbol)",
    )
    if value is None:
        return counted_only
    rest = f"; {counted_only.figure} {counted_only.context}" if counted_only else ""
    return Fact("Min-entropy", figure(value), f"{unit}assessed by SP 800-90B{rest}")


def _yield(run: Run) -> Fact | None:
    if not (extraction := run.extraction):
        return None
    context = _rate_unit(extraction.bits_per_symbol)
    if extraction.bound_void:
        context += ", under a bound that is void"
    if extraction.bits:
        context += f"; {extraction.ones / extraction.bits:.2%} ones in the first "
        context += counted(extraction.bits, "bit")
    return Fact("Yield", figure(extraction.bits_per_symbol), context)


def _rate_unit(bits: float) -> str:
    return "bit a symbol" if bits == 1 else "bits a symbol"


def _exact_then_observed(
    name: str, exact: float | None, observed: float | None, unit: str, caution: str
) -> Fact | None:
    if exact is not None:
        seen = "" if observed is None else f"; {figure(observed)} observed{caution}"
        return Fact(name, figure(exact), f"{unit}exact{seen}")
    if observed is not None:
        return Fact(name, figure(observed), f"{unit}observed{caution}")
    return None
