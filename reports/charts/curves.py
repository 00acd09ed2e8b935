"""Charts of total variation distance against steps, drawn with matplotlib."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from qharness.reports.charts.plot import INK, QUIET, RULE, Chart, shortened
from qharness.reports.common import mixing, wording
from qharness.schema import RedoneTable, Replication, Sweep

# Okabe and Ito's palette, which readers with any kind of colour vision can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1c2530")
_MARKERS = "os^DvPX<>"
_GREY = "#6b7683"
_STYLE: dict[Any, Any] = {
    "axes.edgecolor": RULE,
    "axes.labelcolor": QUIET,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "text.color": INK,
    "text.parse_math": False,
    "xtick.color": QUIET,
    "ytick.color": QUIET,
}
_KINDS: dict[str, dict[str, Any]] = {
    "exact": {"lw": 1.8},
    "observed": {"ls": "", "ms": 4.5, "mfc": "white", "mew": 1.1},
    "floor": {"ls": ":", "lw": 1.3},
    "noiseless": {"ls": "-.", "lw": 1},
    "upper bound": {"ls": "--", "lw": 1.2},
}
_ROLES: dict[str, dict[str, Any]] = {
    "printed": {"color": "#1c2530", "marker": "s", "ms": 3.5, "lw": 0.6, "zorder": 3},
    "ideal": {"color": _COLOURS[0], "lw": 1.8},
    "variant": {"color": _COLOURS[0], "ls": "--", "lw": 1.2},
    "measured": {"color": _COLOURS[1], "marker": "o", "ms": 4, "mfc": "white", "lw": 1},
    "floor": {"color": _GREY, "ls": ":", "lw": 1.3},
}
# Below this the scale is linear, so that it can show an exact 0.
_LINEAR_BELOW = 0.01
_SCALE = "The scale is logarithmic down to 0.01, and linear below."


def sweep_chart(sweeps: Sequence[Sweep]) -> Chart:
    """Every generator on one pair of axes, each with a colour and a marker of its own."""
    below = 0.6 + 0.19 * len(sweeps)
    height = below + 2.9

    def draw(figure: Figure) -> None:
        axes = figure.add_axes((0.125, below / height, 0.86, 2.55 / height))
        drawn, handles = set(), []
        for index, sweep in enumerate(sweeps):
            colour, marker = _COLOURS[index % len(_COLOURS)], _MARKERS[index % len(_MARKERS)]
            steps = [point.step for point in sweep.points]
            for kind, values in _series(sweep).items():
                if any(value is not None for value in values):
                    style = {"color": colour, **_marks(kind, marker, len(steps)), **_KINDS[kind]}
                    axes.plot(steps, np.array(values, float), **style)
                    drawn.add(kind)
            label = f"{index + 1}. {shortened(sweep.label, 52)}"
            handles += axes.plot([], [], color=colour, marker=marker, ms=4.5, label=label)
        figure.legend(handles=handles, loc="lower left", borderpad=0, labelspacing=0.45)
        handles = []
        for kind in filter(drawn.__contains__, _KINDS):
            style = {"marker": "o" if kind == "observed" else "", **_KINDS[kind]}
            handles += axes.plot([], [], color=_GREY, label=kind, **style)
        _frame(axes, "steps or layers")
        axes.set_ylabel("TV from uniform")
        if drawn:
            spacing: Any = {"columnspacing": 0.9, "handlelength": 1.5, "handletextpad": 0.4}
            figure.legend(handles=handles, loc="upper left", ncols=5, borderpad=0, **spacing)

    return Chart("mixing", "Mixing curves", _SCALE, _as_svg(draw, "sweeps", (5.2, height)))


def _marks(kind: str, marker: str, steps: int) -> dict[str, Any]:
    """Every curve carries its generator's marker, if only at its start."""
    if kind in ("exact", "observed"):
        return {"marker": marker, "ms": 3.5, "markevery": -(-steps // 40)}
    return {"marker": marker, "ms": 3.5, "markevery": steps}


def paper_charts(paper: Replication) -> list[Chart]:
    """A chart a table, so that a narrow page can stack them."""

    def draw(table: RedoneTable, figure: Figure) -> None:
        _draw_table(figure.add_axes((0.11, 0.37, 0.87, 0.61)), table)

    charts = []
    for number, table in enumerate(paper.tables, 1):
        svg = _as_svg(partial(draw, table), f"table-{number}", (3.8, 3.55))
        charts.append(Chart(f"table-{number}", table.title, "", svg))
    return charts


def paper_figure(paper: Replication) -> str:
    """The tables side by side, as SVG."""

    def draw(figure: Figure) -> None:
        width = 1 / max(1, len(paper.tables))
        for index, table in enumerate(paper.tables):
            axes = figure.add_axes((index * width + 0.04, 0.35, width - 0.055, 0.57))
            _draw_table(axes, table)
            axes.set_title(table.title, loc="left", fontsize=10, fontweight="bold")

    return _as_svg(draw, "paper", (11, 4.3))


def _draw_table(axes: Axes, table: RedoneTable) -> None:
    for column in table.columns:
        if column.curve:
            label = wording.plain(f"{column.group}: {column.heading}")
            values = np.array(column.values, float)
            axes.plot(table.steps, values, label=label, **_ROLES[column.curve])
    _frame(axes, table.step_name)
    axes.legend(loc="upper left", bbox_to_anchor=(-0.1, -0.18), labelspacing=0.35)


def _series(sweep: Sweep) -> dict[str, list[float | None]]:
    points = sweep.points
    return {
        "floor": [point.tv_floor if mixing.is_informative(point) else None for point in points],
        "upper bound": [point.tv_bound for point in points],
        "noiseless": [point.tv_ideal for point in points]
        if mixing.differs_from_ideal(points)
        else [],
        "exact": [point.tv_exact for point in points],
        "observed": [
            point.tv_observed if mixing.is_informative(point) else None for point in points
        ],
    }


def _frame(axes: Axes, step_name: str) -> None:
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.35)
    ticks = [0, 0.01, 0.03, 0.1, 0.3, 1]
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.yaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.set(ylim=(-0.0008, 1.2), xlabel=step_name, xmargin=0.025, axisbelow=True)
    axes.grid(axis="y", color="#e6eaee")


def _as_svg(draw: Callable[[Figure], None], name: str, size: tuple[float, float]) -> str:
    """A figure of this size in inches. ``name`` is unique in the page."""
    output = io.StringIO()
    with matplotlib.rc_context(), warnings.catch_warnings():
        # Text stays text, so it is the reader's fonts that need the glyphs.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        matplotlib.rcdefaults()  # The user's matplotlibrc must not change the report.
        matplotlib.rcParams.update({**_STYLE, "svg.hashsalt": name})
        figure = Figure(figsize=size)
        draw(figure)
        no_metadata = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        figure.savefig(output, format="svg", metadata=no_metadata)
    svg = output.getvalue()
    # Groups are numbered alike in every figure, and an id may occur only once in a page.
    return re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
