"""Doing a saved run's work again: to finish it, or to check that it repeats."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from qharness._contracts import Generator
from qharness._errors import UsageError
from qharness._job import Work
from qharness._paper import PaperPlan, Replicator
from qharness._plan import check_budget, make_plan
from qharness._points import parse_steps
from qharness._registry import Registry
from qharness._results import Manifest, Results, SuiteResult
from qharness._runner import Runner
from qharness._specs import parse_spec
from qharness._sweep import Sweeper, SweepPlan, steppable
from qharness._workers import Workers

# Another processor or library version may round differently.
_TOLERANCE = 1e-9


def work_of(
    manifest: Manifest,
    registry: Registry,
    workers: Workers,
    folder: Path,
    *,
    earlier: Results | None,
    budget: float | None,
) -> Work:
    """The work that a manifest describes. ``budget`` takes the place of any QPU budget in it."""
    refuse_comparison(manifest)
    seed, files = manifest.seed, manifest.plugins
    if budget is not None:
        check_budget(budget)
    if manifest.action == "paper":
        allowed = (manifest.budget or 0) if budget is None else budget
        return Replicator(PaperPlan(registry, manifest.backend or "", allowed, seed, files), folder)
    if manifest.action == "sweep":
        steps = parse_steps(manifest.steps)
        specs = manifest.given or manifest.generators
        swept = [_allow(steppable(registry, spec, steps[0]), budget) for spec in specs]
        return Sweeper(SweepPlan(registry, swept, steps, manifest.shots or 0, seed, files), folder)
    plan = make_plan(
        registry,
        [_allow(_reopened(registry, spec), budget) for spec in manifest.given],
        extract=manifest.extractors,
        suite=manifest.suites,
        bits=manifest.bits,
        seed=seed,
        plugins=files,
    )
    return Runner(plan, workers, folder, earlier)


def refuse_comparison(manifest: Manifest) -> None:
    if manifest.action == "report":
        raise UsageError(
            "This folder is a comparison, with no work of its own to resume or replay. "
            f"Use one of the runs that it was made from: {manifest.command}"
        )


def _reopened(registry: Registry, spec: str) -> Generator:
    if parse_spec(spec)[0] == "data" and "data" not in registry.classes(Generator.kind):
        raise UsageError("This run tested data held in Python, which was not saved with it.")
    return registry.create(Generator, spec)


def _allow(generator: Generator, budget: float | None) -> Generator:
    if budget is None or "budget" not in type(generator).model_fields:
        return generator
    return generator.model_copy(update={"budget": budget})


def copy_saved_data(old: Path, new: Path) -> None:
    """Give a replay the shots that the first run paid for."""
    for folder in old.iterdir():
        if folder.is_dir() and folder.name.startswith("source-"):
            shutil.copytree(folder, new / folder.name)


class Comparison(NamedTuple):
    label: str
    same_data: bool | None
    """None where there is no digest to compare."""
    same_figures: bool


def compare(old: Results, new: Results) -> Iterator[Comparison]:
    """One comparison for each suite, sweep or replication that the old results hold."""
    digests = {(trace.run, trace.suite): trace.digest for trace in new.manifest.traces}
    for trace in old.manifest.traces:
        run = old.runs[trace.run]
        suite, again = run.suites[trace.suite], new.runs[trace.run].suites[trace.suite :]
        yield Comparison(
            f"{run.label} > {run.extractor} > {suite.spec}",
            digests.get((trace.run, trace.suite)) == trace.digest,
            bool(again) and _close(*(_figures(each) for each in (suite, again[0]))),
        )
    for sweep, repeated in zip(old.sweeps, new.sweeps, strict=False):
        points = [[point.model_dump() for point in each.points] for each in (sweep, repeated)]
        yield Comparison(sweep.label, None, _close(*points))
    if old.paper and new.paper:
        yield Comparison("the paper", None, _close(old.paper.model_dump(), new.paper.model_dump()))


def _figures(suite: SuiteResult) -> list[Any]:
    return [[row.label, row.p_values, row.value] for row in suite.rows + suite.checks]


def _close(old: Any, new: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_close(old[key], new[key]) for key in old)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_close, old, new))
    if isinstance(old, float) and isinstance(new, float):
        return abs(old - new) <= _TOLERANCE
    return bool(old == new)
