"""``run`` and ``assess``."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import qharness
from qharness._cli import options
from qharness._cli.output import explained, finish, plugins_print_to_stderr

if TYPE_CHECKING:
    from qharness._results import Results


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
    _test(partial(qharness.run, flags.pop("gen")), **flags)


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
    _test(partial(qharness.assess, flags.pop("files")), **flags)


def _test(
    action: Callable[..., "Results"],
    *,
    out: Path | None,
    resume: Path | None,
    as_json: bool,
    no_report: bool,
    debug: bool,
    **arguments: Any,
) -> None:
    from qharness._store import DEFAULT_OUT

    with explained(debug):
        with plugins_print_to_stderr():
            if resume:
                results = qharness.resume(resume, jobs=arguments["jobs"], report=not no_report)
            else:
                results = action(out=out or DEFAULT_OUT, report=not no_report, **arguments)
        assert results.directory is not None
        finish(results, results.directory, as_json=as_json)
