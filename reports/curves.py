"""Charts of total variation distance against steps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from qharness._sweep_results import Replication, Sweep
from qharness.reports import mixing, wording
from qharness.reports.charts import as_svg

# Okabe and Ito's palette, which readers with any kind of colour vision can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1c2530")
_GREY = "#6b7683"
_KINDS: dict[str, dict[str, Any]] = {
    "exact": {"lw": 1.8},
    "observed": {"ls": "", "marker": "o", "ms": 4.5, "mfc": "white", "mew": 1.1},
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


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def sweep_chart(sweeps: Sequence[Sweep]) -> str:
    """Every generator on one pair of axes. The page names the colours."""

    def draw(figure: Figure) -> None:
        axes = figure.add_axes((0.07, 0.12, 0.92, 0.79))
        drawn = set()
        for index, sweep in enumerate(sweeps):
            steps = [point.step for point in sweep.points]
            for kind, values in _series(sweep).items():
                if any(value is not None for value in values):
                    lone = {"marker": "_", "ms": 14} if len(steps) == 1 else {}
                    style = {**lone, **_KINDS[kind], "color": colour(index)}
                    axes.plot(steps, np.array(values, float), **style)
                    drawn.add(kind)
        for kind in filter(drawn.__contains__, _KINDS):
            axes.plot([], [], color=_GREY, label=kind, **_KINDS[kind])
        _frame(axes, "steps or layers")
        axes.set_ylabel("TV from uniform")
        if drawn:
            axes.legend(loc=(0, 1.02), ncols=len(drawn), borderpad=0)

    return as_svg(draw, "sweep", (10.5, 4.4))


def paper_chart(paper: Replication) -> str:
    """The three tables side by side."""

    def draw(figure: Figure) -> None:
        width = 1 / max(1, len(paper.tables))
        for index, table in enumerate(paper.tables):
            axes = figure.add_axes((index * width + 0.04, 0.35, width - 0.055, 0.57))
            for column in table.columns:
                if column.curve:
                    label = wording.plain(f"{column.group}: {column.heading}")
                    values = np.array(column.values, float)
                    axes.plot(table.steps, values, label=label, **_ROLES[column.curve])
            _frame(axes, table.step_name)
            axes.set_title(table.title, loc="left", fontsize=10, fontweight="bold")
            axes.legend(loc="upper left", bbox_to_anchor=(-0.03, -0.2), fontsize=9)

    return as_svg(draw, "paper", (11, 4.3))


def _series(sweep: Sweep) -> dict[str, list[float | None]]:
    points = sweep.points
    return {
        "floor": [point.tv_floor if mixing.telling(point) else None for point in points],
        "upper bound": [point.tv_bound for point in points],
        "noiseless": [point.tv_ideal for point in points] if mixing.noisy(points) else [],
        "exact": [point.tv_exact for point in points],
        "observed": [point.tv_observed if mixing.telling(point) else None for point in points],
    }


def _frame(axes: Axes, step_name: str) -> None:
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.35)
    ticks = [0, 0.01, 0.03, 0.1, 0.3, 1]
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.yaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.set(ylim=(-0.0008, 1.2), xlabel=step_name, xmargin=0.025, axisbelow=True)
    axes.grid(axis="y", color="#e6eaee")
