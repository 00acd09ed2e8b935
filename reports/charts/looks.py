"""The evidence of each test against the length tested, for a suite that looks as it goes."""

import math
from collections.abc import Iterator

from pydantic import BaseModel, Field, NonNegativeFloat, PositiveInt

from qharness import SuiteResult
from qharness.reports.charts.plot import ALARM, BAND, BLUE, RULE, WIDTH, Chart, Plot, Scale
from qharness.reports.common.recorded import read

_ROW = 26
_TOP = 22
_MAX_EVIDENCE = 12
"""Lines stop at a p-value of 10^-12."""
_UNITS = ("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")


class _Looks(BaseModel):
    bytes: list[PositiveInt] = Field(min_length=1)
    evidence: dict[str, list[NonNegativeFloat | None]] = Field(min_length=1)
    """By test, -log10 of its p-value at each look, or None where it had nothing new."""


def look_charts(suite: SuiteResult) -> Iterator[Chart]:
    """A strip for each test, on one axis of length."""
    looks = read(_Looks, suite.details.get("looks"))
    if not looks:
        return
    bottom = _TOP + _ROW * len(looks.evidence)
    plot = Plot(bottom + 38)
    doublings = [math.log2(length) for length in looks.bytes]
    left = plot.row_labels(list(looks.evidence), _TOP, _ROW)
    x = Scale(doublings[0] - 0.5, max(doublings[-1], doublings[0] + 3) + 0.5, left, WIDTH - 6)
    failed = {row.test for row in suite.rows if row.verdict == "fail"}
    for index, (test, evidence) in enumerate(looks.evidence.items()):
        y = Scale(0, _MAX_EVIDENCE, _TOP + _ROW * (index + 1) - 4, _TOP + _ROW * index + 2)
        points = [
            (x(doubling), y(min(value, _MAX_EVIDENCE)))
            for doubling, value in zip(doublings, evidence, strict=False)
            if value is not None
        ]
        plot.boxes([((x.start, y.start), (x.end, y.end))], BAND, opacity=0.6)
        if points:
            colour = ALARM if test in failed else BLUE
            plot.line(points, colour, stroke_width=1.5)
            if test in failed:
                plot.cross(*min(points, key=lambda point: point[1]))
            else:
                plot.dot(*points[-1])
    plot.dot(plot.key("not failed") + 10, 8)
    plot.cross(plot.key("failed") + 10, 8)
    if isinstance(failed_at := suite.details.get("failed_at_bytes"), int) and failed_at > 0:
        where = x(math.log2(failed_at))
        plot.line([(where, _TOP), (where, bottom)], RULE, stroke_dasharray="3 2")
        plot.key_line("first failure", RULE, stroke_dasharray="3 2")
    step = next(step for step in (1, 2, 5, 10, 20, 1000) if (x.high - x.low) / step <= 4.5)
    ticks = [(at, _length(at)) for at in range(0, min(70, int(x.high) + 1), step) if at >= x.low]
    plot.x_axis(x, bottom, ticks, "length tested")
    caption = (
        "Each strip runs from a p-value of 1 at the bottom to 1e-12 at the top, on a log scale. "
        "The p-values allow for every view and every look, so sound data stays on the floor."
    )
    yield plot.chart("evidence", "Evidence against length", caption)


def _length(doublings: int) -> str:
    return f"{2 ** (doublings % 10)} {_UNITS[doublings // 10]}"
