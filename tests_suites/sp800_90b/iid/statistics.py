"""The 19 statistics of the permutation test, named as in NIST's tool.

``STATISTICS`` lists them in the order of SP 800-90B, 5.1.1 to 5.1.11.
"""

import bz2
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.common.reading import count_values
from qharness.tests_suites.sp800_90b.base import PERMUTATION_LAGS
from qharness.tests_suites.sp800_90b.iid import kernels
from qharness.tests_suites.sp800_90b.iid.kernels import Bytes

_ONES = np.array([value.bit_count() for value in range(256)], np.uint8)
_DECIMALS = np.array([b"%d " % value for value in range(256)], "S4")
_PIECE = 2**16


@dataclass(frozen=True, eq=False)
class Histogram:
    """What no shuffle changes: the values that occur, in rising order, and how often."""

    values: Bytes
    counts: NDArray[np.int64]
    shares: NDArray[np.float64]

    @classmethod
    def of(cls, samples: Bytes) -> Self:
        shares = np.zeros(256)
        kernels.add_shares(samples, shares)
        values = np.flatnonzero(shares)
        return cls(values.astype(np.uint8), count_values(samples, 256)[values], shares[values])

    @cached_property
    def size(self) -> int:
        return int(self.counts.sum())

    @property
    def binary(self) -> bool:
        return self.values.size == 2

    @property
    def mean(self) -> float:
        return int(self.counts @ self.values) / self.size

    @cached_property
    def median(self) -> float:
        """As in NIST's tool, a rank among the values that occur, and 1/2 for binary data."""
        if self.binary:
            return 0.5
        middle = [(self.size - 1) // 2, self.size // 2]
        return float(np.searchsorted(self.counts.cumsum(), middle, side="right").mean())


class Ordering:
    """Samples in one order. What several statistics share is computed once, when first needed."""

    def __init__(self, samples: Bytes, histogram: Histogram) -> None:
        self.samples = samples
        self.histogram = histogram
        # The standard's conversions II and I: eight binary samples as a byte, and as their sum.
        self.words = np.packbits(self.high()) if histogram.binary else samples
        self.levels = _ONES[self.words] if histogram.binary else samples
        self._collisions: tuple[float, int] | None = None

    def high(self) -> NDArray[np.bool_]:
        return self.samples >= int(self.histogram.values[math.ceil(self.histogram.median)])

    def rises(self) -> NDArray[np.bool_]:
        return self.levels[:-1] <= self.levels[1:]

    def collisions(self) -> tuple[float, int]:
        # Before Python 3.12, cached_property would make the threads wait for one another.
        if self._collisions is None:
            self._collisions = kernels.collisions(self.words, np.zeros(256, np.int64))
        return self._collisions


def _runs(flags: NDArray[np.bool_]) -> int:
    return flags.size - kernels.matches(flags.view(np.uint8), flags[1:].view(np.uint8))


def _longest_run(flags: NDArray[np.bool_]) -> int:
    return kernels.longest_run(flags.view(np.uint8))


def _majority(flags: NDArray[np.bool_]) -> int:
    count = int(np.count_nonzero(flags))
    return max(count, flags.size - count)


def _periodicity(lag: int, order: Ordering) -> int:
    """Section 5.1.9: how many samples equal the one ``lag`` places on."""
    return kernels.matches(order.levels, order.levels[lag:])


def _covariance(lag: int, order: Ordering) -> int:
    """Section 5.1.10: the sum of the products of samples ``lag`` places apart."""
    return kernels.inner_product(order.levels, order.levels[lag:])


def _compression(order: Ordering) -> int:
    """Section 5.1.11: the length under bzip2 of the samples as decimals with spaces between."""
    compressor, length = bz2.BZ2Compressor(5), 0
    for start in range(0, order.samples.size, _PIECE):
        text = _DECIMALS[order.samples[start : start + _PIECE]].tobytes().translate(None, b"\0")
        is_last = start + _PIECE >= order.samples.size
        length += len(compressor.compress(text[:-1] if is_last else text))
    return length + len(compressor.flush())


STATISTICS: Mapping[str, Callable[[Ordering], float]] = {
    "excursion": lambda order: kernels.excursion(order.samples),
    "numDirectionalRuns": lambda order: _runs(order.rises()),
    "lenDirectionalRuns": lambda order: _longest_run(order.rises()),
    "numIncreasesDecreases": lambda order: _majority(order.rises()),
    "numRunsMedian": lambda order: _runs(order.high()),
    "lenRunsMedian": lambda order: _longest_run(order.high()),
    "avgCollision": lambda order: order.collisions()[0],
    "maxCollision": lambda order: order.collisions()[1],
    **{f"periodicity({lag})": partial(_periodicity, lag) for lag in PERMUTATION_LAGS},
    **{f"covariance({lag})": partial(_covariance, lag) for lag in PERMUTATION_LAGS},
    "compression": _compression,
}


def measure(samples: Bytes, histogram: Histogram, names: tuple[str, ...]) -> dict[str, float]:
    order = Ordering(samples, histogram)
    return {name: STATISTICS[name](order) for name in names}
