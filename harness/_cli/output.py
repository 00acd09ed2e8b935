"""What commands print, and how they end."""

import logging
import os
import shutil
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TextIO

import typer

import qharness
from qharness._errors import ExitCode, describe, exit_code_of

if TYPE_CHECKING:
    from qharness._results import Results


def say(text: str, *, error: bool = False) -> None:
    """Print a line in which no control character can act on the terminal."""
    _write(
        "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text),
        sys.stderr if error else sys.stdout,
    )


def _write(text: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


class _AboveProgressBar(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        with tqdm.external_write_mode(sys.stderr):
            say(self.format(record), error=True)


@contextmanager
def explained(debug: bool) -> Iterator[None]:
    """End any exception with a line or two on standard error and the right exit code."""
    log = logging.getLogger("qharness")
    handler = _AboveProgressBar()
    log.addHandler(handler)
    log.setLevel(logging.DEBUG if debug else logging.INFO)
    try:
        yield
    except typer.Exit:
        raise
    except KeyboardInterrupt:
        say("Interrupted.", error=True)
        raise typer.Exit(ExitCode.INTERRUPTED) from None
    except BrokenPipeError:
        _discard_output()
    except Exception as error:
        if debug:
            traceback.print_exc()
        say(f"Error: {describe(error)}", error=True)
        raise typer.Exit(exit_code_of(error)) from None
    finally:
        log.removeHandler(handler)


def _discard_output() -> None:
    """The reader has gone: keep Python from complaining when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def plugins_print_to_stderr() -> redirect_stdout[TextIO]:
    """Keep standard output for the results, whatever a plugin prints."""
    return redirect_stdout(sys.stderr)


def conclude(
    action: Callable[..., "Results"],
    *,
    out: Path | None,
    resume: Path | None,
    as_json: bool,
    no_report: bool,
    debug: bool,
    **arguments: Any,
) -> None:
    """Do what a command asks, or resume it, and end with its results."""
    from qharness._store import DEFAULT_OUT

    with explained(debug):
        with plugins_print_to_stderr():
            if resume:
                results = qharness.resume(resume, jobs=arguments["jobs"], report=not no_report)
            else:
                results = action(out=out or DEFAULT_OUT, report=not no_report, **arguments)
        assert results.directory is not None
        finish(results, results.directory, as_json=as_json)


def finish(results: "Results", folder: Path, *, as_json: bool) -> NoReturn:
    """Print the results and where they are, then exit with their code."""
    try:
        _write(results.model_dump_json() if as_json else _summary(results), sys.stdout)
        say(f"Results: {folder / 'results.json'}", error=as_json)
        if (folder / "report.html").exists():
            say(f"Report:  {folder / 'report.html'}", error=as_json)
    except BrokenPipeError:
        _discard_output()
    for run in results.runs:
        problems = [run.error, *(suite.error for suite in run.suites)]
        for message in dict.fromkeys(problem.message for problem in problems if problem):
            say(f"Error: {run.label}: {message}", error=True)
    for sweep in results.sweeps:
        if sweep.error:
            say(f"Error: {sweep.label}: {sweep.error.message}", error=True)
    raise typer.Exit(results.exit_code)


def _summary(results: "Results") -> str:
    terminal = sys.stdout.isatty()
    width = max(60, min(120, shutil.get_terminal_size().columns)) if terminal else 100
    color = terminal and not os.environ.get("NO_COLOR")
    return results._render(f"summary:color={color},width={width}").rstrip("\n")
