"""The most common value estimate (SP 800-90B, 6.3.1)."""

from qharness.tests_suites.common.reading import count_values
from qharness.tests_suites.sp800_90b.entropy.bounds import Bound, bound_from
from qharness.tests_suites.sp800_90b.samples import Values


def most_common_value(samples: Values, k: int) -> Bound:
    """From the upper confidence bound on the commonest value's share. It needs two samples."""
    mode = int(count_values(samples, max(2, k)).max())
    share = mode / samples.size
    return bound_from(share, samples.size, {"Mode count": mode, "p-hat": share})
