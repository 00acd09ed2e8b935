"""``sweep`` and ``paper``."""

from typing import Annotated

from typer import Option

from qharness._cli import options
from qharness._cli.conclude import start_or_resume
from qharness._cli.groups import JobFlags, OutputFlags
from qharness._cli.output import explained

_STEPS = "0..25"
_SHOTS = "8192"
_PAPER_BACKEND = "fake_marrakesh"
_PAPER_BUDGET = 60


def sweep(
    *,
    gen: options.Gens = None,
    label: options.Labels = None,
    steps: Annotated[
        str | None,
        Option(
            "--steps",
            metavar="A..B",
            help=f"Steps or layers, at most 2,000: 0..25, 7 or 0..4,8,16. [default: {_STEPS}]",
        ),
    ] = None,
    shots: Annotated[
        str | None, Option("--shots", metavar="N", help=f"Shots at each step. [default: {_SHOTS}]")
    ] = None,
    job: JobFlags,
    budget: options.Budget = None,
    output: OutputFlags,
) -> None:
    """Chart generators' distance from uniform against their steps or layers.

    Example: qharness sweep --gen qubit --gen riffle --steps 0..25
    """
    with explained(output.debug):
        from qharness._commands.retyped import Retyped
        from qharness._commands.sweep.command import run_sweep

        plan = _STEPS if steps is None else steps, _SHOTS if shots is None else shots
        start_or_resume(
            lambda: run_sweep(gen or [], *plan, label or [], job.arguments(output)),
            Retyped(gen=gen, labels=label, steps=steps, shots=shots),
            job,
            output,
            budget=budget,
        )


def paper(
    *,
    backend: Annotated[
        str | None,
        Option(
            "--backend",
            metavar="NAME",
            help=f"Where to run the circuits. [default: {_PAPER_BACKEND}]",
        ),
    ] = None,
    budget: Annotated[
        float | None,
        Option(
            "--budget",
            metavar="SECONDS",
            help=f"The most QPU time to spend. [default: {_PAPER_BUDGET}]",
        ),
    ] = None,
    job: JobFlags,
    output: OutputFlags,
) -> None:
    """Redo the tables of Kataria et al., and measure the paper's claims."""
    with explained(output.debug):
        from qharness._commands.paper import run_paper
        from qharness._commands.retyped import Retyped

        device = _PAPER_BACKEND if backend is None else backend
        seconds = _PAPER_BUDGET if budget is None else budget
        start_or_resume(
            lambda: run_paper(device, seconds, job.arguments(output)),
            Retyped(backend=backend),
            job,
            output,
            budget=budget if job.resume else None,
        )
