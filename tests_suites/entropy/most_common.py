"""The most common value estimate (SP 800-90B, 6.3.1)."""

import numpy as np

from qharness.tests_suites.entropy.bounds import Bound, bound_from
from qharness.tests_suites.entropy.samples import Values


def most_common_value(samples: Values, k: int) -> Bound:
    """It needs two samples or more."""
    if k <= 2:
        ones = int(np.count_nonzero(samples))
        mode = max(ones, samples.size - ones)
    else:
        mode = int(np.bincount(samples).max())
    share = mode / samples.size
    return bound_from(share, samples.size, {"Mode count": mode, "p-hat": share})
