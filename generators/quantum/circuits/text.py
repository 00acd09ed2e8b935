"""A circuit as text: OpenQASM 3 for programs, and a drawing for people."""

from typing import TYPE_CHECKING

from qharness import UsageError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_MAX_DRAWN_QUBITS = 10
_MAX_DRAWN_GATES = 80
_MAX_DRAWING = 4000

# What stdgates.inc and the language itself define, so that any reader understands the file.
_PORTABLE_GATES = (
    *("u", "p", "x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "rx", "ry", "rz"),
    *("cx", "cy", "cz", "cp", "ch", "swap", "ccx", "measure", "reset", "delay"),
    *("if_else", "for_loop", "while_loop", "switch_case"),
)


def as_qasm(circuit: "QuantumCircuit") -> str:
    from qiskit import qasm3, transpile
    from qiskit.exceptions import QiskitError

    try:
        plain = transpile(circuit, basis_gates=list(_PORTABLE_GATES), optimization_level=0)
        return str(qasm3.dumps(plain))
    except QiskitError as error:
        reason = error.message[:200]
        raise UsageError(f"The circuit cannot be written as OpenQASM 3: {reason}") from error


def drawing(circuit: "QuantumCircuit") -> str | None:
    """A drawing, if the circuit is small enough for one to help."""
    if circuit.num_qubits > _MAX_DRAWN_QUBITS or len(circuit.data) > _MAX_DRAWN_GATES:
        return None
    picture = circuit.draw("text", fold=-1, plot_barriers=False)
    lines = "\n".join(line.rstrip() for line in picture.lines())
    return lines if len(lines) <= _MAX_DRAWING else None
