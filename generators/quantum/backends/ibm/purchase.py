"""Buying a run's shots, one job at a time, within its budget and never twice."""

import logging
import math
import shlex
import uuid
from contextlib import suppress
from functools import cached_property

from qharness import Context, PluginError, Program, QHarnessError, Source, UsageError
from qharness.generators.quantum.backends.ibm import remote
from qharness.generators.quantum.backends.ibm.account import Account
from qharness.generators.quantum.backends.ibm.choosing import check_affordable, choose_device
from qharness.generators.quantum.backends.ibm.delivery import Delivery
from qharness.generators.quantum.backends.ibm.device import Device, find_device
from qharness.generators.quantum.backends.ibm.ledger import Job, Ledger, Record
from qharness.generators.quantum.backends.ibm.remote import RemoteJob
from qharness.generators.quantum.backends.ibm.sizing import first_guess, pilot_size, with_margin

_log = logging.getLogger("qharness")


def buy_shots(program: Program, context: Context) -> Source:
    purchase = Purchase(program, context)
    run_dir = shlex.quote(str(context.folder().parent))
    advice = f"No shot that arrived is lost: carry on with `qharness run --resume {run_dir}`."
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
        self._delivery = Delivery(program, self._ledger.folder)
        self._followed: dict[str, RemoteJob] = {}
        self.record = self._ledger.load() or self._begin([])
        if self.record.width != program.width:
            raise UsageError(
                f"The circuit now measures {program.width} bits, but this run began with "
                f"{self.record.width}. Restore the circuit, or start a new run."
            )

    def complete(self) -> Source:
        resumed = bool(self.record.jobs)
        for job in list(self.record.jobs):
            self._recover(job)
        if resumed and not self._delivery.shots:
            self._start_again()
        while (missing := self._missing()) > 0 and (shots := self._next_job(missing)):
            self._buy(shots, missing)
        # A replay has no budget, and must not need the network.
        if self._program.budget:
            self._read_charges()
        return self._delivery.source(self.record)

    @cached_property
    def _account(self) -> Account:
        """Opened on demand, so that a run whose shots are all saved needs no account."""
        return Account()

    @cached_property
    def _device(self) -> Device | None:
        """The run's device, unless it has been retired."""
        return find_device(self._account, self.record.device)

    def _begin(self, lost_jobs: list[Job]) -> Record:
        """Fix the device and the compiled circuit for every job of the run."""
        self._device, compiled, record = choose_device(
            self._account, self._program, self._context, lost_jobs
        )
        self._ledger.save_circuit(compiled)
        return record

    def _start_again(self) -> None:
        """With no shot delivered yet, a device that has gone can still be replaced."""
        self._read_charges()
        if self._device and self._device.is_online():
            quota = self._account.seconds_left(self._device.instance)
            check_affordable(self.record, self._program, self._context, quota)
        else:
            self.record = self._begin(self.record.jobs)
            self._ledger.save(self.record)

    def _recover(self, job: Job) -> None:
        """Take up a job of an earlier attempt."""
        if job.state == "lost":
            return
        if job.state == "done" and (shots := self._ledger.shots(job, self.record)) is not None:
            self._delivery.add(self.record, job, shots)
            return
        failure: str | None = "is no longer on the service"
        if job.id:
            if found := remote.fetch(self._account, job.id, job.instance):
                failure = self._collect(job, found)
        elif same_tag := remote.tagged(self._account, job.tag, job.instance):
            failure = self._collect(job, same_tag[0])
        else:
            self.record.jobs.remove(job)
            failure = None
        if failure:
            _log.warning("Job %s %s, so its shots are to be bought again.", job.id, failure)
            job.state = "lost"
        self._ledger.save(self.record)

    def _missing(self) -> int:
        program, delivery = self._program, self._delivery
        if program.shots:
            return program.shots - delivery.shots
        if not delivery.shots:
            return first_guess(program, self.record.lanes, self._context)
        try:
            return program.shots_needed(delivery.joined()) - delivery.shots
        except UsageError as error:
            delivery.warn(f"No more shots were bought, as these gave nothing to test: {error}")
            return 0

    def _next_job(self, missing: int) -> int:
        """The shots of the next job, or zero if the buying must stop short."""
        program, have = self._program, self._delivery.shots
        order = missing if program.shots else with_margin(missing)
        if program.budget:
            self._read_charges()
        price, left = self.record.price, program.budget - self.record.committed
        reason = f"budget={program.budget:g}"

        def is_worthwhile() -> bool:
            # The rest of the budget is not worth spending on a run that would stay far too short.
            more = price.shots_within(order, left)
            return not have or (more > 0 and have + more >= (have + missing) / 2)

        if is_worthwhile():
            if not self._device:
                left, reason = 0, f"The retirement of {self.record.device}"
            elif (quota := self._account.seconds_left(self._device.instance)) < left:
                left, reason = quota, "The IBM instance's own limit"
        if is_worthwhile():
            return price.job_within(order if have or program.shots else pilot_size(order), left)
        self._delivery.warn(
            f"{reason} stopped the run at {have:,} of about {have + missing:,} shots, and only "
            f"those were tested. The rest would take about {price.of(order):,.1f} more QPU seconds."
        )
        return 0

    def _read_charges(self) -> None:
        """Bring up to date each charge that was not final. One that cannot be read stays high."""
        unsettled = [job for job in self.record.jobs if job.id and not job.settled]
        with suppress(QHarnessError):
            for job in unsettled:
                found = self._followed.get(str(job.id))
                if found := found or remote.fetch(self._account, str(job.id), job.instance):
                    job.update_charge(found.charge())
        if unsettled:
            self._ledger.save(self.record)

    def _buy(self, shots: int, missing: int) -> None:
        device, price = self._device, self.record.price
        assert device is not None
        device.check_available(accept_paused=True)
        circuit, left = self._ledger.circuit(), self._program.budget - self.record.committed
        _log.warning(
            f"{device.name}: {missing:,} shots to go, about {price.of(missing):,.1f} QPU seconds "
            f"of the {math.floor(left):,} left in the budget. Submitting {shots:,}."
        )
        tag = f"qharness-{uuid.uuid4().hex[:15]}"
        job = Job(tag=tag, instance=device.instance, shots=shots, seconds=price.of(shots))
        self.record.jobs.append(job)
        self._ledger.save(self.record)
        submitted = RemoteJob(self._account, device.submit(circuit, shots, tag, math.floor(left)))
        # A failed job stays pending, so that it is the user who decides to pay for it again.
        if failure := self._collect(job, submitted):
            raise PluginError(f"Job {job.id} on {device.name} {failure}; resuming buys it again.")

    def _collect(self, job: Job, found: RemoteJob) -> str | None:
        """Save a job's id, wait, and save its shots. Returns how it went wrong, if it did."""
        job.id, self._followed[found.id] = found.id, found
        self._ledger.save(self.record)
        self._cancel_duplicates(job)
        _log.info("Waiting for job %s.", job.id)
        if failure := found.wait(self._program.timeout):
            return failure
        shots = found.shots(self._ledger.circuit(), job.shots, self.record.width)
        if shots is None:
            return "finished, but its result is empty or incomplete"
        self._ledger.save_shots(job, shots)
        job.state = "done"
        self._ledger.save(self.record)
        self._delivery.add(self.record, job, shots)
        return None

    def _cancel_duplicates(self, job: Job) -> None:
        """The client repeats a submission that meets a server error, and both may have got in."""
        known = {each.id for each in self.record.jobs}
        with suppress(PluginError):
            for twin in remote.tagged(self._account, job.tag, job.instance):
                if twin.id not in known:
                    twin.cancel()
                    lost = {"id": twin.id, "state": "lost", "settled": False}
                    self.record.jobs.append(job.model_copy(update=lost))
        self._ledger.save(self.record)
