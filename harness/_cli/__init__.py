"""The command line. Commands import what they need when they run, to keep ``--help`` quick."""

import gc
from collections.abc import Callable
from typing import Annotated

import typer

from qharness._cli import catalogue, conditioning, export, generate, plugin, run, saved, sweep
from qharness._cli.completion import complete_names
from qharness._cli.groups import expand_groups
from qharness._cli.start_up import exit_without_teardown, tune_process, with_large_frame
from qharness._version import __version__

app = typer.Typer(
    help="Test random sources: generators, through extractors, under suites, into reports.",
    epilog="Exit codes: 0 nothing failed; 1 a suite failed; 2 bad usage or input, or too little "
    "data; 3 a plugin, backend or worker broke.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _add(group: typer.Typer, command: Callable[..., None], name: str | None = None) -> None:
    command = expand_groups(command)
    complete_names(command)
    # Left to itself, typer cuts a summary off at the end of the line.
    group.command(name, short_help=(command.__doc__ or "").partition("\n")[0])(command)


_add(app, run.run)
_add(app, run.assess)
_add(app, generate.generate)
_add(app, conditioning.conditioning)
_add(app, sweep.sweep)
_add(app, sweep.paper)
_add(app, export.export)
_add(app, saved.report)
_add(app, saved.replay)
_add(app, catalogue.list_plugins, "list")

_plugin_commands = typer.Typer(help="Start a plugin, or check one.", no_args_is_help=True)
_add(_plugin_commands, plugin.new)
_add(_plugin_commands, plugin.check)
app.add_typer(_plugin_commands, name="plugin")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"qharness {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


@with_large_frame
def main() -> None:
    tune_process()
    try:
        app(prog_name="qharness")
    finally:
        gc.freeze()


def script() -> None:
    """``main`` for a process that does nothing else."""
    try:
        main()
    except SystemExit as ending:
        if isinstance(ending.code, int):
            exit_without_teardown(ending.code)
        raise
