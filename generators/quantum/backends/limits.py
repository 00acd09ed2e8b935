"""What a simulation would cost, so that one too large is refused before it starts."""

import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias

from qharness import UsageError
from qharness.generators.quantum.backends.transpiling import used_qubits

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

Method: TypeAlias = Literal["statevector", "density_matrix", "matrix_product_state"]

MAX_AMPLITUDES = 2**25
MAX_WORK = 2**36
# Roughly what Aer does on one core, with or without noise.
_WORK_PER_SECOND = 2**28
_NOTICEABLE_SECONDS = 15

_log = logging.getLogger("qharness")


def fits(circuit: "QuantumCircuit", method: Method) -> bool:
    return _amplitudes(circuit, method) <= MAX_AMPLITUDES and work(circuit, method) <= MAX_WORK


def check_parts(circuit: "QuantumCircuit", method: Method) -> None:
    """Refuse, before the slow work of compiling, a circuit with a part that cannot be held."""
    if not fits(circuit, method):
        from qharness.generators.quantum.backends.parts import split

        for part in split(circuit):
            _check_memory(part.circuit, method)


def _check_memory(circuit: "QuantumCircuit", method: Method) -> None:
    if _amplitudes(circuit, method) > MAX_AMPLITUDES:
        raise UsageError(
            f"A circuit that links {len(used_qubits(circuit))} qubits is too large to simulate: "
            f"its {method.replace('_', ' ')} could pass {MAX_AMPLITUDES * 16 >> 20} MiB, which "
            "holds 25 qubits, or 12 with noise or as a density matrix. Use a smaller register."
        )


def check_circuit(circuit: "QuantumCircuit", method: Method) -> None:
    _check_memory(circuit, method)
    if work(circuit, method) > MAX_WORK:
        raise UsageError(
            f"{circuit.size():,} gates on {len(used_qubits(circuit))} qubits would take too long "
            "to simulate. Use fewer layers or qubits, or backend=native for a noiseless mixer."
        )


def warn_if_slow(parts: Sequence["QuantumCircuit"], method: Method) -> None:
    """Aer shows no progress, so say beforehand how long a pass through the circuit may take."""
    seconds = sum(work(part, method) for part in parts) / _WORK_PER_SECOND
    if seconds >= _NOTICEABLE_SECONDS:
        gates = sum(part.size() for part in parts)
        qubits = sum(len(used_qubits(part)) for part in parts)
        _log.warning(
            f"Simulating {gates:,} gates on {qubits} qubits takes roughly "
            f"{round(seconds, -1):.0f} s on an idle core. Fewer layers are quicker."
        )


def work(circuit: "QuantumCircuit", method: Method) -> int:
    """About how many amplitudes one pass through the circuit updates."""
    return max(1, int(circuit.size())) * _amplitudes(circuit, method)


def _amplitudes(circuit: "QuantumCircuit", method: Method) -> int:
    """The most complex numbers that the state can need."""
    used = used_qubits(circuit)
    if method != "matrix_product_state":
        return 1 << len(used) * (2 if method == "density_matrix" else 1)

    # Each qubit that a gate has on the smaller side of a cut at most quadruples the bond there.
    place = {circuit.qubits[qubit]: index for index, qubit in enumerate(used)}
    doublings = [0] * (len(used) + 1)
    for step in circuit.data:
        if step.name != "barrier" and len(step.qubits) > 1:
            places = [place[qubit] for qubit in step.qubits]
            each = 1 if step.name in ("cx", "cz", "cp") else 2 * (len(places) // 2)
            repeats = len(used) if step.is_control_flow() else 1
            for cut in range(min(places) + 1, max(places) + 1):
                doublings[cut] += each * repeats
    bonds = [min(count, cut, len(used) - cut) for cut, count in enumerate(doublings)]
    return sum(2 << (bonds[cut] + bonds[cut + 1]) for cut in range(len(used))) or 1
