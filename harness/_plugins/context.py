"""A plugin's view of the run, and the contract of the quantum backends that it reaches there."""

import hashlib
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, cast

import numpy as np
from numpy.typing import NDArray

from qharness._errors import NoFolderError, UsageError
from qharness._plugins.plugin import Plugin
from qharness._plugins.program import Program
from qharness._plugins.source import Source
from qharness._services import services
from qharness.toolkit import as_symbols
from qharness.toolkit._symbols import Symbols


@dataclass(frozen=True)
class Host:
    """What a generator's context needs from the run that it belongs to."""

    find_backend: Callable[[str], "Backend"]
    folder: Path | None
    symbols_needed: Callable[[Symbols, int], int]


@dataclass(frozen=True, kw_only=True)
class Context:
    """A plugin's view of the run. The harness makes it; tests may too: ``Context(seed=1)``."""

    seed: int
    """The run's seed, from 0 to 2^64 - 1. Prefer ``rng``, which no other plugin shares."""
    scope: str = ""
    """Keeps this plugin's random streams apart from those of other plugins."""
    notes: list[str] = field(default_factory=list)
    """An extractor appends the sentences that a reader of the results needs."""
    details: dict[str, Any] = field(default_factory=dict)
    """An extractor adds the JSON facts to record."""
    lanes: int = 1
    """For an extractor that ``takes_whole_shots``, how many of its input symbols make a shot."""

    _host: "Host | None" = None
    _step: int | None = None
    _credits: list[float] = field(default_factory=list)
    _watch: Callable[[Iterator[Symbols]], Iterator[Symbols]] | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy sent to a worker keeps the random streams and leaves the run behind."""
        return {**vars(self), "_host": None}

    def backend(self, spec: str) -> "Backend":
        """The backend that answers to a name, such as ``aer`` or ``fake_marrakesh``."""
        find_backend = self._host.find_backend if self._host else services().find_backend
        return cast(Backend, find_backend(spec))

    def estimate_min_entropy(self, symbols: Symbols, alphabet: int) -> float:
        """The bits of min-entropy a symbol, by the non-IID assessment of SP 800-90B.

        With ``lanes``, it is their mean, after allowing for dependence between them.
        """
        return services().estimate_min_entropy(as_symbols(symbols, alphabet), alphabet, self.lanes)

    def credit_entropy(self, min_entropy: float) -> None:
        """Say that an extractor's output rests on so many bits of min-entropy an input symbol.

        Call it before the first bits are yielded. The harness then runs the health tests of
        SP 800-90B and its check for repeats on every symbol, and fails the run on an alarm.
        """
        if not 0 < min_entropy <= 64:
            raise ValueError(f"min_entropy must be above 0 and at most 64, not {min_entropy}")
        self._credits.append(float(min_entropy))

    def folder(self) -> Path:
        """The generator's own folder in the run's, for data that must outlive an interruption.

        A resumed run gets the same folder back.
        """
        if not self._host or not self._host.folder:
            raise NoFolderError(
                "This generator saves what it receives: give the run a folder (out=)."
            )
        self._host.folder.mkdir(parents=True, exist_ok=True)
        return self._host.folder

    def symbols_needed(self, pilot: Symbols, alphabet: int) -> int:
        """How many symbols the run needs if they are like these, for a source that must order
        them ahead. Once ``pilot`` itself would do, the answer is at most its size. Wide shots have
        a column a lane."""
        if not self._host:
            raise UsageError("Only a run knows how many symbols it needs: give a number of shots.")
        return self._host.symbols_needed(pilot, alphabet)

    def rng(self, *key: int) -> np.random.Generator:
        """A new generator, fixed by the seed, the plugin and ``key``, and by nothing else.

        In a sweep, each step has its own streams with a key, so that its sample is its own. The
        stream without one is shared, for whatever must be the same at every step.
        """
        if key and self._step is not None:
            key = (*key, self._step)
        scope = int.from_bytes(hashlib.sha256(self.scope.encode()).digest()[:16])
        sequence = np.random.SeedSequence(self.seed, spawn_key=(scope, *key))
        return np.random.Generator(np.random.PCG64DXSM(sequence))


class Backend(Plugin):
    """A simulator or device, which a generator's ``backend=`` names."""

    kind: ClassVar[str] = "backend"
    runs_lanes: ClassVar[bool] = False
    """Whether it honours ``program.copies`` and ``program.qubits``, and cuts each shot into lanes
    of ``program.width`` bits. With several lanes, the shots that it yields or passes to the program
    have a column a lane, and ``exact_law`` has a row a lane. Any other backend is given the copies
    as one circuit, of up to 64 bits."""

    @classmethod
    def answers_to(cls, device: str) -> bool:
        """Whether this backend serves a name. Override it for a family, such as ``fake_*``."""
        return device == cls.name

    def exact_law(self, program: Program, context: Context) -> NDArray[np.float64] | None:
        """The probability of each of the 2^width shots, noise included. None if it is unknown."""
        return None

    @abstractmethod
    def run(self, program: Program, context: Context) -> Source:
        """Run real shots. The source's symbols are the shots, undecoded and in time order.

        Its ``batches`` count decoded symbols, and ``details["job_ids"]`` goes to the manifest.
        """
