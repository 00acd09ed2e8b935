"""Commands on saved runs."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from qharness._cli import options
from qharness._cli.groups import OutputFlags
from qharness._cli.output import (
    explained,
    plugins_print_to_stderr,
    print_errors,
    print_json,
    print_results,
    say,
)
from qharness._errors import ExitCode, UsageError


def report(
    *,
    run_dirs: Annotated[list[Path], Argument(metavar="RUN_DIR", help="Saved runs or sweeps.")],
    out: Annotated[
        Path | None,
        Option(
            "--out",
            metavar="DIR",
            help="A new folder for the reports. "
            "[default: RUN_DIR; for several, a new folder in qharness-runs]",
        ),
    ] = None,
    output: OutputFlags,
) -> None:
    """Draw a saved run's reports again, or compare several saved runs.

    It reads their results.json alone. Exit code 0 means that the reports were drawn, whatever
    the verdicts.
    """
    from qharness._commands.compare import merge
    from qharness._engine.reporting import (
        MAX_VALUES_UNASKED,
        choose_reporters,
        count_values,
        write_reports,
    )
    from qharness._engine.run_folder import DEFAULT_OUT, load, new_folder, save
    from qharness._plugins.registry import Registry

    with explained(output.debug):
        saved = [load(run_dir) for run_dir in run_dirs]
        homes = [each.directory or Path() for each in saved]
        results = merge(saved) if len(saved) > 1 else saved[0]
        few = count_values(results) <= MAX_VALUES_UNASKED
        with plugins_print_to_stderr():
            registry = Registry(output.plugins or ())
            chosen = choose_reporters(
                registry, output.reporters or (), html=not output.no_report, values=few
            )
            if len(saved) > 1:
                folder = new_folder(_outside(homes, out or Path(DEFAULT_OUT)))
                save(results, folder)
            elif out:
                folder = new_folder(out)
                results._directory = None  # Its report.html is not the one drawn now.
            else:
                folder = homes[0]
            written = write_reports(results, chosen, folder)
        print_results(results, as_json=output.as_json, full=output.full)
        names = dict.fromkeys(_top_name(path, folder) for path in written)
        say(f"Wrote in {folder}: {', '.join(names)}", error=output.as_json)
        if not few and "values.csv" not in names:
            say("values.csv would be large: add --reporter csv to write it.", error=output.as_json)


def _outside(homes: Sequence[Path], out: Path) -> Path:
    for home in homes:
        if out.resolve().is_relative_to(home.resolve()):
            raise UsageError(f"{out} lies in {home}, one of the runs. Give --out a folder outside.")
    return out


def _top_name(path: Path, folder: Path) -> str:
    first, *rest = path.resolve().relative_to(folder.resolve()).parts
    return f"{first}/" if rest else first


def replay(
    run_dir: Annotated[Path, Argument(metavar="RUN_DIR", help="A saved run.")],
    gen: Annotated[
        list[str] | None,
        Option("--gen", metavar="SPEC", help="A saved generator that runs a program, to allow it."),
    ] = None,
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
    from qharness._commands.confirmation import Confirmation
    from qharness._commands.replay import compare, replay_run
    from qharness._commands.resume import refuse_comparison
    from qharness._engine.run_folder import DEFAULT_OUT, load
    from qharness._plugins.specs import parse_spec

    with explained(debug):
        old = load(run_dir)
        refuse_comparison(old.manifest)
        if not old.manifest.complete:
            raise UsageError(f"This run is unfinished. Use: qharness run --resume {run_dir}")
        if any(parse_spec(run.generator)[1].get("path") == "-" for run in old.runs):
            say("This run read standard input: pipe the same data in again.", error=True)
        if plugins:
            moved = old.manifest.model_copy(
                update={"plugins": [str(p.absolute()) for p in plugins]}
            )
            old = old.model_copy(update={"manifest": moved})
        with plugins_print_to_stderr():
            new = replay_run(
                old,
                Confirmation(gen or ()),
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
