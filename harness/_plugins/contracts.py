"""The kinds of plugin, and what the harness gives each of them."""

import hashlib
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, TypeVar

import numpy as np

from qharness._backend import Backend
from qharness._bits import Bits
from qharness._errors import NoFolderError, UsageError
from qharness._findings import Findings
from qharness._plugin import Plugin
from qharness._results import Results
from qharness._source import Source, Symbols

if TYPE_CHECKING:
    from qharness._registry import Registry

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")


@dataclass(frozen=True)
class Host:
    """What a generator's context needs from the run that it belongs to."""

    registry: "Registry"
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

    _host: "Host | None" = None
    _step: int | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy sent to a worker keeps the random streams and leaves the run behind."""
        return {**vars(self), "_host": None}

    def backend(self, spec: str) -> Backend:
        """The backend that answers to a name, such as ``aer`` or ``fake_marrakesh``."""
        from qharness._registry import Registry

        return (self._host.registry if self._host else Registry()).backend(spec)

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
        them ahead. Once ``pilot`` itself would do, the answer is at most its length."""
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


class Generator(Plugin):
    """A source of symbols."""

    kind: ClassVar[str] = "generator"
    default_extractor: ClassVar[str] = "raw"
    step_option: ClassVar[str | None] = None
    """The option that counts its steps or layers. Naming it is all that ``sweep`` needs."""

    @abstractmethod
    def open(self, context: Context) -> Source:
        """Prepare the source. Called once a run. Raise ``UsageError`` for what users can mend."""

    def open_steps(self, points: Sequence[tuple[Self, Context]], shots: int) -> Iterator[Source]:
        """A sweep's sources, one for each copy of this generator, in order of rising steps.

        Override it to share work between the steps. At most ``shots`` symbols are read from each
        source. Its ``details`` may give the ``depth``, a ``tv_bound`` and the ``rejection_rate``.
        """
        return (generator.open(context) for generator, context in points)

    def mixing_time(self, threshold: float) -> int | None:
        """The fewest steps with an exact TV under the threshold, if known without a sweep."""
        return None

    def qasm(self, context: Context) -> str:
        """The generator's circuit as OpenQASM 3, if it is one."""
        raise UsageError(f"{self.name} is not a circuit, so there is nothing to export.")


class Extractor(Plugin):
    """A map from symbols to bits."""

    kind: ClassVar[str] = "extractor"
    needs_order: ClassVar[bool] = True
    """Whether the output is meaningless if the symbols' order is not real."""

    def lead_in(self) -> int:
        """How many symbols it sets aside before it starts, which its yield leaves out."""
        return 0

    def stride(self, alphabet: int) -> int | None:
        """If pieces cut at multiples of some number of symbols can be extracted apart, with the
        same result, that number. A cluster's workers then extract their own shares."""
        return None

    @abstractmethod
    def extract(self, chunks: Iterator[Symbols], alphabet: int, context: Context) -> Iterator[Bits]:
        """Yield bits as the chunks arrive, which may be without end.

        The bits, joined, must not depend on where the chunks were cut. In a chain, a later
        extractor receives the earlier one's bits as symbols of an alphabet of 2.
        """


class Data(Protocol):
    """A suite's input: the extracted bits and the raw symbols, each read once from its start."""

    @property
    def source(self) -> Source:
        """The generator's account of itself. Read its symbols with ``read_symbols``."""

    @property
    def context(self) -> Context:
        """The suite's own seeded randomness."""

    @property
    def extractor(self) -> str:
        """The spec of the extractor or chain. With ``raw``, the symbols are what is on trial."""

    @property
    def limit(self) -> int | None:
        """The most bits on offer: ``--bits``, or ``bits_wanted``. None for a whole file."""

    @property
    def most_bits(self) -> int | None:
        """A bound on the bits on offer, from ``limit`` and the source's length, if there is one."""

    @property
    def symbol_limit(self) -> int | None:
        """The most symbols on offer: those behind ``--bits``, or ``symbols_wanted``, or None."""

    def available(self, most: int) -> int:
        """How many of the next ``most`` bits exist. They are held in memory but not consumed."""

    def read_bits(self, count: int) -> Bits:
        """The next ``count`` extracted bits, or fewer at the end of the data."""

    def read_symbols(self, count: int) -> Symbols:
        """The next ``count`` symbols before extraction, or fewer at the end of the data."""

    def map_sequences(
        self, function: Callable[[Bits], _Outcome], sequence_bits: int, most: int | None = None
    ) -> Iterator[_Outcome]:
        """Apply ``function`` in parallel to each whole sequence of the bits, and yield in order.

        At most ``most`` sequences are read. Bits after the last whole one are counted as left
        over. ``function`` and its results must be picklable, since it may run elsewhere.
        """

    def map(
        self, function: Callable[[_Item], _Outcome], items: Iterable[_Item]
    ) -> Iterator[_Outcome]:
        """Apply ``function`` in parallel, drawing only a few items ahead, and yield in order."""


class Suite(Plugin):
    """A battery of tests. It computes statistics; the harness judges them."""

    kind: ClassVar[str] = "suite"
    needs_order: ClassVar[bool] = True
    """Whether the suite must be refused if the symbols' order is not real."""
    detects: ClassVar[Mapping[str, str]] = {}
    """For each test's name, a line on what it detects."""

    def bits_wanted(self) -> int:
        """How many bits to take from an endless source when the user gives no length."""
        return 1_000_000

    def symbols_wanted(self) -> int:
        """The same for raw symbols. A suite that leaves this at zero is offered none."""
        return 0

    @abstractmethod
    def assess(self, data: Data) -> Findings:
        """Test the data. Too little of it is ``NotApplicable``, never an exception."""


class Reporter(Plugin):
    """A view of saved results."""

    kind: ClassVar[str] = "reporter"

    @abstractmethod
    def render(self, results: Results) -> Mapping[str, str | bytes]:
        """Return each file's content by its path within the run's folder."""
