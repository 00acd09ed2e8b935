"""Compiling a circuit for a device, the same way every time."""

from typing import TYPE_CHECKING, Any

from qharness import UsageError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_SEED = 1


def compile_for(
    circuit: "QuantumCircuit", device: Any, details: dict[str, Any], level: int = 3
) -> "QuantumCircuit":
    """Transpile for a Qiskit backend, and record the result's size and qubits in ``details``."""
    from qiskit import transpile
    from qiskit.exceptions import QiskitError

    if circuit.num_qubits > device.num_qubits:
        raise UsageError(
            f"The circuit needs {circuit.num_qubits} qubits and {device.name} has "
            f"{device.num_qubits}. Use a smaller register or another backend."
        )
    try:
        compiled = transpile(circuit, device, optimization_level=level, seed_transpiler=_SEED)
    except QiskitError as error:
        raise UsageError(
            f"The circuit cannot be compiled for {device.name}: {error.message[:200]}"
        ) from error
    gates = compiled.count_ops()
    details["depth"] = compiled.depth()
    details["gate_counts"] = {name: gates[name] for name in sorted(gates) if name != "barrier"}
    if compiled.layout:
        details["physical_qubits"] = used_qubits(compiled)
    return compiled


def used_qubits(circuit: "QuantumCircuit") -> list[int]:
    """The qubits that anything but a barrier touches."""
    used = {qubit for step in circuit.data if step.name != "barrier" for qubit in step.qubits}
    return sorted(circuit.find_bit(qubit).index for qubit in used)
