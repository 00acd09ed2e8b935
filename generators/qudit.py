"""The qudit mixer of Kataria et al., simulated exactly."""

from typing import ClassVar, Literal

from pydantic import Field

from qharness import Context, Generator, Source, UsageError, hookimpl
from qharness.generators import mixing
from qharness.generators.shots import Mode, simulate


class Qudit(Generator):
    """The qudit mixer: layers of Fourier transform, phases, inverse transform and diffusion.

    A symbol is one measurement of m qudits of d levels. The law is computed exactly, and shots
    are drawn from it by a classical generator.
    """

    name: ClassVar[str] = "qudit"
    default_extractor: ClassVar[str] = "von-neumann"

    d: int = Field(default=10, ge=2)
    """Levels of each qudit."""
    m: int = Field(default=2, ge=1)
    """Number of qudits. The register has d^m states, at most 2^24."""
    layers: int = Field(default=1, ge=0)
    """Mixing layers before each measurement."""
    initial: int = Field(default=0, ge=0)
    """The basis state to start from, below d^m."""
    phases: Literal["listing", "random", "chirp"] = "listing"
    """listing: the paper's Algorithm 3. random: its sections 3.1 to 3.3. chirp: exactly flat."""
    strength: float = Field(default=1.0, ge=0, le=1)
    """With phases=random, phases are drawn from 0 to 2 pi times this."""
    mode: Mode = "independent"
    """independent: every shot starts from the initial state. chain: from the shot before."""

    def open(self, context: Context) -> Source:
        size = mixing.count_states(self.d, self.m)
        if self.initial >= size:
            raise UsageError(f"initial must be a state from 0 to {size - 1}, not {self.initial}.")
        if self.strength != 1 and self.phases != "random":
            raise UsageError("strength only scales random phases. Add phases=random, or drop it.")

        group, diffusions = mixing.Group(size), self.layers
        match self.phases:
            case "listing":
                group = mixing.Group(self.d, self.m)
                turns = mixing.listing_turns(self.d, self.m, self.layers)
            case "random":
                # The streams with a key belong to the sampler's blocks.
                turns = mixing.random_turns(size, self.layers, self.strength, context.rng())
            case "chirp":
                # Half a turn more on mode 0 cancels each layer's diffusion.
                turns, diffusions = mixing.chirp_turns(size, self.layers), 0
        steps = mixing.step_law(turns, group, diffusions)
        del turns
        return simulate(steps, group, self.initial, self.mode, context)


@hookimpl
def qharness_plugins() -> list[type[Generator]]:
    return [Qudit]
