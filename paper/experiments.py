"""Running the paper's circuits on a backend, and their noiseless distributions."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qharness import Context, Law, UsageError
from qharness._paper.printed import LAYERS
from qharness._paper.sampler import Reading, StepSampler
from qharness.generators.quantum.backends.fake import Fake
from qharness.generators.quantum.circuits.budget import Budget
from qharness.generators.quantum.circuits.generator import CircuitGenerator
from qharness.generators.quantum.circuits.mixer_generator import MixerGenerator
from qharness.generators.quantum.qubit import Hadamard, Qubit
from qharness.generators.quantum.qudit import Qudit
from qharness.schema import Baseline

# A noisy qudit layer takes seconds to simulate, so more are tried only while it is unmixed.
_QUDIT_TRIES = (3, 8, LAYERS)
_log = logging.getLogger("qharness")


def ideal_distribution(generator: MixerGenerator, seed: int = 0) -> NDArray[np.float64]:
    return generator.mixer(Context(seed=seed)).distribution()


def fully_mixed(reading: Reading) -> bool:
    """Whether the exact distribution is nearer to uniform than a perfect sample would look."""
    point = reading.point
    return point.tv_exact is not None and point.tv_exact < (point.tv_floor or 0)


class Experiments:
    """Every circuit of the replication, on one backend and one budget."""

    def __init__(
        self, sampler: StepSampler, backend: str, budget: float, job_ids: list[str]
    ) -> None:
        self._sampler = sampler
        self._budget = Budget(budget, backend)
        self._job_ids = job_ids
        self._context = sampler.context(Qubit(), "source-table-2-step-0")
        if self._budget.starts_on_hardware(self._context):
            self._budget.check(2 * (LAYERS + 1) + 3, sampler.shots, "--budget ")

    @property
    def backend(self) -> str:
        return self._budget.backend

    def rng(self, part: int) -> np.random.Generator:
        return Context(seed=self._sampler.seed, scope="paper").rng(part)

    def qubits(self) -> list[Reading]:
        _log.info("Table 2: the qubit mixer on %s.", self.backend)
        return self._read(Qubit(diffusion="listing"), range(LAYERS + 1), "table-2")

    def qudits(self) -> list[Reading]:
        _log.info(
            "Table 3: the qudit mixer on %s. With noise, this is the slow part.", self.backend
        )
        backend = self._context.backend(self.backend)
        slow = isinstance(backend, Fake)
        for layers in _QUDIT_TRIES if slow else [LAYERS]:
            readings = self._read(Qudit(), range(layers + 1), "table-3")
            if fully_mixed(readings[-1]):
                break
        return readings

    def baselines(self) -> list[Baseline]:
        def ideal_tv(layers: int) -> float:
            return round(
                Law.of(ideal_distribution(Qubit(diffusion="listing", layers=layers))).tv, 9
            )

        layers = min(range(LAYERS + 1), key=ideal_tv)
        circuits: list[tuple[str, CircuitGenerator, int]] = [
            (
                "The paper's mixer at its ideal best",
                Qubit(diffusion="listing", layers=layers),
                layers,
            ),
            ("The chirp mixer", Qubit(phases="chirp", diffusion="none", layers=1), 1),
            ("A row of Hadamards", Hadamard(), 1),
        ]
        return [
            Baseline(
                name=name,
                generator=self._sampler.spec_of(circuit),
                point=self._read(circuit, [step], f"baseline-{number}")[0].point,
            )
            for number, (name, circuit, step) in enumerate(circuits, 1)
        ]

    def _read(self, circuit: CircuitGenerator, steps: Sequence[int], place: str) -> list[Reading]:
        terms: dict[str, Any] = {"backend": self.backend, "budget": self._budget.left}
        readings = []
        for reading in self._sampler.read(
            circuit.model_copy(update=terms), steps, f"source-{place}"
        ):
            if reading.counts is None:
                raise UsageError(f"{self.backend} gave no valid shot. Use another backend.")
            self._budget.charge(reading.source)
            self._job_ids += reading.source.details.get("job_ids", ())
            readings.append(reading)
        return readings
