"""Buying a run's shots, one job at a time, within its budget and never twice."""

import logging
import math
import shlex
import uuid
from functools import cached_property
from typing import Any

import numpy as np

from qharness import Context, PluginError, Program, QHarnessError, Source, Symbols, UsageError
from qharness.generators.file.formats.shot_order import is_grouped
from qharness.generators.file.formats.shots import Batch, Header, encode_shots
from qharness.generators.quantum.backends.ibm.device import Device
from qharness.generators.quantum.backends.ibm.ledger import Job, Ledger, Record
from qharness.generators.quantum.backends.ibm.sizing import (
    Price,
    first_guess,
    next_job,
    with_margin,
)
from qharness.toolkit import write_atomically

SHOTS_FILE = "symbols.shots"

# The service kills a job that overruns the budget, so a top-up leaves room for a low estimate.
_USABLE_SHARE = 0.9
_log = logging.getLogger("qharness")


def buy_shots(program: Program, context: Context) -> Source:
    purchase = Purchase(program, context)
    run_dir = shlex.quote(str(context.folder().parent))
    advice = f"Nothing bought is lost: carry on with `qharness run --resume {run_dir}`."
    try:
        return purchase.complete()
    except KeyboardInterrupt:
        if purchase.record.jobs:
            _log.warning("A submitted job goes on running. %s", advice)
        raise
    except QHarnessError as error:
        if not purchase.record.jobs:
            raise
        raise type(error)(f"{error} {advice}") from None


