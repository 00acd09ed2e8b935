"""``paper``: a run, with its folder and its manifest, around the replication of Kataria et al."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name

from qharness._builtins import PAPER
from qharness._commands.arguments import Common, prepare_outputs
from qharness._commands.sweep.points import StepSampler
from qharness._engine.job import execute
from qharness._engine.plan import check_budget, choose_seed, listed, new_manifest
from qharness._engine.pool import check_jobs
from qharness._plugins.registry import Registry
from qharness.schema import Replication, Results

SHOTS = 8192


@dataclass(frozen=True)
class PaperPlan:
    registry: Registry
    backend: str
    budget: float
    seed: int
    plugin_files: list[str]

    def __post_init__(self) -> None:
        self.registry.backend(self.backend)
        check_budget(self.budget)


def run_paper(backend: str, budget: float, options: Common) -> Results:
    check_jobs(options.get("jobs"))
    files = [str(file) for file in listed(options.get("plugins"))]
    plan = PaperPlan(Registry(files), backend, budget, choose_seed(options.get("seed")), files)
    folder, reporters = prepare_outputs(plan.registry, options)
    return execute(Replicator(plan, folder), folder, reporters)


class Replicator:
    def __init__(self, plan: PaperPlan, folder: Path | None) -> None:
        self._plan = plan
        self._sampler = StepSampler(plan.registry, plan.seed, SHOTS, folder)
        self._paper: Replication | None = None
        self._job_ids: list[str] = []

    def results(self) -> Results:
        plan = self._plan
        budget = [("--budget", f"{plan.budget:g}")] if self._job_ids else []
        manifest = new_manifest(
            "paper",
            [("--backend", plan.backend), *budget],
            plan.seed,
            plan.plugin_files,
            generators=[],
            shots=SHOTS,
            backend=plan.backend,
            budget=plan.budget,
            job_ids=self._job_ids,
            complete=self._paper is not None,
        )
        return Results(manifest=manifest, paper=self._paper)

    def steps(self) -> Iterator[None]:
        plan = self._plan
        replicate = resolve_name(PAPER)
        self._paper = replicate(self._sampler, plan.backend, plan.budget, self._job_ids)
        yield
