"""What the verdict uses in place of the library's p-values, which are only nearly uniform."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from qharness import Bits, Data, NotApplicable, PValues
from qharness.tests_suites.testu01.alphabit import Alphabit
from qharness.tests_suites.testu01.distributions import chi_square
from qharness.tests_suites.testu01.library.batteries import Battery
from qharness.tests_suites.testu01.rabbit import Rabbit

_EXACT_IN_SMALLCRUSH = ("BirthdaySpacings", "Collision", "MaxOft AD")
# Where a statistic's law is not known here, the distance from either end is taken to this power.
_TAIL = 0.8
# The two programs' Anderson-Darling laws differ by up to this much.
_AGREEMENT = 1e-3


def cautious(battery: Battery, name: str, p: float) -> float:
    """From the p-value alone."""
    if not 0 < p < 1:
        return p
    if battery.title == "SmallCrush":
        exact = name in _EXACT_IN_SMALLCRUSH
        return p if exact or p > 0.5 else min(0.5, math.pow(p, chi_square(name, 0, 1).tail))
    if name.startswith("ClosePairsBitMatch") and p < 0.5:
        # The library gives P(depth > Y) in t dimensions, where the p-value is P(depth >= Y).
        p = min(0.5, -math.expm1(2 ** int(name.rpartition("=")[2]) * math.log1p(-p)))
    distance = min(0.5, math.pow(min(p, 1 - p), _TAIL))
    return distance if p <= 0.5 else 1 - distance


def as_built_in(
    battery: Battery, rows: Sequence[PValues | NotApplicable], bits: Bits, data: Data
) -> list[PValues | NotApplicable]:
    """Judge each row of Alphabit or Rabbit as the built-in suite does, where the two agree.

    Its allowances rest on the counts behind a statistic, which the library does not give out.
    """
    suite = Rabbit() if battery.title == "Rabbit" else Alphabit()
    if not any(isinstance(row, PValues) and row.test in suite.detects for row in rows):
        return list(rows)
    twins = {(r.test, r.variant): r for r in suite.assess(cast(Data, _Again(bits, data))).rows}

    def judged(row: PValues | NotApplicable) -> PValues | NotApplicable:
        twin = twins.get((row.test, row.variant))
        if not (isinstance(row, PValues) and isinstance(twin, PValues)):
            return row
        if not np.allclose(np.array(row.values), np.array(twin.values), rtol=0, atol=_AGREEMENT):
            return row
        return replace(twin, values=row.values, details=row.details)

    return [judged(row) for row in rows]


class _Again:
    """Bits that have been read, with as much of ``Data`` as the file batteries use."""

    def __init__(self, bits: Bits, data: Data) -> None:
        self._bits = bits
        self.map = data.map

    def available(self, most: int) -> int:
        return min(most, len(self._bits))

    def read_bits(self, count: int) -> Bits:
        bits, self._bits = self._bits[:count], self._bits[count:]
        return bits
