"""``resume``: finishing a saved run's job."""

from contextlib import chdir
from pathlib import Path

from qharness._commands.confirmation import Confirmation
from qharness._commands.paper import PaperPlan, Replicator
from qharness._commands.sweep.command import Sweeper, SweepPlan, steppable
from qharness._commands.sweep.points import parse_steps
from qharness._engine.job import Job, execute
from qharness._engine.plan import OneOrMore, check_budget, listed, make_plan
from qharness._engine.pool import open_workers
from qharness._engine.reporting import choose_reporters
from qharness._engine.run_folder import working_directory
from qharness._engine.runner import Runner
from qharness._engine.workers import Workers
from qharness._errors import UsageError
from qharness._plugins.contracts import Generator, with_budget
from qharness._plugins.labels import labels_for, labels_of_0_1_0
from qharness._plugins.registry import Registry
from qharness._plugins.specs import parse_spec
from qharness._streams.python_data import InMemory
from qharness.schema import Manifest, Results


def resume_run(
    saved: Results,
    *,
    jobs: int | None,
    scheduler: str | None,
    budget: float | None,
    report: bool,
    reporters: OneOrMore[str] | None,
    confirmation: Confirmation,
) -> Results:
    assert saved.directory is not None
    folder = saved.directory.absolute()
    with chdir(working_directory(folder)), open_workers(jobs, scheduler) as workers:
        registry = Registry(saved.manifest.plugins)
        chosen = choose_reporters(registry, listed(reporters), html=report)
        job = job_of(
            saved.manifest, confirmation, registry, workers, folder, earlier=saved, budget=budget
        )
        return execute(job, folder, chosen)


def job_of(
    manifest: Manifest,
    confirmation: Confirmation,
    registry: Registry,
    workers: Workers,
    folder: Path,
    *,
    earlier: Results | None,
    budget: float | None,
) -> Job:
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
        swept = confirmation.apply(
            [steppable(registry, spec, steps[0]) for spec in specs], registry
        )
        swept = [with_budget(generator, budget) for generator in swept]
        labels = labels_for(swept, manifest.labels or specs, swept=True)
        shots = manifest.shots or 0
        return Sweeper(SweepPlan(registry, swept, labels, steps, shots, seed, files), folder)
    saved = confirmation.apply([_reopened(registry, spec) for spec in manifest.given], registry)
    plan = make_plan(
        registry,
        [with_budget(generator, budget) for generator in saved],
        labels=manifest.labels or labels_of_0_1_0(saved),
        extract=manifest.extractors,
        suite=manifest.suites,
        bits=manifest.bits,
        seed=seed,
        plugins=files,
        screen=manifest.screen,
        strict=manifest.strict,
    )
    return Runner(plan, workers, folder, earlier)


def refuse_comparison(manifest: Manifest) -> None:
    if manifest.action == "report":
        raise UsageError(
            "This folder is a comparison, with no work of its own to resume or replay. "
            f"Use one of the runs that it was made from: {manifest.command}"
        )


def _reopened(registry: Registry, spec: str) -> Generator:
    if parse_spec(spec)[0] == InMemory.name and InMemory.name not in registry.classes(
        Generator.kind
    ):
        raise UsageError("This run tested data held in Python, which was not saved with it.")
    return registry.create(Generator, spec)
