"""The part of ``results.json`` that ``sweep`` and ``paper`` write."""

# pydantic copies mutable defaults, which ruff cannot see through an imported base.
# ruff: noqa: RUF012

from typing import Literal, TypeAlias

from qharness.schema._records import Origin, Problem, Record, optional

Outcome: TypeAlias = Literal["holds", "holds_in_part", "does_not_hold", "not_measured"]


class Point(Record):
    """A generator's total variation distance (TV) from uniform after so many steps."""

    step: int
    tv_exact: float | None = None
    """Of the output's distribution, noise included, where that is known."""
    tv_observed: float | None = None
    """None where the outcomes are too many to count."""
    tv_floor: float | None = None
    """The mean observed TV of a perfect source at this sample size."""
    symbols: int = 0
    """How many were counted: the shots, less any that were rejected."""
    tv_ideal: float | None = optional()
    """What a noiseless device would give, where the source is a circuit."""
    tv_bound: float | None = optional()
    """A proven upper bound on the exact TV."""
    depth: int | None = optional()
    """Of the compiled circuit."""
    rejection_rate: float | None = optional()
    """The share of a qudit's shots that had an invalid digit."""


class Mixing(Record):
    """When the TV first falls under a threshold."""

    threshold: float
    step: int | None
    """None if it never does among the steps searched."""
    basis: Literal["exact", "observed"]
    """Which TV was used. An observed one cannot be expected under its floor."""
    searched: Literal["all", "swept"]
    """Whether every step from 0 was searched, or only those of the sweep."""
    rises_at: int | None = None
    """The first later step of the sweep at which the TV is no longer under the threshold."""


class Sweep(Record):
    """One generator at each number of steps."""

    generator: str
    """The generator's spec with every option but the swept one."""
    label: str
    spec: str = optional("")
    """The spec to show: the options that apply, as they were in effect. Absent before 0.2.0."""
    option: str
    """The option that was swept, such as ``layers``."""
    origin: Origin | None = None
    points: list[Point] = []
    mixing: Mixing | None = None
    notes: list[str] = []
    error: Problem | None = optional()


class Column(Record):
    """One figure of a redone table, at each step."""

    key: str
    group: str
    """Where the figures come from: the paper, the ideal algorithm, or a backend."""
    heading: str
    values: list[float | None]
    unit: Literal["number", "share", "count"] = "number"
    curve: Literal["printed", "ideal", "variant", "measured", "floor"] | None = None
    """The part that it plays in the table's chart, if it is drawn."""


class RedoneTable(Record):
    """One of the paper's tables, beside what this run found."""

    title: str
    about: str
    step_name: str
    steps: list[int]
    columns: list[Column]
    notes: list[str] = []

    def column(self, key: str) -> list[float | None]:
        return next(column.values for column in self.columns if column.key == key)


class Claim(Record):
    """One statement of the paper, held against a measurement."""

    key: str
    where: str
    statement: str
    measured: str
    criterion: str
    """The rule that turned ``figures`` into ``outcome``."""
    figures: dict[str, float]
    outcome: Outcome


class Baseline(Record):
    """A circuit to compare the paper's mixer with."""

    name: str
    generator: str
    point: Point


class Replication(Record):
    """Kataria et al., redone."""

    paper: str
    backend: str
    origin: Origin
    shots: int
    summary: list[str]
    tables: list[RedoneTable]
    claims: list[Claim]
    baselines: list[Baseline]
    notes: list[str] = []
