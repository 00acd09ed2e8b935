"""Reading a user's circuit, and finding what its shots are."""

import contextlib
import io
import re
from functools import cache, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, qpy
from qiskit.circuit import Gate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Statevector

from qharness import UsageError
from qharness.generators.quantum.backends.measurements import final_measurements
from qharness.generators.quantum.backends.parts import split
from qharness.generators.quantum.backends.transpiling import used_qubits
from qharness.generators.quantum.circuits.experiment import Experiment
from qharness.generators.quantum.circuits.lanes import MAX_SYMBOL_BITS
from qharness.generators.quantum.circuits.register import Register
from qharness.generators.quantum.mixing import remove_rounding_error
from qharness.generators.quantum.wide import MAX_LANES

MAX_FILE_BYTES = 2**24
MAX_REGISTER = 9999

_MAX_IDEAL_QUBITS = 20
_MAX_IDEAL_WORK = 2**28
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_DECLARED_SIZE = re.compile(r"\b(?:[qc]reg\s+\w+|qubit|bit)\s*\[\s*(\d+)\s*\]")


def load_experiment(path: Path) -> Experiment:
    circuit = _unpacked(_read(path))
    if circuit.parameters:
        names = ", ".join(parameter.name for parameter in circuit.parameters[:5])
        raise UsageError(f"{path} has unbound parameters ({names}). Give them values in the file.")
    if not circuit.num_qubits:
        raise UsageError(f"{path} declares no qubits, so there is nothing to measure.")

    notes = []
    if not _measures(circuit):
        circuit.measure_all()
        notes.append(f"The circuit measures nothing, so all {circuit.num_qubits} qubits are read.")
    measured = final_measurements(circuit)
    width = circuit.num_clbits if measured is None else len(measured)
    if width > MAX_LANES:
        raise UsageError(f"{path} gives {width:,} bits a shot. Measure at most {MAX_LANES:,}.")
    ideal = None
    if measured is None:
        notes.append("The circuit has mid-circuit measurement or control flow: every shot is run.")
    else:
        if idle := circuit.num_clbits - width:
            notes.append(f"Classical bits that are never written are left out: {idle}.")
        qubits = [measured[bit] for bit in sorted(measured)]
        gates, qubits = _without_measurements(circuit, qubits)
        if _has_cheap_state(gates):
            ideal = cache(partial(_ideal_distribution, gates, qubits))
        circuit = gates.copy()
        circuit.add_register(ClassicalRegister(width, "c"))
        circuit.measure(qubits, range(width))
    lane = width
    if width > MAX_SYMBOL_BITS:
        lane = _lane_width(circuit)
        notes.append(f"A shot of {width:,} bits is read as {width // lane:,} lanes of {lane}.")
    return Experiment(
        register=Register(2, lane),
        circuit=lambda: circuit,
        ideal=ideal,
        notes=tuple(notes),
        lanes=width // lane,
    )


def _lane_width(circuit: QuantumCircuit) -> int:
    """The narrowest equal lanes that keep linked qubits together, or else single bits."""
    spans = [(part.bits[0], part.bits[-1]) for part in split(circuit)]
    for width in range(1, MAX_SYMBOL_BITS + 1):
        if circuit.num_clbits % width == 0 and all(a // width == b // width for a, b in spans):
            return width
    return 1


def _read(path: Path) -> QuantumCircuit:
    try:
        with path.expanduser().open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > MAX_FILE_BYTES:
        raise UsageError(f"{path} is over {MAX_FILE_BYTES >> 20} MiB, too large for a circuit.")
    try:
        if not content.startswith(b"QISKIT"):
            return _parse_qasm(content.decode("utf-8-sig"), path)
        circuits = qpy.load(io.BytesIO(content))
    except (UsageError, KeyboardInterrupt):
        raise
    # The parsers raise many types, and a panic in their Rust code is not an Exception.
    except BaseException as error:
        reason = " ".join(str(error).split())[:200].strip("'\"") or "syntax error"
        raise UsageError(f"{path} is not valid OpenQASM 2, OpenQASM 3 or QPY: {reason}") from error
    if len(circuits) != 1:
        raise UsageError(f"{path} holds {len(circuits)} circuits. Save just one.")
    return circuits[0]


def _parse_qasm(source: str, path: Path) -> QuantumCircuit:
    code = _COMMENT.sub("", source)
    if not code.strip():
        raise UsageError(f"{path} is empty. Give a circuit in OpenQASM 2, OpenQASM 3 or QPY.")
    if any(int(size) > MAX_REGISTER for size in _DECLARED_SIZE.findall(code)):
        raise UsageError(f"{path} declares a register too large to run: over {MAX_REGISTER:,}.")
    if re.match(r"\s*OPENQASM\s+2", code) or "qelib1.inc" in code:
        # Qiskit's own files use gates such as swap and sx, which the standard's library lacks.
        defined = set(re.findall(r"\bgate\s+(\w+)", code))
        extra = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]
        return qasm2.loads(source, include_path=(path.parent,), custom_instructions=extra)
    complaints = io.StringIO()
    try:
        with contextlib.redirect_stderr(complaints):
            return qasm3.loads(source)
    except Exception as error:
        raise ValueError(str(error) or complaints.getvalue()) from error


def _unpacked(circuit: QuantumCircuit) -> QuantumCircuit:
    """Open the composite instructions that are not gates: they can hide measurements and resets."""
    while packed := {
        step.name
        for step in circuit.data
        if not isinstance(step.operation, Gate) and getattr(step.operation, "definition", None)
    }:
        circuit = circuit.decompose(list(packed))
    return circuit


def _measures(circuit: QuantumCircuit) -> bool:
    return any(
        step.name == "measure" or any(map(_measures, getattr(step.operation, "blocks", ())))
        for step in circuit.data
    )


def _without_measurements(
    circuit: QuantumCircuit, measured: list[int]
) -> tuple[QuantumCircuit, list[int]]:
    """The gates on just the qubits that are used, and where the measured qubits now are."""
    used = used_qubits(circuit)
    place = {circuit.qubits[qubit]: index for index, qubit in enumerate(used)}
    gates = QuantumCircuit(QuantumRegister(len(used), "q"))
    for step in circuit.data:
        qubits = [place[qubit] for qubit in step.qubits if qubit in place]
        if step.name == "barrier":
            if qubits:
                gates.barrier(qubits)
        elif step.name != "measure":
            gates.append(step.operation, qubits, copy=False)
    return gates, [used.index(qubit) for qubit in measured]


def _has_cheap_state(gates: QuantumCircuit) -> bool:
    return (
        gates.num_qubits <= _MAX_IDEAL_QUBITS
        and gates.size() << gates.num_qubits <= _MAX_IDEAL_WORK
        and "reset" not in gates.count_ops()
    )


def _ideal_distribution(gates: QuantumCircuit, qubits: list[int]) -> NDArray[np.float64]:
    try:
        return remove_rounding_error(np.array(Statevector(gates).probabilities(qubits)), 1e-20)
    except QiskitError as error:
        raise UsageError(f"The circuit cannot be simulated: {error.message[:200]}") from error
