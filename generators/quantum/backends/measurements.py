"""Where a circuit measures."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

LAYER_MARK = "layer"
"""Labels the barriers around a mixer's layers. Their qubits show where routing has moved each."""


def final_measurements(circuit: "QuantumCircuit") -> dict[int, int] | None:
    """The qubit behind each classical bit, or None if the circuit goes on after measuring."""
    sources: dict[int, int] = {}
    measured: set[object] = set()
    for step in circuit.data:
        if step.name == "barrier":
            continue
        if step.is_control_flow() or not measured.isdisjoint(step.qubits):
            return None
        if step.name == "measure":
            bit = circuit.find_bit(step.clbits[0]).index
            if bit in sources:
                return None
            sources[bit] = circuit.find_bit(step.qubits[0]).index
            measured.add(step.qubits[0])
        elif step.clbits or step.name == "store":
            return None
    return sources
