"""What a run has ordered and received, kept in its folder so that nothing is bought twice."""

import io
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel, JsonValue
from qiskit import QuantumCircuit, qpy

from qharness import Symbols, UsageError
from qharness.generators.quantum.backends.ibm.remote import Charge
from qharness.generators.quantum.backends.ibm.sizing import (
    FIRST_JOB_SHOTS,
    HEADROOM,
    JOB_SECONDS,
    Price,
)
from qharness.toolkit import write_atomically

_RECORD = "jobs.json"
_CIRCUIT = "circuit.qpy"


class Job(BaseModel):
    tag: str
    """Unique, and saved before submission: it finds a job whose id was never saved."""
    instance: str | None
    shots: int
    seconds: float
    """QPU seconds: the estimate, until the service reports more or settles the charge."""
    settled: bool = False
    id: str | None = None
    state: Literal["pending", "done", "lost"] = "pending"

    def update_charge(self, charge: Charge | None) -> None:
        if charge:
            self.seconds = charge.seconds if charge.final else max(self.seconds, charge.seconds)
            self.settled = charge.final


class Record(BaseModel):
    device: str
    width: int
    """The bits of one lane."""
    lanes: int = 1
    shot_seconds: float
    compilation: dict[str, JsonValue]
    jobs: list[Job] = []

    @property
    def done(self) -> list[Job]:
        return [job for job in self.jobs if job.state == "done"]

    @property
    def price(self) -> Price:
        """The estimate, raised to what the jobs so far have shown a shot to cost."""
        stated = Price(self.shot_seconds)
        # A job that failed early says nothing of the price, but one that overran does.
        telling = [
            job
            for job in self.jobs
            if job.settled and (job.state == "done" or job.seconds > stated.of(job.shots))
        ]
        # A few shots' charge is mostly the job's fixed cost, and would make them look dear.
        shots = max(FIRST_JOB_SHOTS, sum(job.shots for job in telling))
        measured = sum(job.seconds - JOB_SECONDS for job in telling) / shots
        return Price(max(self.shot_seconds, measured))

    @property
    def spent(self) -> float:
        """QPU seconds, with a charge that is not settled taken as at least its estimate."""
        return self._total(1.0)

    @property
    def committed(self) -> float:
        """What the budget must allow for: the same, with headroom on each unsettled charge."""
        return self._total(HEADROOM)

    def _total(self, headroom: float) -> float:
        price = self.price
        return sum(
            job.seconds if job.settled else max(job.seconds, headroom * price.of(job.shots))
            for job in self.jobs
        )


class Ledger:
    """The files of one generator's folder. Each is replaced whole or not at all."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._seen = self._on_disk()

    def load(self) -> Record | None:
        try:
            return None if self._seen is None else Record.model_validate_json(self._seen)
        except ValueError as error:
            raise self._damaged(_RECORD) from error

    def save(self, record: Record) -> None:
        if self._on_disk() != self._seen:
            raise UsageError(f"Another process is at work in {self.folder}. Let it finish.")
        content = record.model_dump_json(indent=1).encode()
        write_atomically(self.folder / _RECORD, content)
        self._seen = content

    def save_circuit(self, circuit: QuantumCircuit) -> None:
        buffer = io.BytesIO()
        qpy.dump(circuit, buffer)
        write_atomically(self.folder / _CIRCUIT, buffer.getvalue())

    def circuit(self) -> QuantumCircuit:
        try:
            with (self.folder / _CIRCUIT).open("rb") as file:
                return qpy.load(file)[0]
        except Exception as error:
            raise self._damaged(_CIRCUIT) from error

    def save_shots(self, job: Job, shots: Symbols) -> None:
        buffer = io.BytesIO()
        np.save(buffer, shots, allow_pickle=False)
        write_atomically(self._shots_path(job), buffer.getvalue())

    def shots(self, job: Job, record: Record) -> Symbols | None:
        """A job's saved shots, or None if they must be fetched again."""
        try:
            shots: Symbols = np.load(self._shots_path(job), allow_pickle=False)
        except (OSError, ValueError, EOFError):
            return None
        shots.flags.writeable = False
        whole = (job.shots, record.lanes) if record.lanes > 1 else (job.shots,)
        return shots if shots.shape == whole else None

    def _shots_path(self, job: Job) -> Path:
        return self.folder / f"{job.tag}.npy"

    def _on_disk(self) -> bytes | None:
        path = self.folder / _RECORD
        return path.read_bytes() if path.exists() else None

    def _damaged(self, name: str) -> UsageError:
        return UsageError(f"{self.folder / name} is damaged. Restore it, or start a new run.")
