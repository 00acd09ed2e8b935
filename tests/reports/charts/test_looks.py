from xml.etree import ElementTree

import pytest

from qharness import SuiteResult
from qharness.reports.charts.looks import look_charts
from qharness.reports.charts.plot import ALARM, BLUE
from qharness.schema import Row


def suite_with(looks):
    rows = [Row(test="rank", verdict="fail"), Row(test="<gaps>", verdict="pass")]
    details = {"looks": looks, "failed_at_bytes": 4096}
    return SuiteResult(
        name="any", spec="any", verdict="fail", summary="", rows=rows, details=details
    )


def test_a_failing_line_rises_to_the_top_of_its_strip_and_a_passing_one_stays_level():
    evidence = {"rank": [0, 6, 900], "<gaps>": [0, None, 0]}
    (chart,) = look_charts(suite_with({"bytes": [1024, 2048, 4096], "evidence": evidence}))
    shapes = ElementTree.fromstring(chart.svg)
    heights = {
        shape.get("stroke"): [float(point.split(",")[1]) for point in shape.get("d").split()]
        for shape in shapes
        if shape.get("stroke-width") == "1.5"
    }
    floor, middle, top = heights[ALARM]
    assert floor - middle == pytest.approx(middle - top)
    assert floor > top
    assert heights[BLUE][0] == heights[BLUE][1] > floor
    assert {"rank", "<gaps>", "1 KiB", "4 KiB"} <= {shape.text for shape in shapes}


@pytest.mark.parametrize("looks", [None, 3, {"bytes": [], "evidence": {"rank": []}}])
def test_details_of_another_shape_give_no_chart(looks):
    assert list(look_charts(suite_with(looks))) == []
