"""BirthdaySpacings and Collision: how pairs of words fall into a great many cells."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.testu01.distributions import Outcome, poisson
from qharness.tests_suites.testu01.words32 import Words32

DAYS = 2**60
CELLS = 2**32


def birthdays(words: Words32) -> NDArray[np.uint64]:
    """The top 30 bits of each word of a pair, joined."""
    days = (words[0::2] >> 2).astype(np.uint64)
    days <<= np.uint64(30)
    days |= words[1::2] >> 2
    return days


def birthday_spacings(test: str, days: NDArray[np.uint64]) -> Outcome:
    """Repeated spacings between neighbouring birthdays, in a year that wraps around.

    ``smarsa_BirthdaySpacings`` in TestU01's guide. The days are sorted in place.
    """
    days.sort()
    spacings = np.empty_like(days)
    np.subtract(days[1:], days[:-1], out=spacings[:-1])
    spacings[-1] = DAYS - int(days[-1]) + int(days[0])
    spacings.sort()
    return poisson(test, _repeats(spacings), days.size**3 / (4 * DAYS))


def cells(words: Words32) -> NDArray[np.uint32]:
    """The top 16 bits of each word of a pair, joined."""
    return words[0::2] & np.uint32(0xFFFF0000) | words[1::2] >> np.uint32(16)


def collision(test: str, visited: NDArray[np.uint32]) -> Outcome:
    """Visits to cells that were already occupied.

    ``sknuth_Collision`` in TestU01's guide. The visits are sorted in place.
    """
    visited.sort()
    mean = visited.size + CELLS * math.expm1(visited.size * math.log1p(-1 / CELLS))
    return poisson(test, _repeats(visited), mean)


def _repeats(ordered: NDArray[Any]) -> int:
    return int(np.count_nonzero(ordered[1:] == ordered[:-1]))
