"""Work carried from its folder to its reports: the path that every command shares."""

import logging
import shlex
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from qharness._contracts import Reporter
from qharness._errors import PluginError, QHarnessError, UnwrittenError
from qharness._journal import discard_journals
from qharness._progress import announcing_compilation
from qharness._reporting import write_reports
from qharness._results import Results
from qharness._store import RESULTS_FILE, save

_log = logging.getLogger("qharness")


class Work(Protocol):
    def steps(self) -> Iterator[None]:
        """Do the work, pausing wherever there is something new to save."""

    def results(self) -> Results:
        """What is finished so far."""


def see_through(work: Work, folder: Path | None, reporters: Sequence[Reporter]) -> Results:
    """Do the work. With a folder, what is finished is saved as it goes, so a kill loses little."""
    if folder and not (folder / RESULTS_FILE).exists():
        save(work.results(), folder)
    try:
        with announcing_compilation():
            for _ in work.steps():
                _save_if_possible(work, folder)
    except BaseException:
        _save_if_possible(work, folder)
        if folder:
            _log.warning("What was finished is kept. To carry on: %s", _resume_command(folder))
        raise
    results = work.results()
    if folder:
        _write_out(results, folder, reporters)
    return results


def _save_if_possible(work: Work, folder: Path | None) -> None:
    """A full disk need not stop the work: the last save reports it, if it is still full."""
    if folder:
        with suppress(PluginError):
            save(work.results(), folder)


def _write_out(results: Results, folder: Path, reporters: Sequence[Reporter]) -> None:
    try:
        save(results, folder)
    except PluginError as error:
        message = f"{error} The last save is intact. Mend that, then: {_resume_command(folder)}"
        raise UnwrittenError(message, results) from error
    if results.verdict != "error":
        discard_journals(folder)
    try:
        write_reports(results, reporters, folder)
    except QHarnessError as error:
        message = f"{error} The results are saved in {folder}; `qharness report` draws them again."
        raise UnwrittenError(message, results) from error


def _resume_command(folder: Path) -> str:
    return shlex.join(["qharness", "run", "--resume", str(folder)])
