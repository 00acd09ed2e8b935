"""``sweep`` and ``paper``."""

from functools import partial
from typing import Annotated

from typer import Option

import qharness
from qharness._cli import options
from qharness._cli.conclude import conclude


def sweep(
    gen: options.Gens = None,
    steps: Annotated[
        str,
        Option(
            "--steps",
            metavar="A..B",
            help="Steps or layers: 0..25, 7 or 0..4,8,16. At most 2,000 of them.",
        ),
    ] = "0..25",
    shots: Annotated[str, Option("--shots", metavar="N", help="Shots at each step.")] = "8192",
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    out: options.Out = None,
    resume: options.Resume = None,
    budget: options.Budget = None,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
    reporters: options.Reporters = None,
    plugins: options.Plugins = None,
    debug: options.Debug = False,
) -> None:
    """Chart generators' distance from uniform against their steps or layers.

    Example: qharness sweep --gen qubit --gen riffle --steps 0..25
    """
    conclude(qharness.sweep, **locals())


def paper(
    backend: Annotated[
        str, Option("--backend", metavar="NAME", help="Where to run the circuits.")
    ] = "fake_marrakesh",
    budget: Annotated[
        float | None,
        Option("--budget", metavar="SECONDS", help="The most QPU time to spend. [default: 60]"),
    ] = None,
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
    """Redo the tables of Kataria et al., and measure the paper's claims."""
    flags = locals().copy()
    from qharness import _api

    action = partial(_api.paper, budget=60 if budget is None else budget)
    conclude(action, **{**flags, "budget": budget if resume else None})
