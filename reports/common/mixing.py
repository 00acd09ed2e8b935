"""Sweeps and the paper's tables as text, for the terminal and the page alike."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import groupby, zip_longest
from typing import NamedTuple

from qharness.reports.common.source_figures import MAX_INFORMATIVE_FLOOR
from qharness.schema import Column, Mixing, Outcome, Point, RedoneTable, Replication, Sweep
from qharness.toolkit import counted

TV_KEY = (
    "TV is the total variation distance from uniform: 0 is uniform, and near 1 is far from it. "
    "The floor is the TV that a perfect source would show, on average, in a sample of that size. "
    "A low TV says nothing of whether successive outputs are independent."
)
OUTCOMES: dict[Outcome, tuple[str, str]] = {
    "holds": ("pass", "holds"),
    "holds_in_part": ("in_part", "holds in part"),
    "does_not_hold": ("flawed", "does not hold"),
    "not_measured": ("not_applicable", "not measured"),
}
"""Each outcome's style and words."""

_SPARSE_NOTE = (
    "The shots are too few for so many outcomes: the observed TV is mostly its floor, so it is "
    "not charted. Raise --shots, or read the exact TV."
)


class Grid(NamedTuple):
    headings: list[str]
    rows: list[list[str]]
    groups: list[tuple[str, int]]
    """Headings above the headings, each with the number of columns that it spans."""

    @property
    def starts(self) -> list[int]:
        """The first column of each group."""
        return [sum(span for _, span in self.groups[:end]) for end in range(len(self.groups))]

    @property
    def full_headings(self) -> list[str]:
        """Each with its group, for a table that has one row of headings."""
        groups = [name for name, span in self.groups for _ in range(span)]
        return [": ".join(filter(None, pair)) for pair in zip_longest(groups, self.headings)]


def tv(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.1e}" if 1e-12 < value < 5e-5 else f"{value:.4f}"


def is_informative(point: Point) -> bool:
    """Whether the observed TV says more about the source than about the size of the sample."""
    return point.tv_floor is not None and point.tv_floor <= MAX_INFORMATIVE_FLOOR


def notes(sweep: Sweep) -> list[str]:
    sparse = any(point.symbols and not is_informative(point) for point in sweep.points)
    return [*sweep.notes, _SPARSE_NOTE] if sparse else sweep.notes


def differs_from_ideal(points: Sequence[Point]) -> bool:
    """Whether the ideal TV is worth showing beside the exact one."""
    known = [point for point in points if point.tv_ideal is not None]
    return any(p.tv_exact is None or abs(p.tv_exact - (p.tv_ideal or 0)) > 1e-6 for p in known)


def point_grid(points: Sequence[Point], heading: str, names: Sequence[str] = ()) -> Grid:
    """A row a point, headed by its name or step, with the columns that some point fills."""
    with_ideal, rejects = differs_from_ideal(points), any(point.rejection_rate for point in points)
    cells: dict[str, Callable[[Point], str]] = {
        "ideal TV": lambda point: tv(point.tv_ideal) if with_ideal else "",
        "exact TV": lambda point: tv(point.tv_exact),
        "bound": lambda point: tv(point.tv_bound),
        "observed TV": lambda point: tv(point.tv_observed),
        "floor": lambda point: tv(point.tv_floor),
        "rejected": lambda point: _cell(point.rejection_rate, "share") if rejects else "",
        "depth": lambda point: _cell(point.depth, "count"),
    }
    cells = {name: cell for name, cell in cells.items() if any(map(cell, points))}
    heads = names or [f"{point.step:,}" for point in points]
    rows = [[h, *(c(p) for c in cells.values())] for h, p in zip(heads, points, strict=True)]
    return Grid([heading, *cells], rows, [])


def point_key(points: Sequence[Point]) -> str:
    """What a table of these points needs, to be read on its own."""
    said = []
    if differs_from_ideal(points):
        said.append("The ideal TV is the noiseless circuit's, and the others include the noise.")
    if sizes := sorted({point.symbols for point in points if point.tv_observed is not None}):
        size = " to ".join(dict.fromkeys(f"{each:,}" for each in (sizes[0], sizes[-1])))
        said.append(
            f"Each observed TV is from {size} samples, and its floor is a perfect source's mean."
        )
    if any(point.depth is not None for point in points):
        said.append("The depth is the compiled circuit's.")
    return " ".join(said)


def steps_grid(sweeps: Sequence[Sweep]) -> Grid:
    """A row a step, and a column for each sweep by its number: the exact TV, or else observed."""
    curves = [{point.step: _best_tv(point) for point in sweep.points} for sweep in sweeps]
    steps = sorted({step for curve in curves for step in curve})
    rows = [[f"{step:,}", *(curve.get(step, "") for curve in curves)] for step in steps]
    return Grid([step_name(sweeps), *(f"TV of {n}" for n in range(1, len(sweeps) + 1))], rows, [])


