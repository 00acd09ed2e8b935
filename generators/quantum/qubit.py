"""The qubit mixer of Kataria et al., and the row of Hadamards that it has to beat."""

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pydantic import Field

from qharness import Context, Generator, Law, Source, hookimpl
from qharness.generators.quantum import mixing
from qharness.generators.quantum.circuits.bases import CircuitGenerator, MixerGenerator
from qharness.generators.quantum.circuits.experiment import Experiment
from qharness.generators.quantum.circuits.mixer import Diffusion, Mixer, Phases
from qharness.generators.quantum.circuits.register import Register
from qharness.generators.quantum.shots import Mode

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class Qubit(MixerGenerator):
    """The qubit mixer: layers of QFT, controlled phases, inverse QFT and diffusion.

    A symbol is one measurement of n qubits. This is Algorithm 2 of Kataria et al.
    """

    name: ClassVar[str] = "qubit"

    n: int = Field(default=3, ge=1)
    """Number of measured qubits, at most 24. A diffusion uses one more."""
    layers: int = Field(default=2, ge=0)
    """Mixing layers before each measurement."""
    initial: int = Field(default=0, ge=0)
    """The basis state to start from, below 2^n."""
    diffusion: Diffusion = "grover"
    """grover: the reflection in the paper's text. listing: its gates, which do nothing."""
    phases: Phases = "listing"
    """listing: the paper's Algorithm 2. random: fresh in each layer. chirp: exactly flat."""
    mode: Mode = "independent"
    """independent: every shot starts from the initial state. chain: from the shot before."""

    def mixer(self, context: Context) -> Mixer:
        size = mixing.count_states(2, self.n)
        return Mixer(
            register=Register(2, self.n),
            group=mixing.Group(size),
            layers=self.layers,
            initial=self.initial,
            phases=self.phases,
            diffusion=self.diffusion,
            ancilla=self.diffusion != "none",
            rng=context.rng,
        )


class Hadamard(CircuitGenerator):
    """The baseline: a Hadamard gate on each of n qubits, which is exactly flat at depth one."""

    name: ClassVar[str] = "hadamard"

    n: int = Field(default=3, ge=1, le=64)
    """Number of qubits."""

    def experiment(self, context: Context) -> Experiment:
        listed = self.n <= mixing.MAX_STATES_LOG2
        return Experiment(
            register=Register(2, self.n),
            circuit=self._circuit,
            ideal=(lambda: np.full(2**self.n, 0.5**self.n)) if listed else None,
        )

    def open(self, context: Context) -> Source:
        source = super().open(context)
        return replace(source, ideal=source.ideal or Law(tv=0.0, min_entropy=float(self.n)))

    def _circuit(self) -> "QuantumCircuit":
        from qiskit import QuantumCircuit

        circuit = QuantumCircuit(self.n, self.n)
        circuit.h(range(self.n))
        circuit.measure(range(self.n), range(self.n))
        return circuit


@hookimpl
def qharness_plugins() -> list[type[Generator]]:
    return [Qubit, Hadamard]
