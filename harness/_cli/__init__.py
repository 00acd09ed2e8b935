"""The command line. Commands import what they need when they run, to keep ``--help`` quick."""

import gc
from typing import Annotated

import typer

from qharness import __version__
from qharness._cli import catalogue, export, generate, mixing, saved, testing

app = typer.Typer(
    help="Test random sources: generators, through extractors, under suites, into reports.",
    epilog="Exit codes: 0 nothing failed; 1 a suite failed; 2 bad usage or input, or too little "
    "data; 3 a plugin, backend or worker broke.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command()(testing.run)
app.command()(testing.assess)
app.command()(generate.generate)
app.command()(mixing.sweep)
app.command()(mixing.paper)
app.command()(export.export)
app.command()(saved.report)
app.command()(saved.replay)
app.command("list")(catalogue.list_plugins)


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


def main() -> None:
    # The libraries make a million lasting objects; collecting among them costs a third of a second.
    gc.set_threshold(100_000)
    try:
        app(prog_name="qharness")
    finally:
        gc.freeze()
