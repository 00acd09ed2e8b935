"""The t-tuple and longest repeated substring estimates (SP 800-90B, 6.3.5 and 6.3.6)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.common.p_values import Floats
from qharness.tests_suites.sp800_90b.entropy.bounds import Bound, bound_from
from qharness.tests_suites.sp800_90b.entropy.repeats import count_repeats
from qharness.tests_suites.sp800_90b.samples import Values

MIN_TUPLE_COUNT = 35
_LENGTHS_AT_ONCE = 2**16


def tuple_estimates(samples: Values, k: int) -> tuple[Bound | None, Bound | None]:
    """The t-tuple estimate, over the lengths at which some tuple is common, and the LRS estimate,
    over the longer ones that still repeat. Either is None if it has no such length."""
    commonest, pairs = count_repeats(samples, k)
    size, longest = samples.size, pairs.size
    t = int(np.count_nonzero(commonest >= MIN_TUPLE_COUNT))
    t_tuple = lrs = None
    if t:
        probability = _highest_probability(commonest[:t], 1, lambda length: size - length + 1)
        t_tuple = bound_from(probability, size, {"t": t, "p-hat_max": probability})
    if longest > t:
        probability = _highest_probability(
            pairs[t:], t + 1, lambda length: (size - length + 1) * (size - length) / 2
        )
        lrs = bound_from(probability, size, {"u": t + 1, "v": longest, "p-hat": probability})
    return t_tuple, lrs


def _highest_probability(
    counts: NDArray[np.integer[Any]], shortest: int, out_of: Callable[[Floats], Floats]
) -> float:
    """The highest probability per sample that a count implies. Lengths run from ``shortest``."""
    highest = -math.inf
    for start in range(0, counts.size, _LENGTHS_AT_ONCE):
        part = counts[start : start + _LENGTHS_AT_ONCE]
        lengths = np.arange(part.size, dtype=np.float64) + (shortest + start)
        highest = max(highest, (np.log(part / out_of(lengths)) / lengths).max())
    return min(1.0, math.exp(highest))
