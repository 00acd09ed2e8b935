"""Charts of the screen's pass over all the data: the timeline with its faults, and the spectrum."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pydantic import BaseModel, FiniteFloat, PositiveInt

from qharness import Run
from qharness.reports.charts.plot import (
    ACCENT,
    ALARM,
    BAND,
    BLUE,
    FILL,
    INK,
    WIDTH,
    Chart,
    Plot,
    Scale,
)
from qharness.reports.common import findings, wording
from qharness.reports.common.recorded import read
from qharness.toolkit import counted

_PAGE_WIDTH = 960
_LEFT, _TOP, _LANE, _PANEL, _GAP = 54, 22, 27, 78, 24
_MIN_MARK_WIDTH = 3
_MAX_LANES = 6


class _Timeline(BaseModel):
    symbols_a_point: PositiveInt = 1
    mean: list[FiniteFloat] = []
    spread: list[FiniteFloat] = []


class _Spectrum(BaseModel):
    frequency: list[FiniteFloat]
    highest: list[FiniteFloat]
    mean: list[FiniteFloat]


class _Mark(NamedTuple):
    left: float
    right: float
    colour: str


def screen_charts(run: Run) -> Iterator[Chart]:
    for draw in _timeline, _spectrum:
        if (wide := draw(run, _PAGE_WIDTH)) and (narrow := draw(run, WIDTH)):
            yield wide._replace(narrow=narrow.svg)


def _timeline(run: Run, width: float) -> Chart | None:
    if not (run.screen and (count := run.screen.symbols)):
        return None
    line = read(_Timeline, run.screen.details.get("timeline")) or _Timeline()
    unit = wording.symbol_noun(run)
    binary = unit == "bit"
    named = {"share of ones" if binary else "mean": line.mean, "standard deviation": line.spread}
    panels = {name: values for name, values in named.items() if len(values) > 1}
    lanes = [finding for finding in findings.causes(run) if finding.locations][:_MAX_LANES]
    if not (panels or lanes):
        return None
    x = Scale(0, count, _LEFT, width - 8)
    top = _TOP + _LANE * len(lanes) if lanes else 0
    bottom = top + (_PANEL + _GAP) * len(panels) + 4
    plot = Plot(bottom + 36, width)
    colours = _draw_lanes(plot, x, lanes, bottom)
    for index, (name, values) in enumerate(panels.items()):
        start = top + (_PANEL + _GAP) * index + _GAP
        _draw_panel(plot, x, start, name, values, line.symbols_a_point)
    for colour, words in {ALARM: "fault", BLUE: "earlier copy", ACCENT: "advisory"}.items():
        if colour in colours:
            plot.key_box(words, colour)
    # The axis counts in the unit that the findings use.
    in_bytes = binary and any("byte" in finding.locations[0].place for finding in lanes)
    axis = x._replace(high=count / 8) if in_bytes else x
    ticks = [(at, wording.short_count(at)) for at in axis.ticks(10 if width > WIDTH else 5, 1)]
    plot.x_axis(axis, bottom, ticks, f"{'byte' if in_bytes else unit}s into the data")
    caption = f"All {counted(count, unit)} that were screened"
    caption += f", {line.symbols_a_point:,} to a point." if panels else "."
    if lanes:
        caption += " A short fault is drawn wider than it is."
    return plot.chart("timeline", "Along the data", caption)


def _draw_lanes(plot: Plot, x: Scale, lanes: Sequence[findings.Finding], bottom: float) -> set[str]:
    """A lane for each finding, with its marks carried down through the curves."""
    colours = set()
    for index, finding in enumerate(lanes):
        y = _TOP + _LANE * index + 14
        plot.boxes([((x.start, y), (x.end, y + 10))], BAND)
        for left, right, colour in _marks(x, finding):
            if right - left < 0.9 * (x.end - x.start):
                plot.boxes([((left, y + 10), (right, bottom))], colour, fill_opacity=0.16)
            plot.boxes([((left, y), (right, y + 10))], colour)
            colours.add(colour)
        plot.text(x.start, y - 8, finding.name, fill=INK, font_weight=600)
    return colours


def _marks(x: Scale, finding: findings.Finding) -> Iterator[_Mark]:
    def mark(start: int, end: int, colour: str) -> _Mark:
        left = min(x(start), x.end - _MIN_MARK_WIDTH)
        return _Mark(left, min(x.end, max(x(end), left + _MIN_MARK_WIDTH)), colour)

    for each in finding.locations:
        if each.copy_of is not None:
            copy = mark(each.copy_of, min(each.start, each.copy_of + each.end - each.start), BLUE)
            # A copy just before its repeat must not be hidden under it.
            right = min(copy.right, mark(each.start, each.end, ALARM).left)
            yield _Mark(min(copy.left, right - _MIN_MARK_WIDTH), right, BLUE)
    for each in finding.locations:
        yield mark(each.start, each.end, ACCENT if finding.row.advisory else ALARM)


def _draw_panel(
    plot: Plot, x: Scale, top: float, name: str, values: Sequence[float], step: int
) -> None:
    low, high = min(values), max(values)
    margin = 0.08 * (high - low) or max(0.5, abs(high) / 100)
    y = Scale(low - margin, high + margin, top + _PANEL, top)
    plot.y_axis(x, y, [(at, wording.short_count(at)) for at in y.ticks(4)])
    points = ((x(min(x.high, (i + 0.5) * step)), y(value)) for i, value in enumerate(values))
    plot.line(points, INK, stroke_width=0.9, stroke_linejoin="round")
    plot.text(x.start, top - 8, name)


def _spectrum(run: Run, width: float) -> Chart | None:
    found = read(_Spectrum, run.screen.details.get("spectrum")) if run.screen else None
    bands = zip(found.frequency, found.highest, found.mean, strict=False) if found else ()
    points = [tuple(map(math.log10, band)) for band in bands if min(band) > 0]
    if len(points) < 2:
        return None
    frequency, highest, mean = zip(*points, strict=True)
    x = Scale(min(frequency), max(frequency), _LEFT, width - 8)
    y = Scale(math.floor(min(mean)), max(highest) + 0.3, 140, 24)
    plot = Plot(176, width)
    plot.y_axis(x, y, [(at, f"{10 * at:g} dB") for at in y.ticks(5, 0.5)])
    for words, powers, colour in ("highest in each band", highest, FILL), ("mean", mean, BLUE):
        curve = [(x(at), y(power)) for at, power in zip(frequency, powers, strict=True)]
        plot.line(curve, colour, stroke_width=1.2)
        plot.key_line(words, colour)
    ticks = [(at, wording.short_count(10**-at)) for at in x.ticks(8, 1)]
    plot.x_axis(x, y.start, ticks, f"period, in {wording.symbol_noun(run)}s")
    caption = (
        "The source's power at each period. It is level for independent symbols, and rougher at "
        "long periods, which fit the data fewer times. A tall peak is a period, such as mains hum."
    )
    return plot.chart("spectrum", "Spectrum", caption)
