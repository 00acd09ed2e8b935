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


def measured_qubits(circuit: "QuantumCircuit") -> list[int] | None:
    """The qubit that last writes each classical bit, or None if a bit has no certain writer."""
    sources = {
        step.clbits[0]: circuit.find_bit(step.qubits[0]).index
        for step in circuit.data
        if step.name == "measure"
    }
    return [sources[bit] for bit in circuit.clbits] if len(sources) == circuit.num_clbits else None
