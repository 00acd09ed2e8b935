"""Fills the HTML templates. Each section of the page is a file in templates/."""

import re
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from qharness import Results
from qharness.reports.charts.plot import WIDTH, Chart
from qharness.reports.charts.screen import screen_charts
from qharness.reports.charts.sequences import sparkline
from qharness.reports.charts.source import source_charts
from qharness.reports.charts.suites import suite_charts
from qharness.reports.common import findings, mixing, source_facts, tables, verdicts, wording
from qharness.reports.common.recorded import circuit_of
from qharness.reports.html import overview
from qharness.toolkit import counted


def draw_charts(results: Results) -> dict[str, list[Chart]]:
    """The charts of each section, by its anchor: ``run-2-1`` is the second run's first suite."""
    charts = {}
    for number, run in enumerate(results.runs, 1):
        charts[f"run-{number}"] = list(source_charts(run))
        charts[f"run-{number}-screen"] = list(screen_charts(run))
        for place, suite in enumerate(run.suites, 1):
            charts[f"run-{number}-{place}"] = list(suite_charts(suite, run))
    if results.sweeps or results.paper:
        from qharness.reports.charts import curves

        if results.sweeps:
            charts["sweeps"] = [curves.sweep_chart(results.sweeps)]
        if results.paper:
            charts["paper"] = curves.paper_charts(results.paper)
    return charts


def render_page(results: Results, charts: dict[str, list[Chart]]) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_escape_controls,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        charts=charts,
        circuit_of=circuit_of,
        counted=counted,
        facts=source_facts,
        findings=findings,
        mixing=mixing,
        narrow_screen_charts=lambda run: list(screen_charts(run, WIDTH)),
        overview=overview,
        sparkline=sparkline,
        tables=tables,
        verdict_words=verdicts,
        wording=wording,
    )
    environment.filters["breakable"] = _breakable
    return environment.get_template("report.html").render(results=results)


def _breakable(spec: str) -> Markup:
    """A spec that wraps between its options, and not inside a word."""
    return Markup("<wbr>").join(re.split("(?<=[:,=])", wording.plain(spec)))


def _escape_controls(value: object) -> object:
    if isinstance(value, str) and not isinstance(value, Markup):
        return wording.plain(value)
    return value
