from xml.etree import ElementTree

import qharness
from qharness.reports.charts.device_map import device_charts
from qharness.reports.charts.plot import ALARM
from support.devices import fair_shots, wide_source


def drawn(shots, **fields):
    (run,) = qharness.run(wide_source(shots, **fields), suite="qubits", screen=False).runs
    charts = device_charts(run.suites[0], run)
    return {chart.name: ElementTree.fromstring(chart.svg) for chart in charts}


def ringed(svg):
    """The number inside each circle that is marked as failing."""
    shapes = list(svg)
    return [
        int(shapes[at + 1].text)
        for at, shape in enumerate(shapes[:-1])
        if shape.tag.endswith("circle") and shape.get("stroke") == ALARM
    ]


def test_faults_are_drawn_at_their_physical_qubits_beside_the_calibration():
    shots = fair_shots(2000, 3)
    shots[:, 0], shots[:, 1] = 1, shots[:, 2]
    device = {
        "coordinates": [[1, 1], [2, 1], [3, 1], [3, 2]],
        "couplings": [[0, 1], [1, 2], [2, 3]],
        "readout_errors": [0.01, 0.02, None, 0.3],
    }
    charts = drawn(shots, details={"measured_qubits": [3, 0, 1], "device_map": device})
    marked = {name.removeprefix("qubits-"): ringed(svg) for name, svg in charts.items()}
    assert marked == {
        "bias": [3],
        "memory": [],
        "drift": [],
        "cross-talk": [0, 1],
        "readout-error": [],
    }


def test_without_a_usable_map_the_qubits_are_on_a_grid():
    shots = fair_shots(2000, 40)
    shots[:, 33] = 0
    charts = drawn(shots, details={"device_map": {"coordinates": "elsewhere"}})
    assert "qubits-readout-error" not in charts
    assert ringed(charts["qubits-bias"]) == [33]
