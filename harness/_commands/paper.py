"""``paper``: Kataria et al., redone. The generators know how; this gives them a run."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, cast

from qharness._contracts import Generator
from qharness._plan import check_budget, new_manifest
from qharness._points import Bench
from qharness._registry import Registry
from qharness._results import Results
from qharness._sweep_results import Replication

SHOTS = 8192


class _Replicates(Protocol):
    def _replicate(
        self, bench: Bench, backend: str, budget: float, job_ids: list[str]
    ) -> Replication: ...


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


class Replicator:
    def __init__(self, plan: PaperPlan, folder: Path | None) -> None:
        self._plan = plan
        self._bench = Bench(plan.registry, plan.seed, SHOTS, folder)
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
        mixer = cast(_Replicates, plan.registry.create(Generator, "qubit"))
        self._paper = mixer._replicate(self._bench, plan.backend, plan.budget, self._job_ids)
        yield
