"""Qiskit Aer's noiseless simulators."""

from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar

from qharness import Backend, Program, hookimpl
from qharness.generators.quantum.backends import limits
from qharness.generators.quantum.backends.measurements import measured_qubits
from qharness.generators.quantum.backends.placement import listed_places
from qharness.generators.quantum.backends.simulator import Simulator
from qharness.generators.quantum.backends.transpiling import compile_for, record_size
from qharness.generators.quantum.wide import copies_without_device

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class Aer(Simulator):
    """Qiskit Aer's state vector simulator: no noise, up to 25 linked qubits."""

    name: ClassVar[str] = "aer"
    method: ClassVar[limits.Method] = "statevector"

    def compile(self, program: Program) -> "QuantumCircuit":
        from qharness.generators.quantum.backends.parts import in_a_row

        circuit = program.circuit()
        size = circuit.num_qubits
        # Optimisation would drop tiny rotations, changing the distribution for no gain.
        compiled = compile_for(circuit, _device(self.method, max(64, size)), 0)
        places = listed_places(program, size)
        if (copies := len(places) if places else copies_without_device(program)) > 1:
            compiled = in_a_row(compiled, copies)
        record_size(compiled, program.details)
        # All qubits are alike here, so those that were chosen are only names.
        if program.qubits and (measured := measured_qubits(compiled)):
            program.details["measured_qubits"] = [program.qubits[at] for at in measured]
        return compiled


class AerDensityMatrix(Aer):
    """Qiskit Aer's density matrix simulator: no noise, up to 12 linked qubits."""

    name: ClassVar[str] = "aer_density_matrix"
    method: ClassVar[limits.Method] = "density_matrix"


class AerMatrixProductState(Aer):
    """Qiskit Aer's matrix product state simulator: no noise, wide circuits that entangle little."""

    name: ClassVar[str] = "aer_matrix_product_state"
    method: ClassVar[limits.Method] = "matrix_product_state"


@cache
def _device(method: limits.Method, qubits: int) -> Any:
    from qiskit_aer import AerSimulator

    # Without a target of its own, the simulator builds a new one each time it is asked.
    target = AerSimulator(method=method, n_qubits=qubits).target
    return AerSimulator(method=method, target=target)


@hookimpl
def qharness_plugins() -> list[type[Backend]]:
    return [Aer, AerDensityMatrix, AerMatrixProductState]
