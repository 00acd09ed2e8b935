"""A p-value for a statistic that is far out, where counting shuffles cannot go below 1 in 10,000.

The samples are cut into disjoint parts, and each part is ranked among its own shuffles. For IID
samples the ranks are independent and uniform, whatever their distribution, so the rank sum has an
exact distribution that reaches 20^-32 at the cost of 19 shuffles. One long run shows in one part
alone, so the statistics that are lengths have closed-form bounds instead. Results call this stage
the "second look".
"""

from collections.abc import Callable, Mapping
from functools import partial, reduce
from itertools import accumulate

import numpy as np

from qharness import Data
from qharness.tests_suites.common.p_values import bonferroni
from qharness.tests_suites.sp800_90b.iid.kernels import Bytes
from qharness.tests_suites.sp800_90b.iid.lengths import RUNS, run_p
from qharness.tests_suites.sp800_90b.iid.shuffling import shuffled
from qharness.tests_suites.sp800_90b.iid.statistics import Histogram, measure

_PARTS = 32
_SHORTEST_PART = 16
_SHUFFLES = 19

_Measure = Callable[[Bytes], list[float]]


def second_look(
    data: Data, samples: Bytes, histogram: Histogram, observed: Mapping[str, float]
) -> dict[str, float]:
    p_values = {
        name: run_p(name, int(observed[name]), histogram) for name in observed if name in RUNS
    }
    count = min(_PARTS, samples.size // _SHORTEST_PART)
    if "excursion" in observed:
        # A drift is lost within a short stretch, but shows in every 32nd sample.
        strided = [samples[start::count] for start in range(count)]
        p_values["excursion"] = bonferroni(_by_parts(data, strided, _running_sums))
    if others := tuple(name for name in observed if name not in p_values):
        found = _by_parts(data, np.array_split(samples, count), partial(_named, histogram, others))
        p_values.update(zip(others, found, strict=True))
    return p_values


def _running_sums(part: Bytes) -> list[float]:
    """The excursion's walk at fixed points. Unlike its maximum, it deviates alike in every part."""
    pieces = np.array_split(part, _SHORTEST_PART)[:-1]
    return list(accumulate(float(piece.sum()) for piece in pieces))


def _named(histogram: Histogram, names: tuple[str, ...], part: Bytes) -> list[float]:
    return list(measure(part, histogram, names).values())


def _by_parts(data: Data, parts: list[Bytes], statistics: _Measure) -> list[float]:
    """Each statistic's two-sided p-value."""
    tasks = ((part, data.context.rng(index, 1)) for index, part in enumerate(parts))
    totals = np.sum(list(data.map(partial(_rank, statistics), tasks)), axis=0)
    uniform = np.full(_SHUFFLES + 1, 1 / (_SHUFFLES + 1))
    at_most = reduce(np.convolve, [uniform] * len(parts)).cumsum()
    return [min(1.0, 2 * float(at_most[total])) for total in totals.min(0)]


def _rank(statistics: _Measure, task: tuple[Bytes, np.random.Generator]) -> list[list[int]]:
    """For each statistic, the shuffles at least as high as the part, and those at least as low."""
    part, rng = task[0].copy(), task[1]
    own = statistics(part)
    others = np.array([statistics(shuffled(part, rng)) for _ in range(_SHUFFLES)])
    return [(others >= own).sum(0).tolist(), (others <= own).sum(0).tolist()]
