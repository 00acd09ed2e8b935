"""A submitted job, which is followed and read without its device: that may have been retired."""

import time
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from qharness import PluginError, Symbols
from qharness.generators.quantum import wide
from qharness.generators.quantum.backends.ibm.account import Account

_DEVICE_CHECK_SECONDS = 60.0


class Charge(NamedTuple):
    seconds: float
    final: bool


class RemoteJob:
    def __init__(self, account: Account, job: Any) -> None:
        self._account = account
        self._job = job
        self.id: str = job.job_id()

    def wait(self, timeout: float | None) -> str | None:
        """Wait for its end. Returns how it went wrong, or None if it succeeded."""
        from qiskit_ibm_runtime.exceptions import RuntimeJobTimeoutError

        job, deadline = self._job, time.monotonic() + (timeout or np.inf)
        with self._account.trying_to(f"follow job {self.id}"):
            while not job.in_final_state():
                self._check_waiting(timeout, left := deadline - time.monotonic())
                with suppress(RuntimeJobTimeoutError):
                    job.wait_for_final_state(timeout=min(left, _DEVICE_CHECK_SECONDS))
            if job.done():
                return None
            if job.cancelled():
                return "was cancelled"
            reason = " ".join((job.error_message() or "no reason given").split())
            return f"failed ({self._account.scrub(reason)})"

    def _check_waiting(self, timeout: float | None, left: float) -> None:
        device = self._job.backend()
        if not device.status().operational:
            raise PluginError(
                f"{device.name} is offline, and job {self.id} is still in its queue. Wait for the "
                "device to return, or cancel the job on IBM's site."
            )
        if left <= 0:
            raise PluginError(
                f"Job {self.id} did not finish within timeout={timeout:g} seconds, and is still "
                f"queued or running on {device.name}."
            )

    def shots(self, circuit: QuantumCircuit, count: int, width: int) -> Symbols | None:
        """A finished job's shots, in the service's order. None if its result has none to give."""
        with self._account.trying_to(f"read the result of job {self.id}"):
            if not (result := self._job.result()):
                return None
            written = {bit for step in circuit.data for bit in step.clbits}
            columns: dict[int, Any] = {}
            for register in circuit.cregs:
                places = [circuit.find_bit(bit).index for bit in register]
                left_out = register.name not in result[0].data and written.isdisjoint(register)
                if left_out or columns.keys() >= set(places):
                    continue
                bits = result[0].data[register.name].to_bool_array(order="little")
                if bits.shape != (count, len(register)):
                    return None
                columns.update(zip(places, bits.T, strict=True))
        parts = (([place], column) for place, column in columns.items())
        return wide.assemble(parts, count, width, circuit.num_clbits // width)

    def charge(self) -> Charge | None:
        """The QPU seconds that the service reports so far, or None if it does not say."""
        # Some plans count other units, and no failure here is worth losing shots for.
        with suppress(Exception), self._account.trying_to("read a charge"):
            usage = self._job.metrics()["usage"]
            seconds = float(usage["qpu_charge_time_seconds"])
            # Nothing for a job that delivered means that it has not been counted yet.
            counted = seconds > 0 or not self._job.done()
            return Charge(seconds, usage.get("status", "pending") != "pending" and counted)
        return None

    def cancel(self) -> None:
        with suppress(PluginError), self._account.trying_to(f"cancel job {self.id}"):
            self._job.cancel()


def fetch(account: Account, job_id: str, instance: str | None) -> RemoteJob | None:
    """The job with this id, or None if the instance that took it no longer has it."""
    from qiskit_ibm_runtime.exceptions import RuntimeJobNotFound

    with account.trying_to(f"fetch job {job_id}"), suppress(RuntimeJobNotFound):
        return RemoteJob(account, account.service.job(job_id))
    if instance in (None, account.service.active_instance()):
        return None
    # Another account's "not found" is no reason to pay again.
    return fetch(Account(instance), job_id, None)


def tagged(account: Account, tag: str, instance: str | None) -> list[RemoteJob]:
    """The jobs with this tag that the service received."""
    with account.trying_to(f"look for the job tagged {tag}"):
        found = account.service.jobs(job_tags=[tag], instance=instance)
    return [RemoteJob(account, job) for job in found]
