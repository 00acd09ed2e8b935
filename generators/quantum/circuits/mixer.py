"""One description of a mixer, from which both its exact distribution and its circuit follow."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness import UsageError
from qharness.generators.quantum import mixing
from qharness.generators.quantum.circuits.register import Register

Phases: TypeAlias = Literal["listing", "random", "chirp"]
Diffusion: TypeAlias = Literal["grover", "listing", "none"]


@dataclass(frozen=True, kw_only=True)
class Mixer:
    register: Register
    group: mixing.Group
    """What the Fourier transform is over: each digit, or the whole register."""
    layers: int
    initial: int
    phases: Phases
    diffusion: Diffusion
    ancilla: bool
    """Whether the diffusion is Algorithm 2's, which uses an extra qubit."""
    rng: Callable[[], np.random.Generator]
    """Gives the same stream of random phases on every call."""
    strength: float = 1.0

    def __post_init__(self) -> None:
        if self.initial >= self.group.size:
            raise UsageError(
                f"initial must be a state from 0 to {self.group.size - 1}, not {self.initial}."
            )

    @cached_property
    def steps(self) -> NDArray[np.float64]:
        """The noiseless distribution of a shot from state 0."""
        size = self.group.size
        diffusions = self.layers if self.diffusion == "grover" else 0
        match self.phases:
            case "listing":
                turns = mixing.listing_turns(self.register.d, self.register.m, self.layers)
            case "random":
                turns = mixing.random_turns(size, self.layers, self.strength, self.rng())
            case "chirp":
                # Half a turn more on mode 0 cancels each layer's diffusion.
                turns, diffusions = mixing.chirp_turns(size, self.layers), 0
        return mixing.step_distribution(turns, self.group, diffusions)

    def distribution(self) -> NDArray[np.float64]:
        """The noiseless distribution of a shot from the initial state."""
        return self.group.shift(self.steps, self.initial)
