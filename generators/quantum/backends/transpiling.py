"""Compiling a circuit for a device, the same way every time."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from qharness import UsageError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_SEED = 1


def compile_for(circuit: "QuantumCircuit", device: Any, level: int = 3) -> "QuantumCircuit":
    """Transpile for a Qiskit backend, on whichever of its qubits the transpiler prefers."""
    if circuit.num_qubits > device.num_qubits:
        raise UsageError(
            f"The circuit needs {circuit.num_qubits} qubits and {device.name} has "
            f"{device.num_qubits}. Use a smaller register or another backend."
        )
    return transpiled(circuit, device.name, backend=device, optimization_level=level)


def transpiled(circuit: "QuantumCircuit", place: str, **options: Any) -> "QuantumCircuit":
    from qiskit import transpile
    from qiskit.exceptions import QiskitError

    try:
        return transpile(circuit, seed_transpiler=_SEED, **options)
    except QiskitError as error:
        reason = error.message[:200].rstrip(".")
        raise UsageError(f"The circuit cannot be compiled for {place}: {reason}.") from error


def record_size(compiled: "QuantumCircuit", details: dict[str, Any]) -> None:
    gates = compiled.count_ops()
    details["depth"] = compiled.depth()
    details["gate_counts"] = {name: gates[name] for name in sorted(gates) if name != "barrier"}


def used_qubits(circuit: "QuantumCircuit") -> list[int]:
    """The qubits that anything but a barrier touches."""
    used = {qubit for step in circuit.data if step.name != "barrier" for qubit in step.qubits}
    return sorted(circuit.find_bit(qubit).index for qubit in used)


def restricted_target(target: Any, qubits: Sequence[int], max_gate_error: float = 1.0) -> Any:
    """A device of just these qubits, numbered from 0, without couplings worse than the limit."""
    from qiskit.transpiler import Target

    known = target.qubit_properties
    part = Target(
        num_qubits=len(qubits), dt=target.dt, qubit_properties=known and [known[q] for q in qubits]
    )
    numbers = range(len(qubits))
    places = [*itertools.permutations(numbers, 1), *itertools.permutations(numbers, 2)]
    for name in sorted(target.operation_names):
        operation, offered = target.operation_from_name(name), target[name]
        if None in offered:
            part.add_instruction(operation, name=name)
            continue
        kept = {
            place: offered[on]
            for place in places
            if (on := tuple(qubits[number] for number in place)) in offered
            and (len(on) == 1 or gate_error(offered[on]) <= max_gate_error)
        }
        if kept:
            part.add_instruction(operation, kept, name=name)
    return part


def gate_error(properties: Any) -> float:
    """A gate's calibrated error, or 0 where the device states none."""
    return float(getattr(properties, "error", None) or 0)
