"""The charts that a suite's results allow."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pydantic import BaseModel, Field, PositiveFloat, PositiveInt

from qharness import Run, SuiteResult
from qharness.reports.charts.device_map import device_charts
from qharness.reports.charts.looks import look_charts
from qharness.reports.charts.plot import (
    ACCENT,
    ALARM,
    BAND,
    BLUE,
    FILL,
    INK,
    ROW,
    RULE,
    WIDTH,
    Chart,
    Plot,
    Scale,
)
from qharness.reports.charts.sequences import sequence_charts
from qharness.reports.common import wording
from qharness.reports.common.recorded import read

_STREAMS = {"source": "the source", "extracted": "the extracted bits"}


class _Correlations(BaseModel):
    lags: list[int] = Field(min_length=1)
    values: list[float] = Field(min_length=1)
    band: PositiveFloat
    bit: int


class _Samples(BaseModel):
    bits_per_sample: PositiveInt


class _ReferenceLine(NamedTuple):
    name: str
    value: float
    colour: str
    dashes: str


def suite_charts(suite: SuiteResult, run: Run) -> Iterator[Chart]:
    yield from look_charts(suite)
    yield from sequence_charts(suite)
    yield from device_charts(suite, run)
    if isinstance(recorded := suite.details.get("autocorrelation"), dict):
        for stream in _STREAMS:
            if correlations := read(_Correlations, recorded.get(stream)):
                wide = stream == "source" and run.source is not None and run.source.alphabet > 2
                yield _autocorrelation(correlations, stream, name_bit=wide)
    if suite.name == "entropy" and run.source and (samples := read(_Samples, suite.parameters)):
        yield from _entropy(suite, samples.bits_per_sample, run.source.alphabet)


def _autocorrelation(found: _Correlations, stream: str, *, name_bit: bool) -> Chart:
    reach = 1.15 * max(found.band, *map(abs, found.values))
    x, y = Scale(-1, len(found.lags), 52, WIDTH - 8), Scale(-reach, reach, 170, 24)
    plot = Plot(206)
    plot.y_axis(x, y, [(value, f"{value:.3g}") for value in y.ticks(6)])
    plot.boxes([((x.start, y(-found.band)), (x.end, y(found.band)))], BAND)
    plot.line([(x.start, y(0)), (x.end, y(0))], RULE)
    for place, value in enumerate(found.values):
        inside = abs(value) <= found.band
        plot.line([(x(place), y(0)), (x(place), y(value))], BLUE if inside else ALARM)
        (plot.dot if inside else plot.cross)(x(place), y(value))
    plot.key_box("range of chance", BAND)
    plot.dot(plot.key("inside") + 10, 8)
    plot.cross(plot.key("outside") + 10, 8)
    ticks = [(place, f"{lag:,}") for place, lag in enumerate(found.lags)]
    stride, last = 1 << (len(ticks) // 8).bit_length(), found.lags[-1]
    name = "lag" if last == len(ticks) else f"lag, in uneven steps up to {last:,}"
    plot.x_axis(x, y.start, ticks[stride - 1 :: stride], name)
    caption = f"Bit {found.bit} of each symbol, the most correlated. " if name_bit else ""
    caption += "Independent data keeps all its lags in the band about 95 times in 100."
    title = f"Autocorrelation of {_STREAMS[stream]}"
    return plot.chart(f"autocorrelation-{stream}", title, caption)


def _entropy(suite: SuiteResult, width: int, alphabet: int) -> Iterator[Chart]:
    """A chart for each way of reading the samples, all in bits a sample."""
    assessed = next((row for row in suite.rows if row.test == "assessed"), None)
    exact = assessed.details.get("exact") if assessed else None
    lines = [_ReferenceLine("maximum", min(width, math.log2(alphabet)), ACCENT, "5 3")]
    if isinstance(exact, int | float):
        lines.append(_ReferenceLine("exact", exact, INK, "none"))
    readings = {
        "literal": (1, "Min-entropy of the samples", "Each estimator on the samples as they are."),
        "bitstring": (
            width,
            "Min-entropy of the samples' bits",
            f"Each estimator on the samples written as bits, times {width}.",
        ),
    }
    for variant, (factor, title, caption) in readings.items():
        rows = [row for row in suite.rows if row.variant == variant]
        if bars := {row.test: row.value * factor for row in rows if row.value is not None}:
            plot = _estimates(bars, lines, width, wording.assessed(suite))
            caption += " The least of all the estimates is the assessed figure."
            yield plot.chart(f"entropy-{variant}", title, caption)


def _estimates(
    bars: dict[str, float], lines: list[_ReferenceLine], width: int, assessed: float | None
) -> Plot:
    top, bottom = 22, 22 + ROW * len(bars)
    plot = Plot(bottom + 36)
    x = Scale(0, width, plot.row_labels(list(bars), top), WIDTH - 42)
    for index, value in enumerate(bars.values()):
        y = top + ROW * (index + 0.5)
        least = assessed is not None and math.isclose(value, assessed)
        plot.boxes([((x(0), y - 5), (x(value), y + 5))], BLUE if least else FILL)
        plot.text(WIDTH - 2, y, f"{value:.3f}", "end", font_weight=700 if least else 400)
    for name, value, colour, dashes in lines:
        style = {"stroke_dasharray": dashes, "stroke_width": 1.3}
        plot.line([(x(value), top - 2), (x(value), bottom + 1)], colour, **style)
        plot.key_line(f"{name}: {value:.4g}", colour, **style)
    plot.x_axis(x, bottom + 1, [(at, f"{at:g}") for at in x.ticks()], "bits a sample")
    return plot
