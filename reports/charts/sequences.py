"""Charts of a suite's p-values over several sequences. A test's rows share one line or panel."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from qharness import Row, SuiteResult
from qharness.reports.charts.plot import (
    ALARM,
    BAND,
    BLUE,
    INK,
    ROW,
    RULE,
    WIDTH,
    Chart,
    Plot,
    Scale,
    fitted,
)
from qharness.reports.common.wording import sequence_count
from qharness.schema import SecondLevel

_TOP = 22
_MAX_COLUMNS = 25
# Each is darker than the one before, so that the order survives in grey.
_SHADES = [(1, "#e3edf7"), (0.1, "#a9c7e4"), (0.01, "#e08a3c"), (1e-4, "#8c1d18")]
_MIN_FOR_HISTOGRAM = 10
_PANELS_ACROSS, _PANEL_HEIGHT = 3, 56

_Levels = dict[str, list[SecondLevel]]


def sequence_charts(suite: SuiteResult) -> Iterator[Chart]:
    sequences = sequence_count(suite)
    tests: dict[str, list[Row]] = {}
    for row in suite.rows:
        if len(row.p_values or ()) == sequences and row.second_level and row.second_level.of:
            tests.setdefault(row.test, []).append(row)
    if sequences < 2 or not tests:
        return
    yield _heat_map(tests, sequences)
    yield _proportions(_levels(tests, 1))
    if levels := _levels(tests, _MIN_FOR_HISTOGRAM):
        yield _histograms(levels)


def _levels(tests: dict[str, list[Row]], min_sequences: int) -> _Levels:
    levels: _Levels = {}
    for test, rows in tests.items():
        for row in rows:
            if row.second_level and row.second_level.of >= min_sequences:
                levels.setdefault(test, []).append(row.second_level)
    return levels


def cell_p_values(rows: Sequence[Row], group: int) -> NDArray[np.float64]:
    """For each group of sequences, the Sidak-corrected minimum p-value; NaN if it has none.

    Uncorrected, a line of 148 rows or a cell of 400 sequences would be dark for perfect data.
    """
    values = np.array([row.p_values for row in rows], float)
    starts = np.arange(0, values.shape[1], group)
    least = np.fmin.reduceat(np.fmin.reduce(values), starts)
    count = np.add.reduceat((~np.isnan(values)).sum(axis=0), starts)
    return np.where(count > 0, 1 - (1 - least) ** count, np.nan)


def _heat_map(tests: dict[str, list[Row]], sequences: int) -> Chart:
    group = -(-sequences // _MAX_COLUMNS)
    bottom = _TOP + ROW * len(tests)
    plot = Plot(bottom + 36)
    x = Scale(0.5, sequences + 0.5, plot.row_labels(list(tests), _TOP), WIDTH - 4)
    cells = np.array([cell_p_values(rows, group) for rows in tests.values()])
    shades = sum(cells <= limit for limit, _ in _SHADES)
    for shade, (limit, colour) in enumerate(_SHADES, 1):
        corners = [
            (
                (x(column * group + 0.5), _TOP + ROW * line),
                (x(min((column + 1) * group, sequences) + 0.5), _TOP + ROW * (line + 1)),
            )
            for line, column in np.argwhere(shades == shade).tolist()
        ]
        plot.boxes(corners, colour, stroke="#fff", stroke_width=0.7)
        plot.key_box(f"≤ {limit:g}" if limit < 1 else f"p > {_SHADES[1][0]}", colour)
    plot.x_axis(x, bottom + 1, [(at, f"{at:,.0f}") for at in x.ticks(4, 1)], "sequence")
    cell = "one sequence" if group == 1 else f"{group:,} sequences"
    caption = (
        f"A cell is the smallest p-value of {cell}, corrected for how many it holds; blank if "
        "none. Chance gives about 1 cell in 100 a warm shade."
    )
    return plot.chart("heat-map", "P-values by sequence", caption)


def _proportions(tests: _Levels) -> Chart:
    bottom = _TOP + ROW * len(tests)
    plot = Plot(bottom + 36)
    every = [level for levels in tests.values() for level in levels]
    least = min(min(level.passed, level.passed_range[0]) / level.of for level in every)
    start = plot.row_labels(list(tests), _TOP) + 4
    x = Scale(max(0, least - (1 - least) * 0.08), 1, start, WIDTH - 8)
    for line, levels in enumerate(tests.values()):
        y = _TOP + ROW * (line + 0.5)
        low = min(level.passed_range[0] / level.of for level in levels)
        high = max(min(1, level.passed_range[1] / level.of) for level in levels)
        plot.boxes([((x(low), y - 6), (x(high), y + 6))], BAND)
        marks = {(level.passed / level.of, _in_band(level)) for level in levels}
        for share, inside in sorted(marks):
            (plot.dot if inside else plot.cross)(x(share), y)
    plot.key_box("NIST's band", BAND)
    plot.dot(plot.key("inside") + 10, 8)
    plot.cross(plot.key("outside") + 10, 8)
    ticks = [(share, f"{100 * share:.4g}%") for share in x.ticks(4)]
    plot.x_axis(x, bottom + 1, ticks, "sequences with p ≥ 0.01")
    caption = (
        "A mark for each row, against three standard deviations. Among many rows, chance puts "
        "a few just outside."
    )
    return plot.chart("proportions", "Proportions passing", caption)


def _in_band(level: SecondLevel) -> bool:
    return level.passed_range[0] <= level.passed <= level.passed_range[1]


def bin_band(p_values: int, bins: int) -> tuple[int, int]:
    """The counts that all of so many bins, each with probability 1/10, keep to 99 times in 100."""
    from scipy.special import bdtr

    tail = 0.005 / bins
    low, high = np.searchsorted(bdtr(np.arange(p_values + 1), p_values, 0.1), [tail, 1 - tail])
    return int(low), int(high)


def _histograms(tests: _Levels) -> Chart:
    width = WIDTH / _PANELS_ACROSS
    plot = Plot(_TOP + _PANEL_HEIGHT * -(-len(tests) // _PANELS_ACROSS))
    for index, (test, levels) in enumerate(tests.items()):
        down, across = divmod(index, _PANELS_ACROSS)
        left, top = across * width + 2, _TOP + down * _PANEL_HEIGHT
        level = min(levels, key=lambda level: 1 if level.uniformity is None else level.uniformity)
        low, high = bin_band(level.of, 10 * len(levels))
        x = Scale(0, 10, left, left + width - 12)
        y = Scale(0, max(high, *level.histogram), top + _PANEL_HEIGHT - 7, top + 13)
        plot.text(left, top + 5, fitted(test, width + 4), fill=INK, font_size=9.5)
        plot.boxes([((x(0), y(low)), (x(10), y(high)))], BAND)
        for place, count in enumerate(level.histogram):
            inside = low <= count <= high
            bar = (x(place + 0.15), y(0)), (x(place + 0.85), y(count))
            plot.boxes([bar], BLUE if inside else ALARM, fill_opacity=0.7)
        plot.line([(x(0), y(0)), (x(10), y(0))], RULE)
    plot.key_box("p-values, 0 to 1", "#5f8cb8")
    plot.key_box("range of chance", BAND)
    caption = (
        "Each test's least flat row, in ten bins. With perfect data, all of a test's bars end in "
        "the band 99 times in 100."
    )
    return plot.chart("histograms", "P-value histograms", caption)


def sparkline(histogram: Sequence[int]) -> str:
    """The SVG path of a small bar chart: 6 units a bar, and 20 high."""
    top = max(*histogram, 1)
    bars = enumerate(round(20 * count / top) for count in histogram)
    return "".join(f"M{6 * index} 20h5v-{height}h-5z" for index, height in bars)
