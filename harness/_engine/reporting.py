"""Running reporters on results."""

from collections.abc import Iterable
from pathlib import Path

from qharness._builtins import DEFAULT_REPORTERS, HTML_REPORTER, VALUES_REPORTER
from qharness._engine.run_folder import write_files
from qharness._errors import QHarnessError
from qharness._plugins.contracts import Reporter
from qharness._plugins.plugin import wrap_plugin_errors
from qharness._plugins.registry import Registry
from qharness._plugins.specs import parse_spec
from qharness.schema import Results

# Up to here values.csv is some 20 MB, and takes a fraction of a second.
MAX_VALUES_UNASKED = 250_000


def choose_reporters(
    registry: Registry, extra: Iterable[str], *, html: bool, values: bool = False
) -> list[Reporter]:
    """The reporters that every run gets, and the user's, which replace those of the same name."""
    asked = list(extra)
    named = {parse_spec(spec)[0] for spec in asked}
    options = {VALUES_REPORTER: f":values={values}"}
    usual = [name for name in DEFAULT_REPORTERS if html or name != HTML_REPORTER]
    specs = [*(name + options.get(name, "") for name in usual if name not in named), *asked]
    return [registry.create(Reporter, spec) for spec in dict.fromkeys(specs)]


def count_values(results: Results) -> int:
    suites = (suite for run in results.runs for suite in run.suites)
    return sum(len(row.p_values or [0]) for suite in suites for row in suite.rows + suite.checks)


def write_reports(results: Results, reporters: Iterable[Reporter], folder: Path) -> list[Path]:
    """Run every reporter, even if one breaks, and then raise the first error."""
    written, errors = [], []
    for reporter in reporters:
        try:
            with wrap_plugin_errors(reporter):
                written += write_files(folder, reporter.render(results))
        except QHarnessError as error:
            errors.append(error)
    if errors:
        raise errors[0]
    return written
