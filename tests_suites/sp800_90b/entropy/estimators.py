"""Which estimators run on which view of the samples, as in NIST's ea_non_iid with -i -a."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple, TypeAlias

from qharness import Estimate, NotApplicable
from qharness.tests_suites.sp800_90b.entropy import binary, predictors
from qharness.tests_suites.sp800_90b.entropy.bounds import Bound
from qharness.tests_suites.sp800_90b.entropy.most_common import most_common_value
from qharness.tests_suites.sp800_90b.entropy.tuples import MIN_TUPLE_COUNT, tuple_estimates
from qharness.tests_suites.sp800_90b.samples import Samples, Values

EstimatorRow: TypeAlias = Estimate | NotApplicable

# The estimators that make one task, in the standard's order.
_TASKS: dict[tuple[str, ...], Callable[[Values, int], Sequence[Bound | None]]] = {
    ("most_common_value",): lambda values, k: [most_common_value(values, k)],
    ("collision",): lambda values, k: [binary.collision(values)],
    ("markov",): lambda values, k: [binary.markov(values)],
    ("compression",): lambda values, k: [binary.compression(values)],
    ("t_tuple", "lrs"): tuple_estimates,
    ("multi_mcw",): lambda values, k: [predictors.multi_mcw(values, k)],
    ("lag",): lambda values, k: [predictors.lag(values, k)],
    ("multi_mmc",): lambda values, k: [predictors.multi_mmc(values, k)],
    ("lz78y",): lambda values, k: [predictors.lz78y(values, k)],
}
_ORDER = [name for names in _TASKS for name in names]
_BINARY_ONLY = {"collision", "markov", "compression"}
_WHY_NONE = {
    "compression": "It needs more than 1,000 blocks of 6 bits.",
    "t_tuple": f"No value occurs {MIN_TUPLE_COUNT} times.",
    "lrs": "No substring repeats beyond the lengths that t_tuple covers.",
}


class Task(NamedTuple):
    names: tuple[str, ...]
    variant: str
    values: Values
    k: int
    width: int


Mapper: TypeAlias = Callable[
    [Callable[[Task], list[EstimatorRow]], Iterable[Task]], Iterator[list[EstimatorRow]]
]


def estimate_all(samples: Samples, mapper: Mapper) -> list[EstimatorRow]:
    """A row for each estimator and view. It needs two samples or more."""
    rows = _estimate(chain(_bitstring_tasks(samples), _literal_tasks(samples)), mapper)
    return sorted(rows, key=lambda row: (_ORDER.index(row.test), row.variant != "literal"))


def estimate_literal(samples: Samples, mapper: Mapper) -> list[EstimatorRow]:
    """A row for each estimator that applies to the samples as they are."""
    return _estimate(_literal_tasks(samples), mapper)


def bits_per_sample(row: Estimate, width: int) -> float:
    return row.value * (width if row.variant == "bitstring" else 1)


def _estimate(tasks: Iterable[Task], mapper: Mapper) -> list[EstimatorRow]:
    return [row for part in mapper(_run, tasks) for row in part]


def _bitstring_tasks(samples: Samples) -> Iterator[Task]:
    # Samples that take two values are a bit string already, however wide they are.
    if samples.k > 2:
        bits = samples.bitstring()
        yield from (Task(names, "bitstring", bits, 2, 1) for names in _TASKS)


def _literal_tasks(samples: Samples) -> Iterator[Task]:
    if samples.k == 1:
        yield Task(("most_common_value",), "literal", samples.values, 1, samples.width)
        return
    for names in _TASKS:
        if samples.k == 2 or _BINARY_ONLY.isdisjoint(names):
            yield Task(names, "literal", samples.values, samples.k, samples.width)


def _run(task: Task) -> list[EstimatorRow]:
    # A trip to another process makes an array writable, and so a second kernel signature.
    task.values.flags.writeable = False
    outcomes = _TASKS[task.names](task.values, task.k)
    return [_row(name, task, outcome) for name, outcome in zip(task.names, outcomes, strict=True)]


def _row(name: str, task: Task, outcome: Bound | None) -> EstimatorRow:
    if outcome is None:
        note = _WHY_NONE.get(name, "There are too few samples.")
        return NotApplicable(name, variant=task.variant, note=note)
    value = min(float(task.width), max(0.0, outcome.min_entropy))
    return Estimate(name, value, variant=task.variant, details=outcome.details)
