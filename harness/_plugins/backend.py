"""The contract of a quantum backend: something that runs a circuit."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from qharness._plugin import Plugin
from qharness._source import Source, Symbols

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from qharness._contracts import Context


@dataclass(frozen=True, kw_only=True, eq=False)
class Program:
    """A circuit to run, and the user's terms. Classical bit k is bit k of a shot."""

    device: str
    """The backend's name as the user gave it, such as ``fake_marrakesh``."""
    width: int
    """Classical bits in a shot."""
    circuit: Callable[[], "QuantumCircuit"]
    """Builds the circuit, with its measurements. Qiskit is imported only if this is called."""
    ideal: Callable[[], NDArray[np.float64]] | None = None
    """Gives the noiseless chance of each shot, where there is a way without the circuit."""
    alphabet: int
    """How many symbols the accepted shots can be."""
    decode: Callable[[Symbols], Symbols]
    """Turns shots into symbols, dropping those that the generator rejects."""
    shots_needed: Callable[[Symbols], int]
    """How many shots the run needs if they are like these; at most their number once they do."""
    shots: int | None = None
    """An exact number of shots, if the user set one."""
    budget: float = 60.0
    """The most QPU seconds that may be spent."""
    timeout: float | None = None
    """The most seconds to wait for a job."""
    details: dict[str, Any] = field(default_factory=dict)
    """The backend adds JSON facts to record, such as depth, gate counts and physical qubits."""


class Backend(Plugin):
    """A simulator or device, which a generator's ``backend=`` names."""

    kind: ClassVar[str] = "backend"

    @classmethod
    def answers_to(cls, device: str) -> bool:
        """Whether this backend serves a name. Override it for a family, such as ``fake_*``."""
        return device == cls.name

    def exact_law(self, program: Program, context: "Context") -> NDArray[np.float64] | None:
        """The chance of each of the 2^width shots, noise included, or None if it is unknown."""
        return None

    @abstractmethod
    def run(self, program: Program, context: "Context") -> Source:
        """Run real shots. The source's symbols are the shots, undecoded and in time order.

        Its ``batches`` count decoded symbols, and ``details["job_ids"]`` goes to the manifest.
        """
