"""Every chart that some results allow."""

from qharness import Results
from qharness.reports.charts import curves
from qharness.reports.charts.comparisons import comparison_charts
from qharness.reports.charts.plot import Chart
from qharness.reports.charts.screen import screen_charts
from qharness.reports.charts.source import source_charts
from qharness.reports.charts.suites import suite_charts


def overview_charts(results: Results) -> dict[str, list[Chart]]:
    """The charts that are about no one run, by the anchor of their section."""
    return {
        "comparison": list(comparison_charts(results.runs)),
        "sweeps": [curves.sweep_chart(results.sweeps)] if results.sweeps else [],
        "paper": curves.paper_charts(results.paper) if results.paper else [],
    }


def run_charts(results: Results) -> dict[str, list[Chart]]:
    """The rest, in the same way: ``run-2-1`` is the second run's first suite."""
    charts = {}
    for number, run in enumerate(results.runs, 1):
        charts[f"run-{number}"] = list(source_charts(run))
        charts[f"run-{number}-screen"] = list(screen_charts(run))
        for place, suite in enumerate(run.suites, 1):
            charts[f"run-{number}-{place}"] = list(suite_charts(suite, run))
    return charts
