"""What the charts draw, read back from their SVG."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.stats import binom

from qharness import Row
from qharness.reports.charts import plot
from qharness.reports.charts.sequences import bin_band, cell_p_values
from qharness.reports.charts.source import source_charts
from qharness.reports.charts.suites import suite_charts


def drawn(build, suite, **source):
    charts = suite_charts(suite, build.run(source=build.source(**source)))
    return {chart.name: ElementTree.fromstring(chart.svg) for chart in charts}


def texts(svg):
    return [element.text for element in svg.findall("{*}text")]


def crosses(svg):
    """Less the legend's."""
    return sum("l6 6" in path.get("d") for path in svg.findall("{*}path")) - 1


def bar_lengths(svg, *colours):
    paths = [path.get("d") for path in svg.findall("{*}path") if path.get("fill") in colours]
    sides = [re.match(r"M([\d.]+) [\d.]+H([\d.]+)", path).groups() for path in paths]
    return [float(right) - float(left) for left, right in sides]


def test_a_cell_is_the_corrected_least_p_value(build):
    rows = [build.row("t", [0.5, 0.1, None, None, 0.3]), build.row("t", [0.2, None] * 2 + [None])]
    expected = [1 - 0.9**3, 0.2, 0.3]
    assert cell_p_values(rows, 2) == pytest.approx(expected)
    assert np.isnan(cell_p_values(rows, 1)[3])


def test_perfect_data_darkens_no_more_cells_for_being_aggregated(build):
    rows = [build.row("t", own.tolist()) for own in np.random.default_rng(1).random((8, 20_000))]
    assert np.mean(cell_p_values(rows, 20) <= 0.1) == pytest.approx(0.1, abs=0.03)


@pytest.mark.parametrize(("count", "bins"), [(10, 10), (100, 1480), (10_000, 20)])
def test_the_histograms_band_is_binomial(count, bins):
    assert bin_band(count, bins) == binom.interval(1 - 0.01 / bins, count, 0.1)


@pytest.mark.parametrize(
    ("p_values", "names"),
    [
        ([0.5], []),
        ([None] * 10, []),
        ([0.5, None], ["heat-map", "proportions"]),
        ([0.0] * 10, ["heat-map", "proportions", "histograms"]),
    ],
)
def test_charts_of_sequences_need_several(build, p_values, names):
    rows = [build.row("t", p_values), build.row("pooled", [0.5])]
    assert list(drawn(build, build.suite(rows))) == names


def test_ten_thousand_sequences_make_a_small_chart_that_shows_one_bad_one(build):
    values = np.random.default_rng(2).random(10_000).tolist()
    values[9_999] = 0.0
    svg = drawn(build, build.suite([build.row("t", values)]))["heat-map"]
    assert len(ElementTree.tostring(svg)) < 5000
    cells, _legend = (p.get("d") for p in svg.findall("{*}path") if p.get("fill") == "#8c1d18")
    assert re.findall(r"H([\d.]+)V", cells) == [f"{plot.WIDTH - 4:.1f}"]


def test_a_proportion_outside_its_band_has_another_shape(build):
    rows = [build.row(f"t{low}", [0.001] * low + [0.5] * (100 - low)) for low in (0, 4, 5, 60)]
    assert crosses(drawn(build, build.suite(rows))["proportions"]) == 2


def test_a_correlation_outside_its_band_has_another_shape(build):
    found = {"lags": [1, 2, 4], "values": [0.3, 0.05, -0.2], "band": 0.1, "bit": 0}
    suite = build.suite(details={"autocorrelation": {"source": found}})
    assert crosses(drawn(build, suite)["autocorrelation-source"]) == 2


def test_entropy_is_in_bits_a_sample_against_the_exact_value_and_the_maximum(build):
    def estimate(test, variant, value, **details):
        return Row(test=test, variant=variant, verdict="pass", value=value, details=details)

    rows = [estimate("lag", "literal", 3), estimate("lag", "bitstring", 0.25)]
    rows.append(estimate("assessed", "", 1.75, exact=2.5))
    charts = drawn(build, build.suite(rows, name="entropy", parameters={"bits_per_sample": 7}))
    assert {"1.750", "exact: 2.5", "maximum: 6.644"} <= set(texts(charts["entropy-bitstring"]))
    (literal,) = bar_lengths(charts["entropy-literal"], plot.FILL)
    (assessed,) = bar_lengths(charts["entropy-bitstring"], plot.BLUE)
    assert assessed / literal == pytest.approx(1.75 / 3, abs=0.01)


def test_the_toeplitz_budget_is_to_scale(build):
    budget = {"block_bits_in": 1000, "block_entropy_in": 500, "block_bits_out": 372}
    budget |= {"epsilon_per_block": 2**-64, "measured_on_symbols": 0}
    extraction = build.extraction(b"").model_copy(update={"details": {"toeplitz": budget}})
    (chart,) = source_charts(build.run(extraction=extraction))
    lengths = bar_lengths(ElementTree.fromstring(chart.svg), plot.RULE, plot.FILL, plot.BLUE)
    assert np.divide(lengths, lengths[0]) == pytest.approx([1, 0.5, 0.372], abs=0.001)
    assert "128 bits" in chart.caption
    assert "claimed" in chart.caption


def test_ticks_are_few_and_inside_the_scale():
    rng = np.random.default_rng(3)
    for size, shift in zip(10 ** rng.uniform(-9, 19, 500), rng.uniform(-1, 1, 500), strict=True):
        scale = plot.Scale(size * shift, size * (shift + 1), 0, 100)
        places = [scale(tick) for tick in scale.ticks()]
        assert 2 <= len(places) <= 6
        assert -1e-6 < min(places) < max(places) < 100 + 1e-6
