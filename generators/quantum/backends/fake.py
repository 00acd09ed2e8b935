"""Noisy simulations of IBM devices, from the calibrations that ship with qiskit-ibm-runtime."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from qharness import Backend, Program, hookimpl
from qharness.generators.quantum.backends import limits
from qharness.generators.quantum.backends.aer_job import Noise
from qharness.generators.quantum.backends.placement import compile_on_device
from qharness.generators.quantum.backends.simulator import Simulator
from qharness.generators.quantum.backends.transpiling import restricted_target
from qharness.toolkit import unknown_name

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class Fake(Simulator):
    """A noisy simulation of an IBM device, such as fake_marrakesh, with up to 12 linked qubits.

    The noise is a stored calibration's gate errors, relaxation during gates and readout errors.
    """

    name: ClassVar[str] = "fake"
    method: ClassVar[limits.Method] = "density_matrix"

    @classmethod
    def answers_to(cls, device: str) -> bool:
        return device == cls.name or device.startswith("fake_")

    def compile(self, program: Program) -> "QuantumCircuit":
        return compile_on_device(program, _device(program.device), program.details)

    def noise(self, program: Program, qubits: Sequence[int], numbers: Sequence[int]) -> Noise:
        return _noise(program.device, tuple(qubits), tuple(numbers))


@lru_cache(maxsize=2)
def _device(name: str) -> Any:
    from qiskit_ibm_runtime import fake_provider

    offered = (getattr(fake_provider, title) for title in dir(fake_provider))
    devices = {each.backend_name: each for each in offered if hasattr(each, "backend_name")}
    if name not in devices:
        raise unknown_name("fake device", name, devices)
    return devices[name]()


@lru_cache(maxsize=2)
def _calibration(name: str) -> Any:
    return _device(name).properties()


@lru_cache(maxsize=8)
def _noise(name: str, qubits: tuple[int, ...], numbers: tuple[int, ...]) -> Noise:
    """The noise of these qubits alone: a whole large device's takes half a minute to build."""
    from qiskit_aer.noise import NoiseModel, ReadoutError
    from qiskit_aer.noise.device import basic_device_gate_errors

    part = restricted_target(_device(name).target, qubits)
    gates = [gate for gate in part.operation_names if None not in part[gate]]
    model = NoiseModel(basis_gates=gates)
    for gate, on, error in basic_device_gate_errors(target=part):
        model.add_quantum_error(error, gate, [numbers[at] for at in on])
    calibration = _calibration(name)
    readout = {
        number: _readout(calibration.qubit_property(qubit))
        for qubit, number in zip(qubits, numbers, strict=True)
    }
    for number, matrix in readout.items():
        model.add_readout_error(ReadoutError(matrix), [number])
    return Noise(model, readout)


def _readout(facts: dict[str, tuple[float, Any]]) -> NDArray[np.float64]:
    """A 1 is misread more often than a 0. Aer's own model averages the two, hiding the bias."""
    mean = facts.get("readout_error", (0.0, None))
    up, down = (facts.get(key, mean)[0] for key in ("prob_meas1_prep0", "prob_meas0_prep1"))
    return np.array([[1 - up, up], [down, 1 - down]])


@hookimpl
def qharness_plugins() -> list[type[Backend]]:
    return [Fake]
