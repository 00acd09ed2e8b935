"""The shots that a run has received, as a source and as a file for offline tests."""

import logging
from pathlib import Path

import numpy as np

from qharness import Program, Source, Symbols
from qharness.generators.file.formats.shot_order import is_grouped
from qharness.generators.file.formats.shots import Batch, Header, encode_shots
from qharness.generators.quantum.backends.ibm.ledger import Job, Record
from qharness.toolkit import write_atomically

SHOTS_FILE = "symbols.shots"

_log = logging.getLogger("qharness")


class Delivery:
    def __init__(self, program: Program, folder: Path) -> None:
        self._program = program
        self._folder = folder
        self._jobs: list[Symbols] = []
        self._batches: list[Batch] = []
        self._ordered = True
        self._notes: list[str] = []

    @property
    def shots(self) -> int:
        return sum(map(len, self._jobs))

    def joined(self) -> Symbols:
        return np.concatenate(self._jobs)

    def warn(self, sentence: str) -> None:
        _log.warning("%s", sentence)
        self._notes.append(sentence)

    def add(self, record: Record, job: Job, shots: Symbols) -> None:
        shots.flags.writeable = False
        self._jobs.append(shots)
        self._batches.append(Batch(id=str(job.id), symbols=self._program.decode(shots).size))
        self._ordered &= not is_grouped(shots)
        # Never replace the file by a shorter one while earlier jobs are being read back.
        if len(self._jobs) >= len(record.done):
            self._write_file(record)

    def _write_file(self, record: Record) -> None:
        header = Header.model_validate(
            {
                **record.compilation,
                "device": record.device,
                "alphabet": self._program.alphabet,
                "lanes": record.lanes,
                "ordered": self._ordered,
                "jobs": self._batches,
            }
        )
        content = encode_shots(header, map(self._program.decode, self._jobs))
        write_atomically(self._folder / SHOTS_FILE, content)

    def source(self, record: Record) -> Source:
        self._program.details.update(record.compilation)
        saved = f"{self._folder.name}/{SHOTS_FILE}"
        details = {
            "device": record.device,
            "job_ids": [batch.id for batch in self._batches],
            "lost_job_ids": [job.id for job in record.jobs if job.state == "lost"],
            "shots": self.shots,
            "qpu_seconds": round(record.spent, 3),
            "shots_file": saved,
        }
        notes = [
            f"The shots came from {record.device}, without twirling. `qharness assess` can test "
            f"them again from {saved} in the run's folder.",
            *self._notes,
        ]
        if not all(job.settled for job in record.jobs):
            details["qpu_seconds_reserved"] = record.committed
            notes.append("IBM has not settled every charge, so the QPU time is partly an estimate.")
        return Source(
            alphabet=2**record.width,
            chunks=lambda: self._jobs,
            origin="hardware",
            repeatable=True,
            finite=True,
            ordered=self._ordered,
            lanes=record.lanes,
            batches=[batch.symbols for batch in self._batches],
            notes=notes,
            details=details,
        )
