"""Qiskit Aer's noiseless simulators."""

from functools import cache
from typing import Any, ClassVar

from qharness import Backend, Program, hookimpl
from qharness.generators.quantum.backends import limits
from qharness.generators.quantum.backends.simulator import Job, Simulator
from qharness.generators.quantum.backends.transpiling import compile_for


class Aer(Simulator):
    """Qiskit Aer's state vector simulator: no noise, up to 25 qubits."""

    name: ClassVar[str] = "aer"
    method: ClassVar[limits.Method] = "statevector"

    def prepare(self, program: Program) -> Job:
        circuit = program.circuit()
        limits.check_memory(circuit, self.method)
        # Optimisation would drop tiny rotations, changing the distribution for no gain.
        return Job(compile_for(circuit, _device(self.method), program.details, 0), self.method)


class AerDensityMatrix(Aer):
    """Qiskit Aer's density matrix simulator: no noise, up to 12 qubits."""

    name: ClassVar[str] = "aer_density_matrix"
    method: ClassVar[limits.Method] = "density_matrix"


class AerMatrixProductState(Aer):
    """Qiskit Aer's matrix product state simulator: no noise, wide circuits that entangle little."""

    name: ClassVar[str] = "aer_matrix_product_state"
    method: ClassVar[limits.Method] = "matrix_product_state"


@cache
def _device(method: limits.Method) -> Any:
    from qiskit_aer import AerSimulator

    # Without a target of its own, the simulator builds a new one each time it is asked.
    target = AerSimulator(method=method, n_qubits=64).target
    return AerSimulator(method=method, target=target)


@hookimpl
def qharness_plugins() -> list[type[Backend]]:
    return [Aer, AerDensityMatrix, AerMatrixProductState]
