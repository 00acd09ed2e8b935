"""Reads the free-form facts that plugins record with their results."""

from typing import TypeVar

from pydantic import BaseModel, ValidationError

from qharness import Run
from qharness.toolkit import counted

_Model = TypeVar("_Model", bound=BaseModel)


def read(model: type[_Model], facts: object) -> _Model | None:
    """None if the facts have another shape: any plugin may use a key for its own ends."""
    try:
        return model.model_validate(facts)
    except ValidationError:
        return None


class Circuit(BaseModel):
    """What a source says of the circuit that it ran."""

    backend: str
    device: str = ""
    circuit: str = ""
    depth: int | None = None
    gate_counts: dict[str, int] = {}
    physical_qubits: list[int] = []
    sampling: str = ""
    job_ids: list[str] = []
    qpu_seconds: float | None = None

    @property
    def facts(self) -> dict[str, str]:
        gates = ", ".join(f"{count:,} {name}" for name, count in self.gate_counts.items())
        sampling = {"exact": "drawn from the exact distribution", "shots": "run one by one"}
        facts = {
            "Backend": self.device or self.backend,
            "Shots": sampling.get(self.sampling, ""),
            "Compiled depth": "" if self.depth is None else f"{self.depth:,}",
            "Compiled gates": gates,
            "Physical qubits": ", ".join(map(str, self.physical_qubits)),
            counted(len(self.job_ids), "job"): ", ".join(self.job_ids),
            "QPU time": "" if self.qpu_seconds is None else f"{self.qpu_seconds:.4g} s",
        }
        return {name: text for name, text in facts.items() if text}


def circuit_of(run: Run) -> Circuit | None:
    details = run.source.details if run.source else {}
    # Saved shots name their device, and have no backend.
    return read(Circuit, {"backend": details.get("device"), **details})
