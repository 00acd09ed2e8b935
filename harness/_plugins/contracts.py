"""The kinds of plugin, and what the harness gives each of them."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Protocol, Self, TypeVar

from qharness._builtins import IDENTITY_EXTRACTOR
from qharness._errors import UsageError
from qharness._plugins.context import Context
from qharness._plugins.findings import Findings
from qharness._plugins.plugin import Plugin
from qharness._plugins.source import Source
from qharness.schema import Results, Verdict
from qharness.toolkit._bits import Bits
from qharness.toolkit._symbols import Symbols

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")


class Generator(Plugin):
    """A source of symbols."""

    kind: ClassVar[str] = "generator"
    default_extractor: ClassVar[str] = IDENTITY_EXTRACTOR
    """The spec that is used without ``--extract``. It is ``raw`` unless set."""
    step_option: ClassVar[str | None] = None
    """The option that counts its steps or layers. Naming it is all that ``sweep`` needs."""
    is_baseline: ClassVar[bool] = False
    """Whether ``sweep`` takes it though it has no steps, as a flat line to compare others with."""
    budget_option: ClassVar[str] = "budget"
    """The option, if it has one, that limits what it may spend. ``--budget`` sets it on a resumed
    run, and a replay or a check sets it to zero."""
    runs_programs: ClassVar[bool] = False
    """Whether its options name a program to run. A saved run may come from anyone, so a replay or
    a resumed run opens it only if the user gives the same spec again."""

    @abstractmethod
    def open(self, context: Context) -> Source:
        """Prepare the source. Called once a run. Raise ``UsageError`` for what users can fix."""

    def open_steps(self, points: Sequence[tuple[Self, Context]], shots: int) -> Iterator[Source]:
        """A sweep's sources, one for each copy of this generator, in order of rising steps.

        Override it to share work between the steps. At most ``shots`` symbols are read from each
        source. Its ``details`` may give the ``depth``, a ``tv_bound`` and the ``rejection_rate``.
        """
        return (generator.open(context) for generator, context in points)

    def result_label(self) -> str | None:
        """A short name for its results, if one says more than its spec does."""
        return None

    def options_in_effect(self) -> dict[str, Any]:
        """The options that a reader is shown. Override it to leave out those that do not apply,
        or to give the value that one takes when it is left out."""
        return {option: value for option, value in self if value is not None}

    def mixing_time(self, threshold: float) -> int | None:
        """The fewest steps with an exact TV under the threshold, if known without a sweep."""
        return None

    def qasm(self, context: Context) -> str:
        """The generator's circuit as OpenQASM 3, if it is one."""
        raise UsageError(f"{self.name} is not a circuit, so there is nothing to export.")


def with_budget(generator: Generator, budget: float | None) -> Generator:
    """The generator with another limit on its spending, if it has one."""
    if budget is None or generator.budget_option not in type(generator).model_fields:
        return generator
    return generator.model_copy(update={generator.budget_option: budget})


class Extractor(Plugin):
    """A map from symbols to bits."""

    kind: ClassVar[str] = "extractor"
    needs_order: ClassVar[bool] = True
    """Whether the output is meaningless if the symbols' order is not real."""
    is_identity: ClassVar[bool] = False
    """Whether it only writes the symbols as bits, so that testing them tests the source itself.
    Binary symbols must come out unchanged: the harness may pass them on without asking."""
    takes_whole_shots: ClassVar[bool] = False
    """Whether it may mix the lanes of a wide source, as a hash may. It then gets whole shots, and
    ``context.lanes``. Otherwise each call of ``extract`` gets the symbols of one lane."""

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


class Checkpoint(Protocol):
    """Picklable entries in the run's folder. They only save time, and may be lost."""

    def entries(self) -> Iterator[Any]:
        """What an earlier attempt left, in order."""

    def append(self, entries: list[Any]) -> None:
        """Add entries after the others."""

    def replace(self, entries: list[Any]) -> None:
        """Keep these entries in place of all the others."""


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

    @property
    def digest(self) -> str:
        """A digest of all that has been read, in the pieces in which it was read."""

    @property
    def jump(self) -> Callable[[int], Iterator[Bits]] | None:
        """If the bits can be made from any point, a picklable function that yields them from a
        given bit on. A task can then make its own. Report them with ``count_jumped``."""

    def count_jumped(self, bits: int) -> None:
        """Count as tested so many bits that came from ``jump``."""

    def judge(self, findings: Findings) -> Verdict:
        """The verdict that these findings would get, for a suite that decides when to stop."""

    def checkpoint(self, key: object) -> Checkpoint:
        """Where a long suite keeps its progress. A resumed run gets back what was kept under an
        equal key, which must be picklable and cover whatever decides the entries."""


class Suite(Plugin):
    """A battery of tests. It computes statistics; the harness judges them."""

    kind: ClassVar[str] = "suite"
    needs_order: ClassVar[bool] = True
    """Whether the suite must be refused if the symbols' order is not real."""
    needs_uniform: ClassVar[bool] = True
    """Whether a pass claims that the bits are fair. The screen then holds all of them to that."""
    stops_itself: ClassVar[bool] = False
    """Whether the suite looks as it goes and decides when to stop. Ctrl-C then ends its data
    instead of the run, and a pipe is not read beyond the point where it stopped."""
    quick_digest: ClassVar[bool] = False
    """Whether it reads so much that its data's digest should be of checksums, not of every byte."""
    detects: ClassVar[Mapping[str, str]] = {}
    """For each test's name, a line on what it detects."""

    def bits_wanted(self) -> int:
        """How many bits to take from an endless source when the user gives no length."""
        return 1_000_000

    def symbols_wanted(self) -> int:
        """The same for raw symbols. A suite that leaves this at zero is offered none."""
        return 0

    def shots_wanted(self, lanes: int) -> int:
        """The same in shots, from a source with this many lanes."""
        return -(-self.symbols_wanted() // lanes)

    def entropy_claim(self) -> float | None:
        """Any bits of min-entropy a raw symbol that the suite is asked to confirm. The screen runs
        the health tests against it on all the data, also what the suite does not read."""
        return None

    @abstractmethod
    def assess(self, data: Data) -> Findings:
        """Test the data. Too little of it is ``NotApplicable``, never an exception."""


def symbols_wanted(suite: Suite, lanes: int) -> int:
    """The raw symbols to offer a suite from an endless source."""
    return suite.symbols_wanted() if lanes == 1 else lanes * suite.shots_wanted(lanes)


class Reporter(Plugin):
    """A view of saved results."""

    kind: ClassVar[str] = "reporter"

    @abstractmethod
    def render(self, results: Results) -> Mapping[str, str | bytes]:
        """Return each file's content by its path within the run's folder."""
