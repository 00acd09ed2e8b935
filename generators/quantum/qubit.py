"""The qubit mixer of Kataria et al., and the row of Hadamards that it has to beat."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from qharness import Context, Generator, Law, Source, hookimpl
from qharness.generators.quantum import mixing
from qharness.generators.quantum.circuits.experiment import Copies, Experiment
from qharness.generators.quantum.circuits.generator import CircuitGenerator
from qharness.generators.quantum.circuits.lanes import MAX_SYMBOL_BITS
from qharness.generators.quantum.circuits.mixer import Diffusion, Mixer, Phases
from qharness.generators.quantum.circuits.mixer_generator import MixerGenerator
from qharness.generators.quantum.circuits.register import Register
from qharness.generators.quantum.shots import Mode
from qharness.generators.quantum.wide import MAX_LANES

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
    """grover: the reflection in the paper's text. listing: its gates as printed, which do nothing.
    none: no gates and no ancilla."""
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
    """The baseline: a Hadamard gate on each of n qubits, which is exactly flat at depth one.

    Up to 64 qubits make one symbol. With more, or with n=all, copies or qubits, each qubit is a
    lane of its own.
    """

    name: ClassVar[str] = "hadamard"
    is_baseline: ClassVar[bool] = True

    n: Copies = 3
    """Number of qubits. all fills a device."""

    @model_validator(mode="after")
    def _check_count(self) -> Self:
        count = self._lanes
        if isinstance(count, int) and count > (len(self.qubits or ()) or MAX_LANES):
            most = "qubits= lists" if self.qubits else f"the limit of {MAX_LANES:,}"
            raise ValueError(f"{count:,} qubits are more than {most}")
        return self

    def options_in_effect(self) -> dict[str, Any]:
        options = super().options_in_effect()
        if self.qubits and "n" not in self.model_fields_set:
            del options["n"]
        return options

    @property
    def _lanes(self) -> Copies | None:
        """How many qubits there are, if each is a lane."""
        if self.qubits and "all" in (self.n, self.copies):
            return len(self.qubits)
        if self.n == "all" or self.copies == "all":
            return "all"
        if self.qubits and "n" not in self.model_fields_set:
            return self.copies or len(self.qubits)
        if self.qubits or self.copies or self.n > MAX_SYMBOL_BITS:
            return self.n * (self.copies or 1)
        return None

    @property
    def _width(self) -> int:
        return 1 if self._lanes else int(self.n)

    def experiment(self, context: Context) -> Experiment:
        width = self._width
        listed = width <= mixing.MAX_STATES_LOG2
        return Experiment(
            register=Register(2, width),
            circuit=self._circuit,
            ideal=(lambda: np.full(2**width, 0.5**width)) if listed else None,
            copies=self._lanes,
        )

    def open(self, context: Context) -> Source:
        source = super().open(context)
        return replace(source, ideal=source.ideal or Law(tv=0.0, min_entropy=float(self._width)))

    def _circuit(self) -> "QuantumCircuit":
        from qiskit import QuantumCircuit

        circuit = QuantumCircuit(self._width, self._width)
        circuit.h(circuit.qubits)
        circuit.measure(circuit.qubits, circuit.clbits)
        return circuit


@hookimpl
def qharness_plugins() -> list[type[Generator]]:
    return [Qubit, Hadamard]
