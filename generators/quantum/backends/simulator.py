"""The base of the backends on Qiskit Aer: exact distributions, and real shots in batches."""

import itertools
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from pydantic import PrivateAttr

from qharness import Backend, Context, PluginError, Program, Source, Symbols
from qharness.generators.quantum.backends import limits
from qharness.generators.quantum.backends.measurements import LAYER_MARK, final_measurements
from qharness.generators.quantum.mixing import MAX_STATES_LOG2, remove_rounding_error
from qharness.generators.quantum.shots import first_shots
from qharness.toolkit import symbol_dtype

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# Published shots depend on these: a change to them changes what a seed gives.
BATCH_SHOTS = 2**16
_SHOT_BY_SHOT_BATCH = 2**12
_BATCH_WORK = 2**28

# Thousands of gates leave errors under 1e-10 in the amplitudes.
_ROUNDING_FLOOR = 1e-20


@dataclass(frozen=True)
class Job:
    """A compiled circuit, and how Aer is to run it."""

    circuit: "QuantumCircuit"
    method: limits.Method
    noise: Any = None
    readout: Mapping[int, NDArray[np.float64]] = field(default_factory=dict)
    """For each noisy qubit, the probability that state ``row`` is read as ``column``."""

    def execute(self, circuit: "QuantumCircuit", **options: Any) -> Mapping[str, Any]:
        from qiskit_aer import AerSimulator

        simulator = AerSimulator(
            method=self.method,
            noise_model=self.noise,
            matrix_product_state_truncation_threshold=1e-26,
        )
        result = simulator.run(circuit, **options).result()
        if not result.success:
            raise PluginError(f"Aer could not run the circuit: {result.status}")
        data: Mapping[str, Any] = result.data(0)
        return data


class Simulator(Backend):
    _jobs: WeakKeyDictionary[Program, Job] = PrivateAttr(default_factory=WeakKeyDictionary)

    @abstractmethod
    def prepare(self, program: Program) -> Job:
        """Compile the program, recording its size in ``program.details``."""

    def exact_law(self, program: Program, context: Context) -> NDArray[np.float64] | None:
        distributions = self._distributions(program, by_layer=False)
        return distributions[0] if distributions else None

    def distributions_by_layer(self, program: Program) -> list[NDArray[np.float64]]:
        """A mixer's distribution after 0, 1, ... layers, from one pass through its circuit."""
        return self._distributions(program, by_layer=True)

    def depths_by_layer(self, program: Program) -> list[int]:
        """The depth of a mixer's compiled circuit, were it measured after 0, 1, ... layers."""
        reached: dict[Any, int] = {}
        depths = []
        for step in self._job(program).circuit.data:
            level = max((reached.get(qubit, 0) for qubit in step.qubits), default=0)
            reached.update(dict.fromkeys(step.qubits, level + (step.name != "barrier")))
            if step.name == "barrier" and step.label == LAYER_MARK:
                depths.append(level + 1)
        return depths

    def run(self, program: Program, context: Context) -> Source:
        batches = partial(_batches, self._job(program), program.width, context)
        # The seed fixes the shots, but a kept copy is far cheaper than a second simulation.
        return Source(
            alphabet=2**program.width,
            chunks=partial(first_shots, batches, program.shots),
            origin="simulator",
            finite=program.shots is not None,
        )

    def _job(self, program: Program) -> Job:
        if program not in self._jobs:
            job = self.prepare(program)
            limits.check_circuit(job.circuit, job.method)
            self._jobs[program] = job
        return self._jobs[program]

    def _distributions(self, program: Program, *, by_layer: bool) -> list[NDArray[np.float64]]:
        """The distributions at the end or at each layer, or none if one simulation cannot tell."""
        from qiskit_aer.library import SaveProbabilities

        job = self._job(program)
        measured = final_measurements(job.circuit)
        if measured is None or len(measured) != program.width or program.width > MAX_STATES_LOG2:
            return []

        probe = job.circuit.copy_empty_like()
        readings: list[list[int]] = []
        resets: list[str] = []

        def read(qubits: list[int]) -> None:
            probe.append(SaveProbabilities(len(qubits), label=f"at{len(readings)}"), qubits)
            readings.append(qubits)

        for step in job.circuit.data:
            if by_layer and step.name == "barrier" and step.label == LAYER_MARK:
                read([probe.find_bit(qubit).index for qubit in step.qubits[: program.width]])
            if step.name == "reset" and job.method != "density_matrix":
                resets.append(f"reset{len(resets)}")
                probe.append(SaveProbabilities(1, label=resets[-1]), step.qubits)
            if step.name != "measure":
                probe.append(step, copy=False)
        if not by_layer:
            read([measured[bit] for bit in range(program.width)])

        limits.warn_if_slow(job.circuit, job.method)
        data = job.execute(probe, shots=1, seed_simulator=0)
        # A pure state follows one branch of a reset, which is exact only if there is no other.
        if any(min(data[label]) > 1e-12 for label in resets):
            return []
        return [
            remove_rounding_error(
                _with_readout_error(data[f"at{index}"], qubits, job), _ROUNDING_FLOOR
            )
            for index, qubits in enumerate(readings)
        ]


def _with_readout_error(saved: Sequence[float], qubits: list[int], job: Job) -> NDArray[np.float64]:
    """Apply each qubit's readout error, which Aer leaves out of saved probabilities."""
    probabilities = np.array(saved, np.float64)
    for bit, qubit in enumerate(qubits):
        if qubit in job.readout:
            probabilities = (job.readout[qubit].T @ probabilities.reshape(-1, 2, 2**bit)).ravel()
    return probabilities


def _batches(job: Job, width: int, context: Context) -> Iterator[Symbols]:
    size = _batch_size(job)
    for index in itertools.count():
        # Aer gives shot i the seed s + i, so nearby seeds would give shifted copies of a batch.
        seed = int(context.rng(index).integers(2**63 - size))
        data = job.execute(job.circuit, shots=size, seed_simulator=seed, memory=True)
        # A shot in which a condition skipped every measurement leaves no record.
        shots = data.get("memory", ["0x0"] * size)
        yield np.array([int(shot, 16) for shot in shots], symbol_dtype(2**width))


def _batch_size(job: Job) -> int:
    """Fixed by the circuit, and smaller where Aer must simulate every shot from the start."""
    branches = job.method != "density_matrix" and "reset" in job.circuit.count_ops()
    if not branches and final_measurements(job.circuit) is not None:
        return _SHOT_BY_SHOT_BATCH if job.method == "matrix_product_state" else BATCH_SHOTS
    return max(1, min(_SHOT_BY_SHOT_BATCH, _BATCH_WORK // limits.work(job.circuit, job.method)))
