"""Exact tests of a count over all sequences, which find biases too small for any one of them."""

import math
from bisect import bisect_left

from qharness import PValues
from qharness.tests_suites.common.p_values import nearer_tail

_CONFIDENCE = 0.999


def pooled_check(test: str, count: int, trials: int, counted: str, among: str) -> PValues:
    """Test ``count`` against the binomial distribution of ``trials`` fair bits."""
    fewest = bisect_left(
        range(trials // 2), True, key=lambda low: _two_sided(low, trials) > 1 - _CONFIDENCE
    )
    share, margin = count / trials, fewest / trials
    digits = max(1, math.ceil(math.log10(trials) / 2) - 2)
    note = (
        f"{share:.{digits}%} {counted} in {trials:,} {among}; chance allows "
        f"{margin:.{digits}%} to {1 - margin:.{digits}%} ({_CONFIDENCE:.1%})"
    )
    return PValues(
        test,
        [_two_sided(count, trials)],
        # The largest atom, of two equal counts: 2 sqrt(2 / (pi trials)).
        slack=min(0.5, 1.6 / math.sqrt(trials)),
        note=note,
        details={"count": count, "of": trials, "allowed": [fewest, trials - fewest]},
    )


def _two_sided(count: int, trials: int) -> float:
    return float(nearer_tail(count, trials, 0.5).two_sided())
