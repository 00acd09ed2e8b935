"""The chart of a sweep, read back from its SVG."""

import math
import re
from xml.etree import ElementTree

import pytest

from qharness.reports.charts.curves import sweep_chart
from qharness.reports.charts.plot import PALETTE
from qharness.schema import Point, Sweep


def sweep(label, values):
    points = [Point(step=step, tv_exact=value) for step, value in enumerate(values)]
    return Sweep(generator=label, label=label, option="steps", points=points)


def heights(svg):
    paths = ElementTree.fromstring(svg).findall("{*}path")
    line = next(path.get("d") for path in paths if path.get("stroke") == PALETTE[0])
    return [float(y) for y in re.findall(r",([\d.]+)", line)]


def test_the_axis_is_logarithmic_to_a_hundredth_and_linear_below():
    one, half, tenth, hundredth, less, zero = heights(
        sweep_chart([sweep("g", [1, 0.5, 0.1, 0.01, 0.005, 0])]).svg
    )
    assert tenth - one == pytest.approx(hundredth - tenth, abs=0.2)
    assert (half - one) / (tenth - one) == pytest.approx(math.log10(2), abs=0.01)
    assert less == pytest.approx((hundredth + zero) / 2, abs=0.2)


def test_both_forms_carry_the_note_on_the_axis_and_name_each_generator_once():
    chart = sweep_chart([sweep("first", [1, 0.5]), sweep("second", [1, None, 0.2])])
    for svg in chart.svg, chart.narrow:
        words = [text.text for text in ElementTree.fromstring(svg).findall("{*}text")]
        assert "logarithmic down to 0.01, linear below" in words[0]
        assert words[-3:] == ["1. first", "2. second", "exact"]


@pytest.mark.parametrize("values", [[], [None], [0.0]])
def test_a_sweep_with_little_or_nothing_is_still_drawn(values):
    assert ElementTree.fromstring(sweep_chart([sweep("g", values)]).svg).findall("{*}path")
