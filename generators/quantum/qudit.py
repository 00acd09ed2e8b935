"""The qudit mixer of Kataria et al."""

from typing import Any, ClassVar

from pydantic import Field

from qharness import Context, Generator, UsageError, hookimpl
from qharness.generators.quantum import mixing
from qharness.generators.quantum.circuits.mixer import Mixer, Phases
from qharness.generators.quantum.circuits.mixer_generator import MixerGenerator
from qharness.generators.quantum.circuits.register import Register
from qharness.generators.quantum.shots import Mode


class Qudit(MixerGenerator):
    """The qudit mixer: layers of Fourier transform, phases, inverse transform and diffusion.

    A symbol is one measurement of m qudits of d levels. By default the distribution is computed
    exactly, and shots are drawn from it by a classical generator. Other backends hold each digit in
    qubits and reject the shots in which a digit is d or more.
    """

    name: ClassVar[str] = "qudit"

    d: int = Field(default=10, ge=2)
    """Levels of each qudit."""
    m: int = Field(default=2, ge=1)
    """Number of qudits. The register has d^m states, at most 2^24."""
    layers: int = Field(default=1, ge=0)
    """Mixing layers before each measurement."""
    initial: int = Field(default=0, ge=0)
    """The basis state to start from, below d^m."""
    phases: Phases = "listing"
    """listing: the paper's Algorithm 3. random: its sections 3.1 to 3.3. chirp: exactly flat."""
    strength: float = Field(default=1.0, ge=0, le=1)
    """With phases=random, phases are drawn from 0 to 2 pi times this."""
    mode: Mode = "independent"
    """independent: every shot starts from the initial state. chain: from the shot before."""
    backend: str = "native"
    """Where to run: native, aer, fake_NAME, ibm or another that `qharness list` shows."""

    def options_in_effect(self) -> dict[str, Any]:
        options = super().options_in_effect()
        if self.phases != "random":
            del options["strength"]
        return options

    def mixer(self, context: Context) -> Mixer:
        size = mixing.count_states(self.d, self.m)
        if self.strength != 1 and self.phases != "random":
            raise UsageError("strength only scales random phases. Add phases=random, or drop it.")
        return Mixer(
            register=Register(self.d, self.m),
            group=mixing.Group(self.d, self.m) if self.phases == "listing" else mixing.Group(size),
            layers=self.layers,
            initial=self.initial,
            phases=self.phases,
            # A chirp would only cancel the diffusion, so the circuit has neither.
            diffusion="none" if self.phases == "chirp" else "grover",
            ancilla=False,
            # The streams with a key belong to the sampler's blocks.
            rng=context.rng,
            strength=self.strength,
        )


@hookimpl
def qharness_plugins() -> list[type[Generator]]:
    return [Qudit]
