"""Reads the free-form facts that plugins record with their results."""

from itertools import groupby
from typing import NamedTuple, TypeVar

from pydantic import BaseModel, Field, NonNegativeFloat, PositiveInt, ValidationError

from qharness import Run, SuiteResult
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
            "Physical qubits": _ranges(self.physical_qubits),
            counted(len(self.job_ids), "job"): ", ".join(self.job_ids),
            "QPU time": "" if self.qpu_seconds is None else f"{self.qpu_seconds:.4g} s",
        }
        return {name: text for name, text in facts.items() if text}


def _ranges(numbers: list[int]) -> str:
    """Such as "0 to 5, 9"."""
    pairs = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    spans = ([str(number) for _, number in own] for _, own in pairs)
    return ", ".join(f"{own[0]} to {own[-1]}" if len(own) > 3 else ", ".join(own) for own in spans)


def circuit_of(run: Run) -> Circuit | None:
    details = run.source.details if run.source else {}
    # Saved shots name their device, and have no backend.
    return read(Circuit, {"backend": details.get("device"), **details})


class Looks(BaseModel):
    """What a suite that tests until failure saw at each length."""

    bytes: list[PositiveInt] = Field(min_length=1)
    evidence: dict[str, list[NonNegativeFloat | None]] = Field(min_length=1)
    """By test, -log10 of its p-value at each look, or None where it had nothing new."""


class Lengths(NamedTuple):
    """In bytes."""

    tested: int
    failed_at: int | None


def lengths_of(suite: SuiteResult) -> Lengths | None:
    if not (looks := read(Looks, suite.details.get("looks"))):
        return None
    at = suite.details.get("failed_at_bytes")
    return Lengths(looks.bytes[-1], at if isinstance(at, int) and at > 0 else None)
