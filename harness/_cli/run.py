"""``run`` and ``assess``."""

from dataclasses import replace
from typing import Annotated

from typer import Argument, BadParameter, Option

from qharness._cli import options
from qharness._cli.conclude import start_or_resume
from qharness._cli.groups import JobFlags, LayoutFlags, OutputFlags, TestFlags
from qharness._cli.output import explained
from qharness._cli.start_up import defer_unused_imports


def run(
    *,
    gen: options.Gens = None,
    backend: Annotated[
        str | None, Option(metavar="NAME", help="Where to run every generator that is a circuit.")
    ] = None,
    test: TestFlags,
    job: JobFlags,
    budget: options.Budget = None,
    output: OutputFlags,
) -> None:
    """Test every generator with every extractor under every suite.

    Example: qharness run --gen qudit --suite nist. `qharness list` shows the choices.
    """
    with explained(output.debug):
        defer_unused_imports()
        from qharness import _api

        start_or_resume(
            lambda: _api.run(gen or [], backend=backend, **test.arguments(job.arguments(output))),
            replace(test.retyped(), gen=gen, backend=backend),
            job,
            output,
            budget=budget,
            scheduler=test.scheduler,
        )


def assess(
    *,
    files: Annotated[
        list[str] | None, Argument(metavar="FILE...", help="Files, or - for standard input.")
    ] = None,
    layout: LayoutFlags,
    test: TestFlags,
    job: JobFlags,
    budget: options.Budget = None,
    output: OutputFlags,
) -> None:
    """Test the data in files.

    Several files are compared. The format is detected, and always printed.
    """
    if not files and not job.resume:
        raise BadParameter("name a file to test, or - for standard input.", param_hint="FILE")
    with explained(output.debug):
        defer_unused_imports()
        from qharness import _api

        how = layout.arguments()
        start_or_resume(
            lambda: _api.assess(files or [], **how, **test.arguments(job.arguments(output))),
            replace(test.retyped(), files=files, layout=how),
            job,
            output,
            budget=budget,
            scheduler=test.scheduler,
        )
