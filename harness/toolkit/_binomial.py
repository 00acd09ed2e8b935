"""The upper tail of the binomial distribution."""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray


@overload
def binomial_tail(count: float, trials: float, probability: float) -> float: ...
@overload
def binomial_tail(
    count: NDArray[Any], trials: ArrayLike, probability: ArrayLike
) -> NDArray[np.float64]: ...
def binomial_tail(count: Any, trials: Any, probability: Any) -> Any:
    """The probability of at least ``count`` successes. Arrays are taken element by element."""
    from scipy.special import betainc

    x, n = np.asarray(count, np.float64), np.asarray(trials, np.float64)
    tail = np.where(x > n, 0.0, np.where(x > 0, betainc(x, n - x + 1, probability), 1.0))
    return tail if tail.ndim else float(tail)
