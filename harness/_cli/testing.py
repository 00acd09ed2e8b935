"""``run`` and ``assess``."""

from functools import partial
from typing import Annotated

from typer import Argument, Option

import qharness
from qharness._cli import options
from qharness._cli.output import conclude


def run(
    gen: options.Gens = None,
    extract: options.Extracts = None,
    suite: options.Suites = None,
    bits: options.BitCount = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    out: options.Out = None,
    resume: options.Resume = None,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
    reporters: options.Reporters = None,
    plugins: options.Plugins = None,
    debug: options.Debug = False,
) -> None:
    """Test every generator with every extractor under every suite.

    Example: qharness run --gen qudit --suite nist. `qharness list` shows the choices.
    """
    flags = locals().copy()
    conclude(partial(qharness.run, flags.pop("gen")), **flags)


def assess(
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Files, or - for standard input.")
    ],
    format: Annotated[
        str, Option("--format", metavar="NAME", help="The layout; see `qharness list file`.")
    ] = "auto",
    symbol_bits: Annotated[
        int | None, Option("--symbol-bits", metavar="B", help="Bits a symbol.")
    ] = None,
    extract: options.Extracts = None,
    suite: options.Suites = None,
    bits: options.BitCount = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    out: options.Out = None,
    resume: options.Resume = None,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
    reporters: options.Reporters = None,
    plugins: options.Plugins = None,
    debug: options.Debug = False,
) -> None:
    """Test the data in files."""
    flags = locals().copy()
    conclude(partial(qharness.assess, flags.pop("files")), **flags)
