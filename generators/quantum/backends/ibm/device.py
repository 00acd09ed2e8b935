"""One IBM device: choosing it, compiling for it, and its jobs."""

from contextlib import suppress
from typing import Any

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.exceptions import QiskitError

from qharness import PluginError, Symbols, UsageError
from qharness.generators.quantum.backends.ibm.account import Account
from qharness.generators.quantum.backends.ibm.sizing import SHOT_SECONDS
from qharness.generators.quantum.backends.transpiling import compile_for
from qharness.toolkit import symbol_dtype

LEAST_BUSY = "ibm"

_REGISTER = "shot"
# IBM's usual delay between shots.
_REPETITION_DELAY = 250e-6
_MAX_JOB_SECONDS = 3 * 3600


class Device:
    """Everything that talks to the service once the account is open."""

    def __init__(self, name: str, qubits: int) -> None:
        self._account = account = Account()
        self._service = service = account.service
        advice = f" Choose an online device of at least {qubits} qubits.{account.plan_advice}"
        with account.trying_to(f"find a device for backend={name}", UsageError, advice):
            self._backend = (
                service.least_busy(min_num_qubits=qubits)
                if name == LEAST_BUSY
                else service.backend(name)
            )
            self.name: str = self._backend.name
            self.instance: str | None = service.active_instance()
        if getattr(self._backend, "is_mock", False):
            raise UsageError(
                f"{self.name} is a mock device, whose shots are made up. Choose a real one."
            )

    def compile(self, circuit: QuantumCircuit, details: dict[str, Any]) -> QuantumCircuit:
        # The Sampler reports by register, so one register must hold every bit, in order.
        whole = QuantumCircuit(circuit.num_qubits)
        whole.add_register(ClassicalRegister(circuit.num_clbits, _REGISTER))
        with self._account.trying_to(f"compile the circuit for {self.name}", UsageError):
            return compile_for(whole.compose(circuit), self._backend, details)

    def shot_seconds(self, compiled: QuantumCircuit) -> float:
        """IBM's rule of thumb, or more if the circuit is long."""
        with self._account.trying_to(f"read the timings of {self.name}"):
            delay = getattr(self._backend, "default_rep_delay", None) or _REPETITION_DELAY
            duration = 0.0
            # A circuit with control flow has no fixed duration.
            with suppress(QiskitError):
                duration = compiled.estimate_duration(self._backend.target)
        return max(SHOT_SECONDS, float(delay + duration))

    def submit(self, compiled: QuantumCircuit, shots: int, tag: str, max_seconds: int) -> Any:
        from qiskit_ibm_runtime import executor_sampler

        options = {
            # Twirling would mix classical pseudorandom flips into the shots, and regroup them.
            "twirling": {"enable_gates": False, "enable_measure": False},
            "environment": {"job_tags": ["qharness", tag]},
            "max_execution_time": min(max_seconds, _MAX_JOB_SECONDS),
        }
        with self._account.trying_to(f"submit a job to {self.name}"):
            sampler = executor_sampler.Sampler(mode=self._backend, options=options)
            return sampler.run([compiled], shots=shots)

    def job(self, job_id: str) -> Any:
        with self._account.trying_to(f"fetch job {job_id}"):
            return self._service.job(job_id)

    def tagged(self, tag: str, instance: str | None) -> Any | None:
        """The job with this tag, if the service ever received it."""
        with self._account.trying_to(f"look for the job tagged {tag}"):
            return next(iter(self._service.jobs(job_tags=[tag], instance=instance)), None)

    def wait(self, job: Any, timeout: float | None) -> str | None:
        """Wait for a job's end. Returns how it went wrong, or None if it succeeded."""
        from qiskit_ibm_runtime.exceptions import RuntimeJobTimeoutError

        with self._account.trying_to(f"follow job {job.job_id()}"):
            try:
                job.wait_for_final_state(timeout=timeout)
            except RuntimeJobTimeoutError:
                raise PluginError(
                    f"Job {job.job_id()} did not finish within timeout={timeout:g} seconds, and "
                    f"is still queued or running on {self.name}."
                ) from None
            if job.done():
                return None
            if job.cancelled():
                return "was cancelled"
            reason = self._account.scrub(job.error_message() or "no reason given")
            return f"failed ({reason})"

    def shots(self, job: Any, count: int, width: int) -> Symbols:
        """A finished job's shots, in the service's order, with classical bit k as bit k."""
        with self._account.trying_to(f"read the result of job {job.job_id()}"):
            result = job.result()
            if result is None:
                raise ValueError("it is empty")
            bits = result[0].data[_REGISTER].to_bool_array(order="little")
            if bits.shape != (count, width):
                raise ValueError(f"{count} shots of {width} bits came back as {bits.shape}")
        shots = np.zeros(count, symbol_dtype(2**width))
        for position in range(width):
            shots |= bits[:, position].astype(shots.dtype) << position
        return shots

    def charged(self, job: Any) -> float | None:
        """The QPU seconds that the service reports so far, or None if it does not say."""
        # Some plans count other units, and no failure here is worth losing shots for.
        with suppress(Exception):
            return float(job.usage(partial=True))
        return None
