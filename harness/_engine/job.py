"""A job, carried from its folder to its reports: the path that every command shares."""

import logging
import shlex
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from qharness._engine.checkpoints import discard_checkpoints
from qharness._engine.progress import announcing_compilation
from qharness._engine.reporting import write_reports
from qharness._engine.run_folder import RESULTS_FILE, save
from qharness._errors import PluginError, QHarnessError
from qharness._plugins.contracts import Reporter
from qharness.schema import Results

_log = logging.getLogger("qharness")


class UnwrittenError(PluginError):
    """The work was done, but its results or a report could not be written."""

    def __init__(self, message: str, results: Results) -> None:
        super().__init__(message)
        self.results = results


class Job(Protocol):
    def steps(self) -> Iterator[None]:
        """Do the work, pausing wherever there is something new to save."""

    def results(self) -> Results:
        """What is finished so far."""


def execute(job: Job, folder: Path | None, reporters: Sequence[Reporter]) -> Results:
    """Do the work. With a folder, what is finished is saved as it goes, so a kill loses little."""
    if folder and not (folder / RESULTS_FILE).exists():
        save(job.results(), folder)
    try:
        with announcing_compilation():
            for _ in job.steps():
                _save_if_possible(job, folder)
    except BaseException:
        _save_if_possible(job, folder)
        if folder:
            _log.warning("What was finished is kept. To carry on: %s", _resume_command(folder))
        raise
    results = job.results()
    if folder:
        _write_out(results, folder, reporters)
    return results


def _save_if_possible(job: Job, folder: Path | None) -> None:
    """A full disk need not stop the work: the last save reports it, if it is still full."""
    if folder:
        with suppress(PluginError):
            save(job.results(), folder)


def _write_out(results: Results, folder: Path, reporters: Sequence[Reporter]) -> None:
    try:
        save(results, folder)
    except PluginError as error:
        message = f"{error} The last save is intact. Fix that, then: {_resume_command(folder)}"
        raise UnwrittenError(message, results) from error
    if results.verdict != "error":
        discard_checkpoints(folder)
    try:
        write_reports(results, reporters, folder)
    except QHarnessError as error:
        message = f"{error} The results are saved in {folder}; `qharness report` draws them again."
        raise UnwrittenError(message, results) from error


def _resume_command(folder: Path) -> str:
    return shlex.join(["qharness", "run", "--resume", str(folder)])
