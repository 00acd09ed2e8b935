"""Commands on saved runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from qharness._cli import options
from qharness._cli.output import explained, plugins_print_to_stderr, print_errors, print_json, say
from qharness._errors import ExitCode, UsageError


def report(
    run_dir: Annotated[Path, Argument(metavar="RUN_DIR", help="A saved run.")],
    out: Annotated[
        Path | None,
        Option("--out", metavar="DIR", help="A new folder for the reports. [default: RUN_DIR]"),
    ] = None,
    reporters: options.Reporters = None,
    plugins: options.Plugins = None,
    debug: options.Debug = False,
) -> None:
    """Draw the reports of a saved run again, from its results.json alone."""
    from qharness._registry import Registry
    from qharness._reporting import choose_reporters, write_reports
    from qharness._store import load, new_folder

    with explained(debug):
        results = load(run_dir)
        chosen = choose_reporters(Registry(plugins or ()), reporters or (), html=True)
        folder = new_folder(out) if out else results.directory or run_dir
        for path in write_reports(results, chosen, folder):
            say(f"Wrote {path}")


def replay(
    run_dir: Annotated[Path, Argument(metavar="RUN_DIR", help="A saved run.")],
    jobs: options.Jobs = None,
    out: options.Out = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
    plugins: options.Plugins = None,
    debug: options.Debug = False,
) -> None:
    """Run a saved run again, and say whether it repeats.

    It compares the digests of the data and every p-value. Exit code 1 means that some differ.
    Hardware is not used again: its saved shots are.
    """
    from qharness import _api
    from qharness._again import compare
    from qharness._store import DEFAULT_OUT, load

    with explained(debug):
        old = load(run_dir)
        if not old.manifest.complete:
            raise UsageError(f"This run is unfinished. Use: qharness run --resume {run_dir}")
        if plugins:
            moved = old.manifest.model_copy(
                update={"plugins": [str(p.absolute()) for p in plugins]}
            )
            old = old.model_copy(update={"manifest": moved})
        with plugins_print_to_stderr():
            new = _api.replay(
                old,
                out=out or Path(DEFAULT_OUT),
                jobs=jobs,
                scheduler=scheduler,
                report=not no_report,
            )
        if as_json:
            print_json(new)
        comparisons = list(compare(old, new))
        words = {True: "the same", False: "DIFFERENT"}
        for label, data, figures in comparisons:
            line = f"figures {words[figures]}"
            if data is not None:
                line = f"data digest {words[data]}, p-values {words[figures]}"
            say(f"{label}: {line}", error=as_json)
        same = all(each.same_data is not False and each.same_figures for each in comparisons)
        for package, version in old.manifest.versions.items():
            if not same and (now := new.manifest.versions.get(package)) != version:
                say(f"{package} was {version} and is now {now}.", error=as_json)
        say(f"The replay is saved in {new.directory}", error=as_json)
        print_errors(new)
        if new.verdict == "error" or not comparisons:
            raise Exit(max(new.exit_code, ExitCode.USAGE))
        raise Exit(ExitCode.OK if same else ExitCode.FAILED)
