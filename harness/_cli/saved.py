"""Commands on saved runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from qharness._cli import options
from qharness._cli.output import explained, say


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
