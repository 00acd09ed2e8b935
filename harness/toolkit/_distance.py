"""Total variation (TV) distance from uniform, as a sample shows it."""

import math

import numpy as np
from numpy.typing import NDArray


def observed_tv(counts: NDArray[np.int64]) -> float:
    """The TV between uniform and a sample, given the count of every symbol."""
    return float(np.abs(counts / counts.sum() - 1 / counts.size).sum() / 2)


def tv_floor(samples: int, alphabet: int) -> float:
    """The mean observed TV of a perfect source, by de Moivre's mean deviation of a binomial."""
    above = samples // alphabet + 1
    log_term = (
        math.lgamma(samples + 1)
        - math.lgamma(above + 1)
        - math.lgamma(samples - above + 1)
        - above * math.log(alphabet)
        + (samples - above + 1) * math.log1p(-1 / alphabet)
    )
    return min(1.0, alphabet * above * math.exp(log_term) / samples)
