"""What a suite hands back: statistics, for the harness to judge."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from qharness.schema import Row


@dataclass(frozen=True, eq=False)
class _Statistic:
    test: str
    """The row's name. Each test gets an equal share of the allowance for false alarms."""
    _: KW_ONLY
    variant: str = ""
    """Tells apart the rows of one test."""
    note: str = ""
    """Shown beside the row: the size of the effect, or a caveat."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """JSON facts to record with the row."""


@dataclass(frozen=True, eq=False)
class PValues(_Statistic):
    """One statistic's p-values, one for each of some disjoint stretches of data.

    The verdict takes them as uniform for perfect data. Where they are only nearly so, say how
    nearly with ``slack`` and ``tail``; otherwise enough good data will fail.
    """

    values: ArrayLike | Sequence[float | None]
    """``None``, or a masked entry of a masked array, where the test does not apply.
    NaN or a number outside [0, 1] makes the row an error."""
    _: KW_ONLY
    corrected: ArrayLike | Sequence[float | None] | None = None
    """What the verdict uses instead, where ``values`` repeats a reference program's error."""
    slack: float | tuple[float, float] = 0.0
    """For perfect data, P(p <= x) is within ``slack`` of x, for every x. A pair bounds the two
    ends apart: P(p <= x) - x, then P(1 - p <= x) - x."""
    tail: float | tuple[float, float] = 1.0
    """For perfect data, P(p <= x) is at most ``x ** tail``, for x up to 1/2. The second of a pair
    says the same of 1 - p. The verdict takes the tighter bound, so this needs a ``slack`` too."""
    two_sided: bool = False
    """Whether a single p-value near 1 is as damning as one near 0."""
    judged: bool = True
    """False shows the p-values but keeps them out of the verdict. Say why in ``note``."""
    advisory: bool = False
    """True gives the row a verdict of its own that does not count towards the suite's."""


@dataclass(frozen=True, eq=False)
class Estimate(_Statistic):
    """A measured quantity."""

    value: float
    _: KW_ONLY
    at_least: float | None = None
    """A claim to hold the value against. Without one the row is shown and not judged."""


@dataclass(frozen=True, eq=False)
class Decision(_Statistic):
    """A test that a published standard decides by its own fixed limits.

    The verdict is taken as it stands, so the usual bound on false alarms does not cover it. Prefer
    ``PValues`` wherever the rule is yours to choose.
    """

    verdict: Literal["pass", "suspect", "fail"]
    _: KW_ONLY
    value: float | None = None
    """The statistic that was held against the limits."""
    evidence: str = ""
    """A clause that says how it stands to them, such as "755 is above the cutoff of 605"."""
    advisory: bool = False
    """True keeps the row's verdict out of the suite's."""


@dataclass(frozen=True, eq=False)
class NotApplicable(_Statistic):
    """A statistic that this data cannot give. ``note`` says why."""

    _: KW_ONLY
    needs_bits: int | None = None
    """The length that would do, where shortness is the reason."""
    sequences: int = 1
    """How many p-values are missing."""


Statistic: TypeAlias = PValues | Estimate | Decision | NotApplicable


@dataclass(frozen=True, eq=False)
class Findings:
    """Everything that a suite measured."""

    rows: Sequence[Statistic]
    """One a statistic, in the reference program's order."""
    _: KW_ONLY
    checks: Sequence[Statistic] = ()
    """Statistics beyond the reference program's own, which also count towards the verdict."""
    headline: str = ""
    """A sentence that opens the suite's summary, such as its main estimate."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """The parameters in force, with those chosen to suit the data."""
    notes: Sequence[str] = ()
    """Sentences that a reader of the results needs."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """JSON facts to record, such as the points of a chart."""
    min_entropy: float | None = None
    """The assessed bits of min-entropy a raw symbol, if the suite estimates that."""
    on_judged: Callable[[Sequence[Row]], object] | None = None
    """Called with the judged rows and checks. It may add to ``notes`` and ``details`` what depends
    on their verdicts."""