def _best_tv(point: Point) -> str:
    if point.tv_exact is not None or point.tv_observed is None:
        return tv(point.tv_exact)
    return f"{tv(point.tv_observed)} (floor {tv(point.tv_floor)})"


def step_name(sweeps: Sequence[Sweep]) -> str:
    return " or ".join(dict.fromkeys(sweep.option for sweep in sweeps if sweep.option))


def baseline_grid(paper: Replication) -> Grid:
    names = [baseline.name for baseline in paper.baselines]
    return point_grid([baseline.point for baseline in paper.baselines], "3 qubits", names)


def redone_grid(table: RedoneTable, *, brief: bool = False) -> Grid:
    """``brief`` keeps only what fits a terminal: no peaks or top states."""

    def wanted(column: Column) -> bool:
        minor = column.key.endswith(("peak", "dominant"))
        return any(value is not None for value in column.values) and not (brief and minor)

    columns = list(filter(wanted, table.columns))
    rows = [
        [str(step), *(_cell(column.values[row], column.unit) for column in columns)]
        for row, step in enumerate(table.steps)
    ]
    groups = [(name, len(list(own))) for name, own in groupby(c.group for c in columns)]
    return Grid([table.step_name, *(c.heading for c in columns)], rows, [("", 1), *groups])


def mixing_sentence(sweep: Sweep) -> str:
    """When the generator is mixed, or how near it gets, and whether that is the noise's doing."""
    return _mixing_time(sweep) + _credit_to_noise(sweep)


def _credit_to_noise(sweep: Sweep) -> str:
    """Noise flattens any deep circuit, and so would make the worst mixer look good."""
    if not (mixing := sweep.mixing) or not (curve := _curve(sweep, mixing)):
        return ""
    named = (pair for pair in curve if pair[1].step == mixing.step)
    value, point = next(named, _least(curve))
    # On average, sampling moves an observed TV by no more than the floor.
    error = (point.tv_floor or 0) if mixing.basis == "observed" else 0
    if point.tv_ideal is None or point.tv_ideal < value + error + mixing.threshold:
        return ""
    return (
        f" Noise does some of this mixing: at {sweep.option}={point.step:,} the noiseless "
        f"circuit's TV is {tv(point.tv_ideal)}."
    )


def _curve(sweep: Sweep, mixing: Mixing) -> list[tuple[float, Point]]:
    figures = ((p.tv_exact if mixing.basis == "exact" else p.tv_observed, p) for p in sweep.points)
    return [(value, point) for value, point in figures if value is not None]


def _least(curve: Sequence[tuple[float, Point]]) -> tuple[float, Point]:
    return min(curve, key=lambda pair: round(pair[0], 9))


def _mixing_time(sweep: Sweep) -> str:
    if not (mixing := sweep.mixing):
        return (
            "No TV is known." if sweep.points and not sweep.error else "The sweep did not finish."
        )
    curve = _curve(sweep, mixing)
    subject, limit = f"The {mixing.basis} TV", f"{mixing.threshold:g}"
    if mixing.step is not None:
        text = f"{subject} is first under {limit} at {sweep.option}={mixing.step:,}"
        if mixing.step > sweep.points[-1].step:
            return f"{text}, beyond this sweep."
        if mixing.searched == "swept" and sweep.points[-1].step >= len(sweep.points):
            text += ", among the steps swept"
        if mixing.rises_at is not None:
            return f"{text}, but it does not stay there: it is back above at {mixing.rises_at:,}."
        return f"{text}."
    least, where = _least(curve)
    text = f"{subject} is never under {limit} in this sweep: its least is {tv(least)}, at "
    text += f"{sweep.option}={where.step:,}."
    if mixing.basis == "observed" and (where.tv_floor or 0) >= mixing.threshold:
        text += f" A perfect source would show {tv(where.tv_floor)} at this size: raise --shots."
    elif mixing.basis == "exact" and curve[-1][0] > least + 1e-9:
        text += f" It rises again, ending at {tv(curve[-1][0])}."
    return text


def outcome_counts(paper: Replication) -> str:
    counts = Counter(claim.outcome for claim in paper.claims)
    parts = [f"{words} ({counts[key]})" for key, (_, words) in OUTCOMES.items() if counts[key]]
    return f"Outcomes of {counted(len(paper.claims), 'claim')}: {', '.join(parts)}."


def baseline_sentence(paper: Replication) -> str:
    ideals = (
        f"{tv(b.point.tv_ideal)} for {b.name[:1].lower()}{b.name[1:]}" for b in paper.baselines
    )
    return (
        "The paper's layer can be made to mix exactly: drop the diffusion, and give Fourier mode k "
        "the phase pi k (k + N mod 2) / N, a chirp. That still takes only one- and two-qubit phase "
        "gates. Any mixer must also be weighed against one Hadamard gate on each qubit. Without "
        f"noise, the TV is {', '.join(ideals)}."
    )


def _cell(value: float | None, unit: str) -> str:
    if value is None or unit == "number":
        return tv(value)
    return f"{value:.1%}" if unit == "share" else f"{value:,.0f}"
