"""A plan carried from its folder to its reports: the path shared by the CLI and the API."""

from collections.abc import Sequence
from pathlib import Path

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


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
        raise UsageError(f"--jobs must be from 1 to {_MOST_JOBS}, not {jobs}.")


def carry_out(
    plan: Plan, *, jobs: int | None, folder: Path | None, reporters: Sequence[Reporter]
) -> Results:
    """Run the plan. With a folder, what was finished is saved there even after Ctrl-C."""
    with local_workers(jobs) as workers, announcing_compilation():
        runner = Runner(plan, workers, folder)
        if folder:
            save(runner.results(), folder)
        try:
            runner.run()
        finally:
            results = runner.results()
            if folder:
                save(results, folder)
    if folder:
        write_reports(results, reporters, folder)
    return results
