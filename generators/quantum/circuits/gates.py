"""The mixers as Qiskit circuits: Algorithms 2 and 3 of Kataria et al., and the variants."""

import itertools
from collections.abc import Iterator, Sequence
from math import pi, tau

import numpy as np
from numpy.typing import NDArray
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate
from qiskit.circuit.library import DiagonalGate, QFTGate, UnitaryGate

from qharness import UsageError
from qharness.generators.quantum import mixing
from qharness.generators.quantum.backends.measurements import LAYER_MARK
from qharness.generators.quantum.circuits.mixer import Mixer
from qharness.generators.quantum.circuits.register import Register

MAX_GATES = 100_000
MAX_DENSE_QUBITS = 6
MAX_DIAGONAL_QUBITS = 10


def mixer_circuit(mixer: Mixer) -> QuantumCircuit:
    """Preparation, the layers with a marked barrier around each, and measurement."""
    _check_size(mixer)
    width = mixer.register.width
    circuit = _blank(mixer)
    circuit.add_register(ClassicalRegister(width, "c"))
    start = mixer.register.encode(mixer.initial)
    for qubit in range(width):
        if start >> qubit & 1:
            circuit.x(qubit)
    circuit.barrier(label=LAYER_MARK)
    for done, layer in enumerate(layers(mixer), start=1):
        circuit.compose(layer, inplace=True, copy=False)
        if mixer.ancilla and done < mixer.layers:
            circuit.reset(width)
        circuit.barrier(label=LAYER_MARK)
    circuit.measure(range(width), range(width))
    return circuit


def layers(mixer: Mixer) -> Iterator[QuantumCircuit]:
    """Each layer's gates in turn."""
    part = Register(mixer.register.d, mixer.register.m // mixer.group.digits)
    transform = _fourier(part)
    inverse = transform.inverse()
    if part.rejects:
        inverse.label = "F†"
    width = mixer.register.width
    parts = [range(start, start + part.width) for start in range(0, width, part.width)]
    rng = mixer.rng()

    def on_each_part(layer: QuantumCircuit, gate: Gate) -> None:
        for qubits in parts:
            layer.append(gate, qubits)

    for _ in range(mixer.layers):
        layer = _blank(mixer)
        on_each_part(layer, transform)
        _add_phases(layer, mixer, rng)
        on_each_part(layer, inverse)
        if mixer.ancilla:
            _add_qubit_diffusion(layer, width, reflects=mixer.diffusion == "grover")
        elif mixer.diffusion == "grover":
            on_each_part(layer, inverse)
            _flip_zero(layer, width)
            on_each_part(layer, transform)
        yield layer


def _blank(mixer: Mixer) -> QuantumCircuit:
    circuit = QuantumCircuit(QuantumRegister(mixer.register.width, "q"))
    if mixer.ancilla:
        circuit.add_register(QuantumRegister(1, "anc"))
    return circuit


def _fourier(part: Register) -> Gate:
    """The transform over a register's valid states, which leaves the others alone."""
    if not part.rejects:
        return QFTGate(part.width)
    size = part.alphabet
    valid = [part.encode(symbol) for symbol in range(size)]
    matrix = np.eye(2**part.width, dtype=np.complex128)
    matrix[np.ix_(valid, valid)] = np.fft.ifft(np.eye(size), norm="ortho")
    return UnitaryGate(matrix, label="F")


def _add_phases(layer: QuantumCircuit, mixer: Mixer, rng: np.random.Generator) -> None:
    register, size = mixer.register, mixer.group.size
    match mixer.phases:
        case "listing":
            # No other valid digit has every 1 bit of d - 1, so its 0 bits need no control.
            ones = [bit for bit in range(register.digit_width) if register.d - 1 >> bit & 1]
            for i, j in itertools.combinations(range(register.m), 2):
                qubits = [register.qubits(digit)[bit] for digit in (i, j) for bit in ones]
                _phase_on_ones(layer, tau / register.d ** (j - i + 1), qubits)
        case "random":
            _add_diagonal(layer, register, mixer.strength * rng.random(size))
        case "chirp" if register.rejects:
            _add_diagonal(layer, register, mixing.chirp_turns(size, 1))
        case "chirp":
            # k^2 is a sum over pairs of k's bits. Whole turns are left out.
            for i, j in itertools.combinations_with_replacement(range(register.width), 2):
                if turns := (2 ** (i + j) / size / (2 if i == j else 1)) % 1:
                    _phase_on_ones(layer, tau * turns, sorted({i, j}))
    if mixer.phases == "chirp" and mixer.diffusion == "grover":
        _flip_zero(layer, register.width)


def _add_diagonal(layer: QuantumCircuit, register: Register, turns: NDArray[np.float64]) -> None:
    factors = np.exp(1j * tau * register.embed(turns))
    layer.append(DiagonalGate(factors.tolist()), range(register.width))


def _phase_on_ones(layer: QuantumCircuit, angle: float, qubits: Sequence[int]) -> None:
    *controls, target = qubits
    if not controls:
        layer.p(angle, target)
    elif len(controls) == 1:
        layer.cp(angle, controls[0], target)
    else:
        layer.mcp(angle, controls, target)


def _flip_zero(layer: QuantumCircuit, width: int) -> None:
    layer.x(range(width))
    _phase_on_ones(layer, pi, range(width))
    layer.x(range(width))


def _add_qubit_diffusion(layer: QuantumCircuit, width: int, *, reflects: bool) -> None:
    """Step 4 of Algorithm 2. As printed the ancilla stays 0, and then it does nothing."""
    qubits, ancilla = list(range(width)), width
    if reflects:
        layer.x(ancilla)
    layer.h(qubits)
    layer.x(qubits)
    layer.h(ancilla)
    layer.mcx(qubits, ancilla)
    layer.h(ancilla)
    layer.x(qubits)
    layer.h(qubits)


def _check_size(mixer: Mixer) -> None:
    register = mixer.register
    gates = 4 * register.width**2 + 4
    if register.rejects:
        dense = register.width // mixer.group.digits
        if dense > MAX_DENSE_QUBITS:
            raise UsageError(
                f"phases={mixer.phases} needs a Fourier transform over {mixer.group.radix:,} "
                f"states. That is not a power of two, so it is a dense gate on {dense} qubits: a "
                f"huge circuit, some {4**dense // 2:,} two-qubit gates. Use at most "
                f"{MAX_DENSE_QUBITS} qubits a transform, a power of two for d, or backend=native."
            )
        gates += 4 * mixer.group.digits * 4**dense // 2
    if mixer.phases == "random":
        if register.width > MAX_DIAGONAL_QUBITS:
            raise UsageError(
                f"phases=random needs a gate for each of {mixer.group.size:,} states: a huge "
                f"circuit. Use at most {MAX_DIAGONAL_QUBITS} qubits, or backend=native."
            )
        gates += 2**register.width
    if gates * mixer.layers > MAX_GATES:
        raise UsageError(
            f"At some {gates:,} gates a layer, a circuit can have at most {MAX_GATES // gates:,} "
            "layers. Lower layers, or use backend=native, which builds no circuit."
        )
