"""Opening a generator at each number of steps, and measuring what it gives."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qharness._errors import UsageError
from qharness._plugins.context import Context, Host
from qharness._plugins.contracts import Generator
from qharness._plugins.plugin import wrap_plugin_errors
from qharness._plugins.registry import Registry
from qharness._plugins.source import Source
from qharness._plugins.specs import reconfigured, short_spec
from qharness._streams.checked import source_symbols
from qharness._streams.lanes import LaneCounts, lane_counts
from qharness._streams.opened_source import context_for
from qharness.schema import Point
from qharness.toolkit import observed_tv, tv_floor
from qharness.toolkit._reader import symbol_reader

MAX_POINTS = 2_000
MAX_CELLS = 2**24

_SLICE = 2**20
_RANGE = re.compile(r"\s*([0-9]{1,9})\s*(?:\.\.\s*([0-9]{1,9})\s*)?")


def parse_steps(given: str | int | Iterable[int]) -> list[int]:
    """The steps of ``0..25``, ``7``, ``0..4,8,16`` or some numbers: sorted, each once."""
    parts: Iterable[object] = (
        given.split(",")
        if isinstance(given, str)
        else given
        if isinstance(given, Iterable)
        else [given]
    )
    steps: set[int] = set()
    for part in parts:
        found = _RANGE.fullmatch(str(part))
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise UsageError(
                f"Cannot read the steps {part!r}. Write a rising range, a number or a list of "
                "them, from 0 to 999999999: 0..25, 7 or 0..4,8,16."
            )
        steps.update(range(int(found[1]), int(found[2] or found[1]) + 1)[: MAX_POINTS + 1])
        if len(steps) > MAX_POINTS:
            raise UsageError(f"A sweep has at most {MAX_POINTS:,} steps. List fewer: 0,10,100.")
    if not steps:
        raise UsageError("There are no steps to sweep. Give some, such as 0..25.")
    return sorted(steps)


def write_steps(steps: Sequence[int]) -> str:
    """Sorted steps as a user would type them."""
    runs: list[list[int]] = []
    for step in steps:
        if runs and runs[-1][1] == step - 1:
            runs[-1][1] = step
        else:
            runs.append([step, step])
    return ",".join(str(low) if low == high else f"{low}..{high}" for low, high in runs)


def at_step(generator: Generator, step: int) -> Generator:
    """The generator with its step option set, and checked as a user's would be."""
    if (option := generator.step_option) is None:
        return generator
    return reconfigured(generator, {option: step})


@dataclass(frozen=True, eq=False)
class Reading:
    point: Point
    source: Source
    counts: NDArray[np.int64] | None
    """Of each symbol, where they were counted."""


@dataclass(frozen=True)
class StepSampler:
    """What all the points of one command share."""

    registry: Registry
    seed: int
    shots: int
    folder: Path | None = None

    def context(self, generator: Generator, place: str, step: int | None = None) -> Context:
        """The context that ``run`` would give, with the folder ``place`` for what it saves."""
        folder = self.folder and self.folder / place
        host = Host(self.registry.backend, folder, lambda *_: self.shots)
        return replace(context_for(generator, self.seed), _host=host, _step=step)

    def read(self, generator: Generator, steps: Sequence[int], place: str) -> Iterator[Reading]:
        points = [
            (at_step(generator, step), self.context(generator, f"{place}-step-{step}", step))
            for step in steps
        ]
        with wrap_plugin_errors(generator):
            for step, source in zip(steps, generator.open_steps(points, self.shots), strict=True):
                if not isinstance(source, Source):
                    raise TypeError(f"a step must give a Source, not {type(source).__name__}")
                by_lane = lane_counts(source)
                counts = self._count(generator, source, by_lane)
                point = _point(step, source, counts)
                if by_lane and counts is not None:
                    tv, floor, _ = by_lane.means()
                    point = point.model_copy(update={"tv_observed": tv, "tv_floor": floor})
                yield Reading(point, source, counts)

    def spec_of(self, generator: Generator) -> str:
        return short_spec(generator)

    def _count(
        self, generator: Generator, source: Source, by_lane: LaneCounts | None
    ) -> NDArray[np.int64] | None:
        if source.alphabet > MAX_CELLS:
            return None
        counts = np.zeros(source.alphabet, np.int64)
        limit = self.shots * source.lanes
        reader = symbol_reader(source_symbols(generator, source), source.alphabet, limit)
        while (chunk := reader.read(_SLICE)).size:
            np.add.at(counts, chunk, 1)
            if by_lane:
                by_lane.add(chunk)
        return counts if counts.any() else None


def _point(step: int, source: Source, counts: NDArray[np.int64] | None) -> Point:
    symbols = 0 if counts is None else int(counts.sum())
    depth = source.details.get("depth")
    return Point(
        step=step,
        tv_exact=_checked(source.law.tv) if source.law else None,
        tv_observed=None if counts is None else observed_tv(counts),
        tv_floor=tv_floor(symbols, source.alphabet) if symbols else None,
        symbols=symbols,
        tv_ideal=_checked(source.ideal.tv) if source.ideal else None,
        tv_bound=_share(source.details.get("tv_bound")),
        depth=int(depth) if isinstance(depth, Integral) else None,
        rejection_rate=_share(source.details.get("rejection_rate")),
    )


def _checked(tv: float) -> float:
    if not 0 <= tv <= 1 + 1e-9:
        raise ValueError(f"its distribution has the impossible TV {tv}")
    return min(1.0, float(tv))


def _share(fact: Any) -> float | None:
    """Details are free-form, so one that is no probability is left out."""
    with suppress(TypeError, ValueError):
        if 0 <= float(fact) <= 1:
            return float(fact)
    return None