class Purchase:
    """One attempt at a run. It starts from whatever earlier attempts left in the folder."""

    def __init__(self, program: Program, context: Context) -> None:
        self._program = program
        self._context = context
        self._ledger = Ledger(context.folder())
        self.record = self._ledger.load() or self._begin()
        if self.record.width != program.width:
            raise UsageError(
                f"The circuit now measures {program.width} bits, but this run began with "
                f"{self.record.width}. Restore the circuit, or start a new run."
            )
        self._price = Price(self.record.shot_seconds)
        self._shots: list[Symbols] = []
        self._batches: list[Batch] = []
        self._notes: list[str] = []

    def complete(self) -> Source:
        for job in list(self.record.jobs):
            self._recover(job)
        while order := self._next_order():
            self._buy(order)
        return self._source()

    @cached_property
    def _device(self) -> Device:
        """Opened on demand, so that a run whose shots are all saved needs no account."""
        return Device(self.record.device, self.record.width)

    @property
    def _left(self) -> int:
        """The unspent budget, in the whole seconds by which the service limits a job."""
        return math.floor(self._program.budget - self.record.spent)

    def _next_job(self, order: int) -> int:
        return next_job(order, yield_known=bool(self._program.shots or self._shots))

    def _cost(self, order: int) -> float:
        first = self._next_job(order)
        return self._price.of(first) + self._price.of(order - first)

    def _begin(self) -> Record:
        """Fix the device and the compiled circuit for every job of the run."""
        circuit = self._program.circuit()
        self._device = Device(self._program.device, circuit.num_qubits)
        compilation: dict[str, Any] = {}
        compiled = self._device.compile(circuit, compilation)
        self._ledger.save_circuit(compiled)
        return Record(
            device=self._device.name,
            width=self._program.width,
            shot_seconds=self._device.shot_seconds(compiled),
            compilation=compilation,
        )

    def _recover(self, job: Job) -> None:
        """Take up a job of an earlier attempt."""
        if job.state == "lost":
            return
        if job.state == "done" and (shots := self._ledger.shots(job)) is not None:
            self._keep(job, shots)
            return
        remote = self._device.job(job.id) if job.id else self._device.tagged(job.tag, job.instance)
        if remote is None:
            self.record.jobs.remove(job)
        elif failure := self._collect(job, remote):
            _log.warning("Job %s %s, so its shots are still to be bought.", job.id, failure)
            charged = self._device.charged(remote)
            job.state, job.seconds = "lost", job.seconds if charged is None else charged
        self._ledger.save(self.record)

    def _next_order(self) -> int:
        """How many more shots to buy, in one job or several; zero when the buying is over."""
        have = sum(map(len, self._shots))
        exact = self._program.shots
        missing = (exact or self._needed()) - have
        if missing <= 0:
            return 0
        order = missing if exact else with_margin(missing)
        if self._cost(order) <= self._left:
            return order
        if not have:
            raise self._over_budget(order)
        if self._cost(missing) <= self._left:
            return missing
        affordable = min(order, self._price.shots_for(_USABLE_SHARE * self._left))
        # The rest of the budget is not worth spending on a run that would stay far too short.
        if not exact and affordable >= missing / 2:
            return affordable
        self._warn(
            f"budget={self._program.budget:g} stopped the run at {have:,} of about "
            f"{have + missing:,} shots, and only those were tested. The rest would take about "
            f"{self._cost(order):,.1f} more QPU seconds."
        )
        return 0

    def _needed(self) -> int:
        if not self._shots:
            return first_guess(self._program, self._context)
        try:
            return self._program.shots_needed(np.concatenate(self._shots))
        except UsageError as error:
            self._warn(f"No more shots were bought, as these gave nothing to test: {error}")
            return 0

    def _over_budget(self, order: int) -> UsageError:
        cost, spent = self._cost(order), self.record.spent
        fewer = "shots=" if self._program.shots else "--bits"
        way_out = (
            f" Failed jobs have used {spent:,.1f}. Resume with --budget "
            if spent
            else f" Nothing was spent. Ask for fewer {fewer}, or set budget="
        )
        return UsageError(
            f"{order:,} shots on {self.record.device} would take about {cost:,.1f} QPU seconds, "
            f"and the budget is {self._program.budget:g}.{way_out}"
            f"{math.ceil((spent + cost) / _USABLE_SHARE) + 1}."
        )

    def _buy(self, order: int) -> None:
        shots = self._next_job(order)
        device, circuit, left = self._device, self._ledger.circuit(), self._left
        _log.warning(
            f"{device.name}: {order:,} shots to go, about {self._cost(order):,.1f} QPU seconds "
            f"of the {left:,} left in the budget. Submitting {shots:,}."
        )
        tag = f"qharness-{uuid.uuid4().hex[:15]}"
        job = Job(tag=tag, instance=device.instance, shots=shots, seconds=self._price.of(shots))
        self.record.jobs.append(job)
        self._ledger.save(self.record)
        # A failed job stays pending until a resumed run reads its charge, which is final by then.
        if failure := self._collect(job, device.submit(circuit, shots, tag, left)):
            raise PluginError(f"Job {job.id} on {device.name} {failure}.")

    def _collect(self, job: Job, remote: Any) -> str | None:
        """Save a job's id, wait, and save its shots. Returns how it went wrong, if it did."""
        job.id = remote.job_id()
        self._ledger.save(self.record)
        _log.info("Waiting for job %s.", job.id)
        if failure := self._device.wait(remote, self._program.timeout):
            return failure
        shots = self._device.shots(remote, job.shots, self.record.width)
        self._ledger.save_shots(job, shots)
        # A charge of zero for a finished job means that it has not been counted yet.
        job.state, job.seconds = "done", self._device.charged(remote) or job.seconds
        self._ledger.save(self.record)
        self._keep(job, shots)
        return None

    def _keep(self, job: Job, shots: Symbols) -> None:
        """Add a job's shots to the run's, and bring the file for offline tests up to date."""
        shots.flags.writeable = False
        self._shots.append(shots)
        self._batches.append(Batch(id=str(job.id), symbols=len(self._program.decode(shots))))
        # Never replace the file by a shorter one while earlier jobs are being read back.
        if len(self._shots) < len(self.record.done):
            return
        header = Header(
            device=self.record.device,
            alphabet=self._program.alphabet,
            ordered=self._ordered(),
            jobs=self._batches,
        )
        content = encode_shots(header, map(self._program.decode, self._shots))
        write_atomically(self._ledger.folder / SHOTS_FILE, content)

    def _ordered(self) -> bool:
        return not any(map(is_grouped, self._shots))

    def _warn(self, sentence: str) -> None:
        _log.warning("%s", sentence)
        self._notes.append(sentence)

    def _source(self) -> Source:
        self._program.details.update(self.record.compilation)
        saved = f"{self._ledger.folder.name}/{SHOTS_FILE}"
        return Source(
            alphabet=2**self.record.width,
            chunks=lambda: self._shots,
            origin="hardware",
            repeatable=True,
            finite=True,
            ordered=self._ordered(),
            batches=[batch.symbols for batch in self._batches],
            notes=[
                f"The shots came from {self.record.device}, without twirling. `qharness assess` "
                f"can test them again from {saved} in the run's folder.",
                *self._notes,
            ],
            details={
                "device": self.record.device,
                "job_ids": [batch.id for batch in self._batches],
                "lost_job_ids": [job.id for job in self.record.jobs if job.state == "lost"],
                "shots": sum(map(len, self._shots)),
                "qpu_seconds": round(self.record.spent, 3),
                "shots_file": saved,
            },
        )
