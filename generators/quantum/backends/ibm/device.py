"""One IBM device: finding it, compiling for it, and submitting to it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.primitives import DataBin
from qiskit.providers.exceptions import QiskitBackendNotFoundError

from qharness import Program, UsageError
from qharness.generators.quantum.backends.ibm.account import Account
from qharness.generators.quantum.backends.ibm.sizing import SHOT_SECONDS
from qharness.generators.quantum.backends.placement import compile_on_device

LEAST_BUSY = "ibm"

# IBM's usual delay between shots.
_REPETITION_DELAY = 250e-6
_MAX_JOB_SECONDS = 3 * 3600


class Device:
    def __init__(self, account: Account, backend: Any) -> None:
        self._account = account
        self._backend = backend
        self.name: str = backend.name
        self.instance: str | None = account.service.active_instance()
        if getattr(backend, "is_mock", False):
            raise UsageError(
                f"{self.name} is a mock device, whose shots are made up. Choose a real one."
            )

    def is_online(self) -> bool:
        return bool(self._status().operational)

    def _status(self) -> Any:
        with self._account.trying_to(f"read the status of {self.name}"):
            return self._backend.status()

    def check_available(self, *, accept_paused: bool) -> None:
        """A job for a device that is not running would wait without end."""
        status = self._status()
        if not status.operational or not (accept_paused or status.status_msg == "active"):
            state = "paused" if status.operational else "offline"
            raise UsageError(
                f"{self.name} is {state} ({status.status_msg or 'no reason given'}). Try again "
                "later, or start a run on another device: backend=ibm picks one that is online."
            )

    def compile(self, program: Program, details: dict[str, Any]) -> QuantumCircuit:
        with self._account.trying_to(f"compile the circuit for {self.name}", UsageError):
            compiled = compile_on_device(program, self._backend, details)
        # The Sampler reports by register, so every bit must be in one.
        if loose := [bit for bit in compiled.clbits if not compiled.find_bit(bit).registers]:
            compiled.add_register(ClassicalRegister(name="qharness_bits", bits=loose))
        for register in compiled.cregs:
            _check_name(register.name)
        return compiled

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


def _check_name(register: str) -> None:
    """The client submits a circuit with any name, and fails only on reading the paid result."""
    try:
        DataBin(**{register: 0}, shape=())
    except (TypeError, ValueError):
        raise UsageError(
            f"Qiskit's results cannot hold a register named {register}. Rename it in the circuit."
        ) from None


def find_device(account: Account, name: str) -> Device | None:
    """The device of this name, or None if the service does not offer it."""
    with account.trying_to(f"find {name}"), suppress(QiskitBackendNotFoundError):
        return Device(account, account.service.backend(name))
    return None


def candidates(account: Account, name: str) -> Iterator[Device]:
    """The named device or, for ``ibm``, each online device from the least busy on."""
    if name != LEAST_BUSY:
        if device := find_device(account, name):
            yield device
        return
    tried: set[str] = set()

    def untried(backend: Any) -> bool:
        return backend.name not in tried

    while True:
        with account.trying_to("find the least busy device", UsageError):
            try:
                # A filter makes the client load every device, so the first look has none.
                backend = account.service.least_busy(filters=untried if tried else None)
            except QiskitBackendNotFoundError:
                return
        tried.add(backend.name)
        yield Device(account, backend)
