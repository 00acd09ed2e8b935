"""The common ending of the commands that produce results."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import qharness
from qharness._cli.output import explained, plugins_print_to_stderr, print_results
from qharness._errors import UnwrittenError, UsageError

if TYPE_CHECKING:
    from qharness._results import Results


def conclude(
    action: Callable[..., "Results"],
    *,
    out: Path | None,
    resume: Path | None,
    as_json: bool,
    no_report: bool,
    debug: bool,
    budget: float | None,
    files: Sequence[str] = (),
    **arguments: Any,
) -> None:
    """Do what a command asks, or resume it, and end with its results."""
    from qharness._store import DEFAULT_OUT

    with explained(debug):
        if resume:
            with plugins_print_to_stderr():
                _refuse_another_run(resume, arguments, files)
            kept: Any = {key: arguments.get(key) for key in ("jobs", "scheduler", "reporters")}
            action = partial(qharness.resume, resume, budget=budget, **kept)
        elif budget is not None:
            raise UsageError("--budget goes with --resume. In a new run, write qubit:budget=300.")
        else:
            action = partial(action, out=out or DEFAULT_OUT, **arguments)
        try:
            with plugins_print_to_stderr():
                results = action(report=not no_report)
        except UnwrittenError as error:
            print_results(error.results, as_json=as_json)
            raise
        print_results(results, as_json=as_json)
        raise typer.Exit(results.exit_code)


def _refuse_another_run(folder: Path, typed: dict[str, Any], files: Sequence[str]) -> None:
    """The first command may be typed again with --resume, but not changed."""
    from qharness._feed import chain_label
    from qharness._plan import make_chain
    from qharness._registry import Registry
    from qharness._specs import full_spec, parse_spec, short_spec
    from qharness._sweep import steppable, swept_spec
    from qharness._units import parse_count

    saved = qharness.load(folder).manifest
    registry = Registry(typed["plugins"] or ())
    pairs: dict[str, tuple[object, object]] = {"--seed": (typed["seed"], saved.seed)}
    if saved.action == "run":
        generators = [registry.create(qharness.Generator, s) for s in typed.get("gen") or ()]
        suites = [registry.create(qharness.Suite, spec) for spec in typed.get("suite") or ()]
        chains = [make_chain(registry, spec) for spec in typed.get("extract") or ()]
        pairs |= {
            "--bits": (typed.get("bits") and parse_count(typed["bits"]), saved.bits),
            "--gen": (list(map(full_spec, generators)), saved.generators),
            "--extract": (list(map(chain_label, chains)), saved.extractors),
            "--suite": (list(map(short_spec, suites)), saved.suites),
            "the files": (list(files), [parse_spec(spec)[1].get("path") for spec in saved.given]),
        }
    elif saved.action == "sweep":
        swept = [steppable(registry, spec, saved.steps[0]) for spec in typed.get("gen") or ()]
        pairs["--gen"] = (list(map(swept_spec, swept)), saved.generators)
    for flag, (now, before) in pairs.items():
        if now not in (None, []) and now != before:
            raise UsageError(f"--resume cannot change {flag}. The saved run is: {saved.command}")
