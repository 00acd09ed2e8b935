"""``run`` and ``assess``."""

from functools import partial
from typing import Annotated

from typer import Argument, BadParameter, Option

import qharness
from qharness._cli import options
from qharness._cli.conclude import conclude


def run(
    gen: options.Gens = None,
    extract: options.Extracts = None,
    suite: options.Suites = None,
    bits: options.BitCount = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    out: options.Out = None,
    resume: options.Resume = None,
    budget: options.Budget = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
    reporters: options.Reporters = None,
    plugins: options.Plugins = None,
    debug: options.Debug = False,
) -> None:
    """Test every generator with every extractor under every suite.

    Example: qharness run --gen qudit --suite nist. `qharness list` shows the choices.
    """
    conclude(qharness.run, **locals())


def assess(
    files: Annotated[
        list[str] | None, Argument(metavar="FILE...", help="Files, or - for standard input.")
    ] = None,
    format: Annotated[
        str, Option("--format", metavar="NAME", help="The layout; see `qharness list file`.")
    ] = "auto",
    symbol_bits: Annotated[
        int | None, Option("--symbol-bits", metavar="B", help="Bits a symbol.")
    ] = None,
    range: Annotated[
        str | None, Option("--range", metavar="R", help="How many values the integers can take.")
    ] = None,
    lowest: Annotated[
        int | None, Option("--lowest", metavar="N", help="Their smallest value. [default: 0]")
    ] = None,
    column: Annotated[
        str | None, Option("--column", metavar="NAME|N", help="The column of a CSV file.")
    ] = None,
    bit_order: Annotated[
        str | None, Option("--bit-order", metavar="msb|lsb", help="Which bit of a byte is first.")
    ] = None,
    byte_order: Annotated[
        str | None, Option("--byte-order", metavar="big|little", help="The same within a word.")
    ] = None,
    word_bits: Annotated[
        int | None, Option("--word-bits", metavar="B", help="The word that --byte-order means.")
    ] = None,
    extract: options.Extracts = None,
    suite: options.Suites = None,
    bits: options.BitCount = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    out: options.Out = None,
    resume: options.Resume = None,
    budget: options.Budget = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
    reporters: options.Reporters = None,
    plugins: options.Plugins = None,
    debug: options.Debug = False,
) -> None:
    """Test the data in files.

    Several files are compared. The format is detected, and always printed.
    """
    flags = locals().copy()
    if not files and not resume:
        raise BadParameter("name a file to test, or - for standard input.", param_hint="FILE")
    conclude(partial(qharness.assess, files or []), **{**flags, "files": files or ()})
