"""Laying a program's copies out on a device's physical qubits."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from qharness import Program, UsageError
from qharness.generators.quantum.backends.measurements import measured_qubits
from qharness.generators.quantum.backends.packing import Calibration, pack
from qharness.generators.quantum.backends.transpiling import (
    compile_for,
    record_size,
    restricted_target,
    transpiled,
    used_qubits,
)

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def compile_on_device(program: Program, device: Any, details: dict[str, Any]) -> "QuantumCircuit":
    """The circuit that the device runs. Its size and place are recorded in ``details``."""
    calibration = Calibration.of(device.target)
    if program.copies in (None, 1) and not program.qubits:
        compiled = compile_for(program.circuit(), device)
    else:
        compiled = _compile_copies(program, device, calibration)
    record_size(compiled, details)
    details["physical_qubits"] = used_qubits(compiled)
    if (measured := measured_qubits(compiled)) is not None:
        details["measured_qubits"] = measured
    details["device_map"] = _device_map(device, calibration)
    return compiled


def listed_places(program: Program, size: int) -> list[Sequence[int]] | None:
    """Each copy's qubits if ``qubits=`` spells them out, or None if there is still a choice."""
    qubits, copies = program.qubits, program.copies
    if not qubits or copies == "all" or (copies and copies * size < len(qubits)):
        return None
    if len(qubits) % size or (copies and copies * size > len(qubits)):
        raise UsageError(
            f"Each copy of the circuit takes {size} qubits, any ancilla included, and qubits= "
            f"lists {len(qubits)}. List {size} for each copy."
        )
    return [qubits[start : start + size] for start in range(0, len(qubits), size)]


def _compile_copies(program: Program, device: Any, calibration: Calibration) -> "QuantumCircuit":
    from qharness.generators.quantum.backends.parts import side_by_side

    circuit = program.circuit()
    size = circuit.num_qubits
    if absent := [qubit for qubit in program.qubits if qubit not in calibration.readout_errors]:
        raise UsageError(
            f"{device.name} has no working qubit {absent[0]}. Choose qubits= from 0 to "
            f"{device.num_qubits - 1}."
        )
    listed = listed_places(program, size)
    places = listed or _best_places(program, device, calibration, size)
    max_error = 1.0 if listed else calibration.max_coupling_error
    # A lone qubit's circuit depends on nothing but its gates.
    compiled: dict[object, QuantumCircuit] = {}
    copies = []
    for place in places:
        target = restricted_target(device.target, place, max_error)
        key = frozenset(target.operation_names) if size == 1 else tuple(place)
        if key not in compiled:
            where = f"qubits {'+'.join(map(str, place))} of {device.name}"
            layout = list(range(size)) if listed else None
            try:
                compiled[key] = transpiled(
                    circuit, where, target=target, initial_layout=layout, optimization_level=3
                )
            except UsageError as error:
                advice = " Check that they are connected." if listed and size > 1 else ""
                raise UsageError(f"{error}{advice}") from error
        copies.append(compiled[key])
    return side_by_side(copies, places, device.num_qubits)


def _best_places(
    program: Program, device: Any, calibration: Calibration, size: int
) -> list[Sequence[int]]:
    groups = pack(calibration, size, program.qubits or range(device.num_qubits))
    count = program.copies if isinstance(program.copies, int) else max(1, len(groups))
    if count > len(groups):
        room = "qubits" if size == 1 else f"groups of {size} connected, well-calibrated qubits"
        among = " among qubits=" if program.qubits else ""
        raise UsageError(
            f"{device.name} has {len(groups)} {room}{among}, and the run needs {count}. "
            "Ask for fewer, or use a larger device."
        )
    return [*sorted(groups[:count])]


def _device_map(device: Any, calibration: Calibration) -> dict[str, Any]:
    """What the report needs to draw the device."""
    errors = map(calibration.readout_errors.get, range(device.num_qubits))
    return {
        "coordinates": getattr(device.configuration(), "coords", None) or [],
        "couplings": [list(pair) for pair in calibration.coupling_errors],
        "readout_errors": [error and float(f"{error:.4g}") for error in errors],
    }
