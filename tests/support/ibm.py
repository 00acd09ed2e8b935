"""A stand-in for IBM's service, so that no test needs an account or the network."""

import numpy as np
import qiskit_ibm_runtime
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import executor_sampler
from qiskit_ibm_runtime.accounts import management
from qiskit_ibm_runtime.exceptions import IBMRuntimeError, RuntimeJobTimeoutError
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from qiskit_ibm_runtime.options_models import SamplerOptions

TOKEN = "made-up/key+for-tests"


class Job:
    """A job whose ``fate`` is done, failed, cancelled, slow, interrupted, empty or unreachable."""

    def __init__(self, number, circuit, shots, options, fate):
        self.number = number
        self.circuit = circuit
        self.shots = shots
        self.options = options
        self.fate = fate
        self.charge = None

    def job_id(self):
        return f"job{self.number}"

    def wait_for_final_state(self, timeout=None):
        if self.fate == "slow":
            raise RuntimeJobTimeoutError(f"Timed out after {timeout} secs.")
        if self.fate == "interrupted":
            raise KeyboardInterrupt
        if self.fate == "unreachable":
            raise IBMRuntimeError(f"401 for apikey={TOKEN}") from OSError(f"sent {TOKEN}")

    def done(self):
        return self.fate in ("done", "empty")

    def cancelled(self):
        return self.fate == "cancelled"

    def error_message(self):
        return f"the fridge warmed up; key {TOKEN}"

    def usage(self, partial=False):
        return self.charge

    def result(self):
        if self.fate == "empty":
            return None
        register = self.circuit.cregs[0]
        bits = BitArray.from_samples(self.shots.tolist(), register.size)
        return PrimitiveResult([SamplerPubResult(DataBin(**{register.name: bits}))])


class Service:
    """Replaces the service and, unless ``real_sampler``, the Sampler too.

    ``fates`` are those of the next submissions: a job's, ``refused`` (no job is made) or
    ``killed`` (the job is made, but the caller never learns its id).
    """

    def __init__(self, monkeypatch, folder, *, real_sampler=False):
        self.device = FakeManilaV2()
        self.device.name = "ibm_manila"
        self.fates = []
        self.submitted = []
        self.connections = []
        self.choices = 0
        self.draw = lambda rng, width, count: rng.integers(2**width, size=count)
        for name in "INSTANCE", "CHANNEL", "URL":
            monkeypatch.delenv(f"QISKIT_IBM_{name}", raising=False)
        monkeypatch.setenv("QISKIT_IBM_TOKEN", TOKEN)
        self.account_file = folder / "account.json"
        monkeypatch.setattr(management, "_DEFAULT_ACCOUNT_CONFIG_JSON_FILE", str(self.account_file))
        monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", self._connect)
        if not real_sampler:
            monkeypatch.setattr(
                executor_sampler, "Sampler", lambda mode, options: _Sampler(self, options)
            )

    @property
    def sizes(self):
        return [len(job.shots) for job in self.submitted]

    def _connect(self, **arguments):
        self.connections.append(arguments)
        return self

    def active_instance(self):
        return "instance"

    def least_busy(self, min_num_qubits):
        self.choices += 1
        if min_num_qubits > self.device.num_qubits:
            raise QiskitBackendNotFoundError("No backend matches the criteria.")
        return self.device

    def backend(self, name):
        if name != self.device.name:
            raise QiskitBackendNotFoundError("No backend matches the criteria.")
        return self.device

    def job(self, job_id):
        return next(job for job in self.submitted if job.job_id() == job_id)

    def jobs(self, job_tags, instance):
        return [j for j in self.submitted if set(job_tags) <= set(j.options.environment.job_tags)]


class _Sampler:
    def __init__(self, service, options):
        self._service = service
        self._options = SamplerOptions(**options)

    def run(self, pubs, *, shots):
        service = self._service
        (circuit,) = pubs
        fate = service.fates.pop(0) if service.fates else "done"
        if fate == "refused":
            raise IBMRuntimeError(f"Failed to run program: Authorization: Bearer abc.def {TOKEN}")
        number = len(service.submitted) + 1
        drawn = service.draw(np.random.default_rng(number), circuit.num_clbits, shots)
        job = Job(number, circuit, drawn, self._options, "done" if fate == "killed" else fate)
        service.submitted.append(job)
        if fate == "killed":
            raise KeyboardInterrupt
        return job
