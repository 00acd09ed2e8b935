"""The checks of a reporter."""

import csv
import io
import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import ClassVar
from xml.etree import ElementTree

import numpy as np

from qharness._commands.check.common import Checks, FaultError, require
from qharness._commands.run import run_suites
from qharness._engine.run_folder import write_files
from qharness._errors import describe
from qharness._plugins.contracts import Data, Reporter, Suite
from qharness._plugins.findings import Estimate, Findings, NotApplicable, PValues
from qharness._plugins.registry import Registry
from qharness._streams.python_data import InMemory
from qharness.schema import Problem, Results, Run

_TAG = "<script>hostile()</script>"
_HOSTILE = f'=1+1/../../../{_TAG}&",'


class _EveryKindOfRow(Suite):
    name: ClassVar[str] = "sample"
    text: str

    def assess(self, data: Data) -> Findings:
        rows = (
            PValues(self.text, [0.5, None, 1e-30], variant=self.text, note=self.text),
            Estimate("estimate", 0.5),
            NotApplicable("short", needs_bits=10**6),
        )
        return Findings(rows, notes=[self.text])


def _results(text: str) -> Results:
    """A run in which every label and note is this text."""
    bits = np.random.default_rng(1).integers(0, 2, 4096)
    data, suite = InMemory.of_array(bits, {}), _EveryKindOfRow(text=text)
    results = run_suites(Registry(), [data], {"suite": suite, "seed": 1, "jobs": 1})
    return results.model_copy(update={"runs": [results.runs[0].model_copy(update={"label": text})]})


class ReporterChecks:
    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter

    def checks(self) -> Checks:
        return {
            "text or bytes for each path": lambda: self._render(_results("plain")),
            "paths stay in the run's folder": self._paths,
            "users' text stays text": self._escaping,
            "a broken run, and none": self._unusual,
        }

    def _render(self, results: Results) -> Mapping[str, str | bytes]:
        files = self._reporter.render(results)
        require(
            isinstance(files, Mapping)
            and all(isinstance(k, str) and isinstance(v, str | bytes) for k, v in files.items()),
            'render must return a dict such as {"name.txt": "content"}.',
        )
        return files

    @cached_property
    def _hostile_files(self) -> Mapping[str, str | bytes]:
        return self._render(_results(_HOSTILE))

    def _paths(self) -> None:
        with TemporaryDirectory() as folder:
            write_files(Path(folder), self._hostile_files)

    def _escaping(self) -> None:
        for name, content in self._hostile_files.items():
            text = content if isinstance(content, str) else content.decode(errors="replace")
            fix = f"A label can act as markup or a formula in {name}. Escape it."
            try:
                require(_is_inert(PurePath(name).suffix.lower(), text), fix)
            except (ElementTree.ParseError, json.JSONDecodeError) as error:
                raise FaultError(f"A label broke the syntax of {name}. Escape it.") from error

    def _unusual(self) -> None:
        results, problem = _results("plain"), Problem(message="It broke.", exit_code=3)
        broken = Run(generator="g", label="g", extractor="raw", verdict="error", error=problem)
        manifest = results.manifest.model_copy(update={"traces": []})
        for what, runs in ("a run that broke before it had a source", [broken]), ("no runs", []):
            try:
                self._render(results.model_copy(update={"runs": runs, "manifest": manifest}))
            except Exception as error:
                said = describe(error, type(self._reporter).__module__)
                raise FaultError(f"It must cope with {what}, but raised {said}.") from error


def _is_inert(suffix: str, text: str) -> bool:
    if suffix in (".html", ".htm"):
        return _TAG not in text
    if suffix in (".xml", ".svg"):
        return all(element.text != "hostile()" for element in ElementTree.fromstring(text).iter())
    if suffix in (".csv", ".tsv"):
        rows = csv.reader(io.StringIO(text), delimiter="," if suffix == ".csv" else "\t")
        return not any(cell.startswith("=") for row in rows for cell in row)
    if suffix == ".json":
        json.loads(text)
    return True
