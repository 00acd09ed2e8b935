"""Charts of total variation distance against steps: sweeps, and the paper's tables."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

from qharness.reports.charts.plot import (
    INK,
    MARKERS,
    PALETTE,
    QUIET,
    ROW,
    WIDTH,
    Chart,
    Plot,
    Point,
    Scale,
    fitted,
    spanning,
    text_width,
)
from qharness.reports.common import mixing
from qharness.schema import RedoneTable, Replication, Sweep

# Narrower than the page, which then enlarges its lines and words.
_SWEEP_WIDTH = 800
# Below this the scale is linear, so that it can show an exact 0.
_LINEAR_BELOW = 0.01
_LINEAR_DECADES = 0.4
_AXIS = "TV from uniform: logarithmic down to 0.01, linear below"
_TICKS = (0, 0.01, 0.03, 0.1, 0.3, 1)
_MAX_MARKS = 40
_SIGN_WIDTH = 26


class _Style(NamedTuple):
    colour: str = QUIET
    dashes: str | None = "none"
    """None for no line at all."""
    width: float = 1.2
    marker: str = ""
    hollow: bool = False


_KINDS = {
    "exact": _Style(width=1.8, marker="circle"),
    "observed": _Style(dashes=None, marker="circle", hollow=True),
    "floor": _Style(dashes="1.5 2.5"),
    "noiseless": _Style(dashes="6 2 1.5 2", width=1),
    "upper bound": _Style(dashes="6 3"),
}
_ROLES = {
    "printed": _Style(INK, width=0.6, marker="square"),
    "ideal": _Style(PALETTE[0], width=1.8),
    "variant": _Style(PALETTE[0], dashes="6 3"),
    "measured": _Style(PALETTE[1], width=1, marker="circle", hollow=True),
    "floor": _KINDS["floor"],
}


class _Curve(NamedTuple):
    steps: Sequence[int]
    values: Sequence[float | None]
    style: _Style


def sweep_chart(sweeps: Sequence[Sweep]) -> Chart:
    """Every generator on one pair of axes, each with a colour and a marker of its own."""
    curves, legend, drawn = [], [], set()
    for index, sweep in enumerate(sweeps):
        colour, marker = PALETTE[index % len(PALETTE)], MARKERS[index % len(MARKERS)]
        steps = [point.step for point in sweep.points]
        for kind, values in _series(sweep).items():
            if any(value is not None for value in values):
                style = _KINDS[kind]._replace(colour=colour, marker=_KINDS[kind].marker and marker)
                curves.append(_Curve(steps, values, style))
                drawn.add(kind)
        legend.append((f"{index + 1}. {sweep.label}", _Style(colour, width=1.8, marker=marker)))
    legend += [(kind, style) for kind, style in _KINDS.items() if kind in drawn]

    def draw(width: float) -> Chart:
        plot = _draw(curves, legend, mixing.step_name(sweeps), width)
        return plot.chart("mixing", "Mixing curves", "")

    return spanning(draw, _SWEEP_WIDTH)


def _series(sweep: Sweep) -> dict[str, list[float | None]]:
    points, with_ideal = sweep.points, mixing.differs_from_ideal(sweep.points)
    return {
        "floor": [point.tv_floor if mixing.is_informative(point) else None for point in points],
        "upper bound": [point.tv_bound for point in points],
        "noiseless": [point.tv_ideal if with_ideal else None for point in points],
        "observed": [
            point.tv_observed if mixing.is_informative(point) else None for point in points
        ],
        "exact": [point.tv_exact for point in points],
    }


def paper_charts(paper: Replication) -> list[Chart]:
    """A chart a table, so that a narrow page can stack them."""
    return [
        _table_plot(table).chart(f"table-{number}", table.title, "")
        for number, table in enumerate(paper.tables, 1)
    ]


def paper_figure(paper: Replication) -> str:
    """The tables side by side, as SVG."""
    panels = list(map(_table_plot, paper.tables))
    pitch, top = WIDTH + 20, 24
    plot = Plot(top + max((panel.height for panel in panels), default=0), pitch * len(panels))
    for index, (table, panel) in enumerate(zip(paper.tables, panels, strict=True)):
        plot.text(pitch * index + 2, 10, table.title, fill=INK, font_weight=700, font_size=12)
        plot.inset(panel, pitch * index, top)
    return plot.chart("paper", paper.paper, "").svg


def _table_plot(table: RedoneTable) -> Plot:
    drawn = [(column, _ROLES[column.curve]) for column in table.columns if column.curve]
    curves = [_Curve(table.steps, column.values, style) for column, style in drawn]
    legend = [(f"{column.group}: {column.heading}", style) for column, style in drawn]
    return _draw(curves, legend, table.step_name, WIDTH)


def _draw(
    curves: Sequence[_Curve], legend: Sequence[tuple[str, _Style]], step_name: str, width: float
) -> Plot:
    steps = [step for curve in curves for step in curve.steps] or [0]
    margin = max(0.025 * (max(steps) - min(steps)), 0.1)
    x = Scale(min(steps) - margin, max(steps) + margin, 32, width - 4)
    y = Scale(-0.05, _height_of(1.15), 20 + max(200, 0.42 * width), 20)
    plot = Plot(0, width)
    plot.text(2, 7, _AXIS)
    plot.y_axis(x, y, [(_height_of(tick), f"{tick:g}") for tick in _TICKS])
    ticks = [(at, f"{at:,.0f}") for at in x.ticks(14 if width > WIDTH else 6, 1)]
    plot.x_axis(x, y.start, ticks, fitted(step_name, width - 40))
    for curve in curves:
        pairs = zip(curve.steps, curve.values, strict=True)
        for known, run in groupby(pairs, lambda pair: pair[1] is not None):
            if known:
                _draw_curve(plot, [(x(at), y(_height_of(tv or 0))) for at, tv in run], curve.style)
    plot.height = _draw_legend(plot, legend, y.start + 47) + 10
    return plot


def _height_of(tv: float) -> float:
    """In decades above a TV of 0."""
    if tv < _LINEAR_BELOW:
        return _LINEAR_DECADES * tv / _LINEAR_BELOW
    return _LINEAR_DECADES + math.log10(tv / _LINEAR_BELOW)


def _draw_curve(
    plot: Plot, points: Sequence[Point], style: _Style, marked: Sequence[Point] = ()
) -> None:
    if style.dashes:
        # A line of one point would not show.
        line = points if len(points) > 1 else [(points[0][0] + dx, points[0][1]) for dx in (-7, 7)]
        strokes = {"stroke_width": style.width, "stroke_dasharray": style.dashes}
        plot.line(line, style.colour, stroke_linejoin="round", **strokes)
    if style.marker:
        mark = partial(plot.marks, colour=style.colour, shape=style.marker, hollow=style.hollow)
        mark(
            marked or points[:: -(-len(points) // _MAX_MARKS)], radius=3.6 if style.hollow else 2.3
        )


def _draw_legend(plot: Plot, entries: Sequence[tuple[str, _Style]], y: float) -> float:
    """Flow the entries along lines under the chart, and return the height of the last line."""
    x = 2.0
    for words, style in entries:
        words = fitted(words, plot.width - _SIGN_WIDTH - 6)
        if x + _SIGN_WIDTH + text_width(words) > plot.width:
            x, y = 2, y + ROW
        _draw_curve(plot, [(x, y), (x + 20, y)], style, marked=[(x + 10, y)])
        plot.text(x + _SIGN_WIDTH, y, words, fill=INK)
        x += _SIGN_WIDTH + text_width(words) + 14
    return y
