"""What a generator hands to a quantum backend."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from qharness.toolkit._symbols import Symbols

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


@dataclass(frozen=True, kw_only=True, eq=False)
class Program:
    """A circuit to run, and the user's terms. Classical bit k is bit k of a shot."""

    device: str
    """The backend's name as the user gave it, such as ``fake_marrakesh``."""
    width: int
    """Classical bits in a shot or, for a backend that ``runs_lanes``, in each of its lanes."""
    circuit: Callable[[], "QuantumCircuit"]
    """Builds the circuit, with its measurements. Qiskit is imported only if this is called."""
    ideal: Callable[[], NDArray[np.float64]] | None = None
    """Gives the noiseless probability of each shot, where there is a way without the circuit."""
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
    copies: int | Literal["all"] | None = None
    """How many copies of the circuit to run side by side; ``all`` fills the device."""
    qubits: Sequence[int] = ()
    """The physical qubits to use, if the user chose them."""
