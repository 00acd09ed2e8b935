"""The fixed step of an instrument's readings, found from the values that they take."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_MAX_CODES = 2**32
_MAX_PLACES = 13
# Printing moves a reading off its step. Each of n values with no step lies this near to one with
# probability 0.6, so all do with probability 0.6^n.
_MAX_RESIDUAL = 0.3
# Any printed number is a multiple of its last place. That is an instrument's step only if the
# values that occur are typically this few steps apart.
_MAX_MEDIAN_GAP = 8


class Grid(NamedTuple):
    lowest: float
    step: float
    size: int
    """How many steps' values lie from the lowest reading to the highest."""
    is_last_place: bool = False
    """Whether the step is only that of the last decimal place."""

    def codes(self, values: NDArray[Any]) -> NDArray[np.int64]:
        return np.rint((values.astype(np.float64) - self.lowest) / self.step).astype(np.int64)


def decimal_places(values: NDArray[Any]) -> int | None:
    """The fewest places that write every value, or None if that takes all of their precision."""
    wide = values.astype(np.float64)
    error = 2 * float(np.finfo(values.dtype).eps) * np.abs(wide)
    for places in range(_MAX_PLACES + 1):
        if error.max(initial=0) > 0.02 / 10**places:
            break
        scaled = wide * 10**places
        if (np.abs(scaled - np.rint(scaled)) <= error * 10**places).all():
            return places
    return None


def find_grid(levels: NDArray[Any]) -> Grid | None:
    """The coarsest grid that holds these sorted, distinct values."""
    places = decimal_places(levels)
    levels = levels.astype(np.float64)
    largest = np.abs(levels).max()
    if largest > np.finfo(np.float32).max:
        return None
    # 0.1 + 0.2 and 0.3 are one reading.
    levels = levels[np.diff(levels, prepend=-np.inf) > 1e-13 * largest]
    lowest = float(levels[0])
    if levels.size == 1:
        return Grid(lowest, 1.0, 1)
    fitted = _fit_grid(levels)
    if places is None:
        return fitted
    unit = 10.0**-places
    gaps = np.rint(np.diff(levels) / unit).astype(np.int64)
    divisor = int(np.gcd.reduce(gaps))
    if fitted and fitted.step > 1.5 * divisor * unit:
        return fitted
    size = int(gaps.sum()) // divisor + 1
    if size > _MAX_CODES or (divisor == 1 and np.median(gaps) > _MAX_MEDIAN_GAP):
        return None
    return Grid(lowest, divisor * unit, size, divisor == 1)


def _fit_grid(levels: NDArray[np.float64]) -> Grid | None:
    """For a step that the decimal places only approximate, such as 3.3 V / 4096."""
    gaps = np.diff(levels)
    step = float(gaps[gaps < 1.6 * gaps.min()].mean())
    if gaps.sum() / step > _MAX_CODES:
        return None
    # Short gaps give the step well enough to count the steps in longer ones.
    for reach in 2 ** np.arange(1, 33):
        steps = np.rint(gaps / step)
        near = steps <= reach
        step = float(gaps[near].sum() / steps[near].sum())
        if near.all():
            break
    codes = np.concatenate([[0], np.cumsum(steps)])
    centred = codes - codes.mean()
    step = float(centred @ (levels - levels.mean()) / (centred @ centred))
    origin = float(levels.mean() - step * codes.mean())
    if np.abs(levels - origin - step * codes).max() > _MAX_RESIDUAL * step:
        return None
    return Grid(origin, step, int(codes[-1]) + 1)
