"""Running reporters on results."""

from collections.abc import Iterable
from pathlib import Path

from qharness._contracts import Reporter
from qharness._errors import QHarnessError
from qharness._registry import Registry
from qharness._results import Results
from qharness._store import write_files
from qharness._streams import blaming


def choose_reporters(registry: Registry, extra: Iterable[str], *, html: bool) -> list[Reporter]:
    """The reporters that every run gets, and then those that the user added."""
    specs = ["sts", *(["html"] if html else []), *extra]
    return [registry.create(Reporter, spec) for spec in dict.fromkeys(specs)]


def write_reports(results: Results, reporters: Iterable[Reporter], folder: Path) -> list[Path]:
    """Run every reporter, even if one breaks, and then raise the first error."""
    written, errors = [], []
    for reporter in reporters:
        try:
            with blaming(reporter):
                written += write_files(folder, reporter.render(results))
        except QHarnessError as error:
            errors.append(error)
    if errors:
        raise errors[0]
    return written
