"""A plan carried from its folder to its reports: the path shared by the CLI and the API."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from qharness._contracts import Reporter
from qharness._errors import UsageError
from qharness._plan import Plan
from qharness._progress import announcing_compilation
from qharness._reporting import write_reports
from qharness._results import Results
from qharness._runner import Runner
from qharness._store import save
from qharness._workers import local_workers

_MOST_JOBS = 1024


class Work(Protocol):
    def run(self) -> None: ...
    def results(self) -> Results: ...


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
        raise UsageError(f"--jobs must be from 1 to {_MOST_JOBS}, not {jobs}.")


def carry_out(
    plan: Plan, *, jobs: int | None, folder: Path | None, reporters: Sequence[Reporter]
) -> Results:
    with local_workers(jobs) as workers:
        return see_through(Runner(plan, workers, folder), folder, reporters)


def see_through(work: Work, folder: Path | None, reporters: Sequence[Reporter]) -> Results:
    """Do the work. With a folder, what was finished is saved there even after Ctrl-C."""
    with announcing_compilation():
        if folder:
            save(work.results(), folder)
        try:
            work.run()
        finally:
            results = work.results()
            if folder:
                save(results, folder)
    if folder:
        write_reports(results, reporters, folder)
    return results
