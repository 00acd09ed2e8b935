"""Noisy simulations of IBM devices, from the calibrations that ship with qiskit-ibm-runtime."""

from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from qharness import Backend, Program, hookimpl
from qharness.generators.quantum.backends import limits
from qharness.generators.quantum.backends.simulator import Job, Simulator
from qharness.generators.quantum.backends.transpiling import compile_for, used_qubits
from qharness.toolkit import unknown_name


class Fake(Simulator):
    """A noisy simulation of an IBM device, such as fake_marrakesh, on up to 12 of its qubits.

    The noise is a stored calibration's gate errors, relaxation during gates and readout errors.
    """

    name: ClassVar[str] = "fake"

    @classmethod
    def answers_to(cls, device: str) -> bool:
        return device == cls.name or device.startswith("fake_")

    def prepare(self, program: Program) -> Job:
        device = _device(program.device)
        circuit = program.circuit()
        limits.check_memory(circuit, "density_matrix")
        compiled = compile_for(circuit, device, program.details)
        limits.check_circuit(compiled, "density_matrix")
        noise, readout = _noise(program.device, tuple(used_qubits(compiled)))
        return Job(compiled, "density_matrix", noise, readout)


@lru_cache(maxsize=2)
def _device(name: str) -> Any:
    from qiskit_ibm_runtime import fake_provider

    offered = (getattr(fake_provider, title) for title in dir(fake_provider))
    devices = {each.backend_name: each for each in offered if hasattr(each, "backend_name")}
    if name not in devices:
        raise unknown_name("fake device", name, devices)
    return devices[name]()


@lru_cache(maxsize=8)
def _noise(name: str, qubits: tuple[int, ...]) -> tuple[Any, dict[int, NDArray[np.float64]]]:
    """The noise of these qubits alone: a whole large device's takes half a minute to build."""
    from qiskit.transpiler import Target
    from qiskit_aer.noise import NoiseModel, ReadoutError
    from qiskit_aer.noise.device import basic_device_gate_errors

    device = _device(name)
    whole = device.target
    part = Target(num_qubits=whole.num_qubits, qubit_properties=whole.qubit_properties)
    for gate, places in whole.items():
        kept = {on: facts for on, facts in places.items() if on and set(on) <= set(qubits)}
        if kept:
            part.add_instruction(whole.operation_from_name(gate), kept, name=gate)

    noise = NoiseModel(basis_gates=list(part.operation_names))
    for gate, on, error in basic_device_gate_errors(target=part):
        noise.add_quantum_error(error, gate, on)
    calibration = device.properties()
    readout = {qubit: _readout(calibration.qubit_property(qubit)) for qubit in qubits}
    for qubit, matrix in readout.items():
        noise.add_readout_error(ReadoutError(matrix), [qubit])
    return noise, readout


def _readout(facts: dict[str, tuple[float, Any]]) -> NDArray[np.float64]:
    """A 1 is misread more often than a 0. Aer's own model averages the two, hiding the bias."""
    mean = facts.get("readout_error", (0.0, None))
    up, down = (facts.get(key, mean)[0] for key in ("prob_meas1_prep0", "prob_meas0_prep1"))
    return np.array([[1 - up, up], [down, 1 - down]])


@hookimpl
def qharness_plugins() -> list[type[Backend]]:
    return [Fake]
