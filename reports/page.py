"""Fills the HTML templates. Each section of the page is a file in templates/."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from qharness import Results
from qharness._units import counted
from qharness.reports import charts, curves, mixing, source_facts, tables, wording


def render_page(results: Results) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_neutralise,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        charts=charts,
        curves=curves,
        mixing=mixing,
        facts=source_facts,
        tables=tables,
        wording=wording,
        counted=counted,
    )
    return environment.get_template("report.html").render(results=results)


def _neutralise(value: object) -> object:
    if isinstance(value, str) and not isinstance(value, Markup):
        return wording.plain(value)
    return value
