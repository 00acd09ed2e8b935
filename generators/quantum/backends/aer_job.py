"""One compiled circuit on Qiskit Aer: its exact distribution, and its real shots."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from qharness import PluginError
from qharness.generators.quantum.backends import limits
from qharness.generators.quantum.backends.measurements import LAYER_MARK, final_measurements
from qharness.generators.quantum.mixing import MAX_STATES_LOG2, remove_rounding_error

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# Published shots depend on these: a change to them changes what a seed gives.
BATCH_SHOTS = 2**16
_SHOT_BY_SHOT_BATCH = 2**12
_BATCH_WORK = 2**28

# Thousands of gates leave errors under 1e-10 in the amplitudes.
_ROUNDING_FLOOR = 1e-20
_WORD_BITS = 64


@dataclass(frozen=True)
class Noise:
    model: Any = None
    readout: Mapping[int, NDArray[np.float64]] = field(default_factory=dict)
    """For each noisy qubit, the probability that state ``row`` is read as ``column``."""


@dataclass(frozen=True)
class Job:
    circuit: "QuantumCircuit"
    bits: Sequence[int]
    """Where its classical bits lie in a whole shot."""
    method: limits.Method
    noise: Noise

    @cached_property
    def _measured(self) -> dict[int, int] | None:
        return final_measurements(self.circuit)

    @property
    def has_exact_distribution(self) -> bool:
        width = len(self.bits)
        return self._measured is not None and len(self._measured) == width <= MAX_STATES_LOG2

    @property
    def batch_size(self) -> int:
        """Fixed by the circuit, and smaller where Aer must simulate every shot from the start."""
        branches = self.method != "density_matrix" and "reset" in self.circuit.count_ops()
        if not branches and self._measured is not None:
            return _SHOT_BY_SHOT_BATCH if self.method == "matrix_product_state" else BATCH_SHOTS
        work = limits.work(self.circuit, self.method)
        return max(1, min(_SHOT_BY_SHOT_BATCH, _BATCH_WORK // work))

    def distributions(self, *, by_layer: bool) -> list[NDArray[np.float64]]:
        """The distribution at the end or at each layer, or none if one simulation cannot tell."""
        from qiskit_aer.library import SaveProbabilities

        assert self._measured is not None
        width, probe = len(self.bits), self.circuit.copy_empty_like()
        readings: list[list[int]] = []
        resets: list[str] = []

        def read(qubits: list[int]) -> None:
            probe.append(SaveProbabilities(len(qubits), label=f"at{len(readings)}"), qubits)
            readings.append(qubits)

        for step in self.circuit.data:
            if by_layer and step.name == "barrier" and step.label == LAYER_MARK:
                read([probe.find_bit(qubit).index for qubit in step.qubits[:width]])
            if step.name == "reset" and self.method != "density_matrix":
                resets.append(f"reset{len(resets)}")
                probe.append(SaveProbabilities(1, label=resets[-1]), step.qubits)
            if step.name != "measure":
                probe.append(step, copy=False)
        if not by_layer:
            read([self._measured[bit] for bit in range(width)])

        data = self._execute(probe, shots=1, seed_simulator=0)
        # A pure state follows one branch of a reset, which is exact only if there is no other.
        if any(min(data[label]) > 1e-12 for label in resets):
            return []
        return [
            remove_rounding_error(
                self._with_readout_error(data[f"at{index}"], qubits), _ROUNDING_FLOOR
            )
            for index, qubits in enumerate(readings)
        ]

    def shots(self, count: int, seed: int) -> Iterator[tuple[Sequence[int], NDArray[np.uint64]]]:
        """Real shots, as words of up to 64 bits, each with the places of its bits."""
        data = self._execute(self.circuit, shots=count, seed_simulator=seed, memory=True)
        # A shot in which a condition skipped every measurement leaves no record.
        shots = [int(shot, 16) for shot in data.get("memory", ["0x0"] * count)]
        for start in range(0, len(self.bits), _WORD_BITS):
            words = [shot >> start & 2**_WORD_BITS - 1 for shot in shots]
            yield self.bits[start : start + _WORD_BITS], np.array(words, np.uint64)

    def _with_readout_error(self, saved: Sequence[float], qubits: list[int]) -> NDArray[np.float64]:
        """Apply each qubit's readout error, which Aer leaves out of saved probabilities."""
        probabilities = np.array(saved, np.float64)
        for bit, qubit in enumerate(qubits):
            if (matrix := self.noise.readout.get(qubit)) is not None:
                probabilities = (matrix.T @ probabilities.reshape(-1, 2, 2**bit)).ravel()
        return probabilities

    def _execute(self, circuit: "QuantumCircuit", **options: Any) -> Mapping[str, Any]:
        from qiskit_aer import AerSimulator

        simulator = AerSimulator(
            method=self.method,
            noise_model=self.noise.model,
            matrix_product_state_truncation_threshold=1e-26,
        )
        result = simulator.run(circuit, **options).result()
        if not result.success:
            raise PluginError(f"Aer could not run the circuit: {result.status}")
        data: Mapping[str, Any] = result.data(0)
        return data
