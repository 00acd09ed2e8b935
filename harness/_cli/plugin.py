"""``plugin new`` and ``plugin check``."""

from collections import Counter
from typing import Annotated

from typer import Argument, Exit, Option

from qharness._cli import options
from qharness._cli.output import explained, say
from qharness._errors import ExitCode, PluginError


def new(
    name: Annotated[str, Argument(metavar="NAME", help="The plugin's name, such as dice.")],
    kind: Annotated[
        str, Option("--kind", metavar="generator|extractor|suite|reporter", help="What to start.")
    ] = "generator",
    debug: options.Debug = False,
) -> None:
    """Write an installable package NAME/ with a working plugin and its tests."""
    from qharness._commands.scaffold import TRIALS, write_package

    with explained(debug):
        say(f"Wrote {write_package(name, kind)}/. Next:\n")
        say(f"  pip install -e ./{name}\n  {TRIALS[kind].format(name)}")
        say(f"  qharness plugin check {name}")


def check(
    spec: Annotated[
        str, Argument(metavar="NAME", help="A plugin of any kind, or a spec: dice:sides=20.")
    ],
    plugins: options.Plugins = None,
    debug: options.Debug = False,
) -> None:
    """Test a plugin against its contract, and say what to fix.

    Exit code 1 means that something needs fixing. What may be hardware, or would take long, is
    skipped.
    """
    from qharness._commands.check import outcomes, plugins_named
    from qharness._plugins.registry import Registry

    with explained(debug):
        try:
            registry = Registry(plugins or ())
        except PluginError as error:
            say(f"  FIX   {error}")
            raise Exit(ExitCode.FAILED) from error
        tally: Counter[str] = Counter()
        for plugin in plugins_named(registry, spec):
            say(f"{plugin.name} ({plugin.kind})")
            for outcome in outcomes(registry, plugin, spec):
                say(f"  {outcome}")
                tally[outcome.status] += 1
        say(f"{tally['ok']} passed, {tally['skip']} skipped, {tally['FIX']} to fix.")
        raise Exit(ExitCode.FAILED if tally["FIX"] else ExitCode.OK)
