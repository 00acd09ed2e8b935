"""``export``: a generator's circuit, without running it."""

from pathlib import Path
from typing import Annotated

from typer import Option

from qharness._cli import options
from qharness._cli.output import explained, plugins_print_to_stderr, say


def export(
    gen: Annotated[str, Option("--gen", metavar="SPEC", help="A generator that is a circuit.")],
    output: Annotated[
        Path | None,
        Option("--output", metavar="FILE", help="The file to write. [default: standard output]"),
    ] = None,
    seed: Annotated[
        int, Option("--seed", metavar="N", help="The run's seed, which fixes any random phases.")
    ] = 0,
    plugins: options.Plugins = None,
    debug: options.Debug = False,
) -> None:
    """Write a generator's circuit as OpenQASM 3."""
    from qharness._commands.generate.sink import open_sink
    from qharness._engine.plan import choose_seed
    from qharness._plugins.contracts import Generator
    from qharness._plugins.plugin import wrap_plugin_errors
    from qharness._plugins.registry import Registry
    from qharness._streams.opened_source import context_for

    with explained(debug):
        with plugins_print_to_stderr():
            generator: Generator = Registry(plugins or ()).create(Generator, gen)
            with wrap_plugin_errors(generator):
                qasm = generator.qasm(context_for(generator, choose_seed(seed)))
        if output:
            with open_sink(output) as sink:
                sink.write(qasm.encode())
        else:
            say(qasm.rstrip("\n"))
