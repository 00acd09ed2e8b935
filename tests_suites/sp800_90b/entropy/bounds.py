"""What the estimators share: their result, and the standard's 99% confidence bound."""

import math
from typing import Any, NamedTuple

Z_99 = 2.5758293035489008


class Bound(NamedTuple):
    min_entropy: float
    details: dict[str, Any]
    """The intermediate values, under the labels that NIST's tool gives them."""


def entropy_of(probability: float) -> float:
    return max(0.0, -math.log2(probability))


def bound_from(probability: float, count: int, details: dict[str, Any]) -> Bound:
    """The min-entropy at the upper confidence limit of a probability seen in ``count`` samples."""
    upper = min(1.0, probability + Z_99 * math.sqrt(probability * (1 - probability) / (count - 1)))
    return Bound(entropy_of(upper), {**details, "p_u": upper})
