"""How far from uniform the library's p-values are for perfect data."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from qharness import Bits, Data, NotApplicable, PValues
from qharness.tests_suites.testu01.batteries.file_runner import run_test
from qharness.tests_suites.testu01.distributions import CHI_SQUARE_TAIL
from qharness.tests_suites.testu01.library.batteries import Battery
from qharness.tests_suites.testu01.library.names import file_tests

_EXACT_IN_SMALLCRUSH = ("BirthdaySpacings", "Collision", "MaxOft AD")
# The tail exponent at both ends, where only a statistic's p-value is known. The calibration
# benchmark checks it on the statistics that TestU01 is known to misjudge.
_TAIL = 0.8
# The two programs' Anderson-Darling distributions differ by up to this much.
_AGREEMENT = 1e-3


def bounded_row(battery: Battery, name: str, variant: str, p: float) -> PValues:
    """A row that declares how inexact its p-value is, judging by its name alone."""
    row = PValues(name, [p], variant=variant, two_sided=True)
    if battery.title == "SmallCrush":
        exact = name in _EXACT_IN_SMALLCRUSH
        return row if exact else replace(row, slack=(1, 0), tail=CHI_SQUARE_TAIL)
    if name.startswith("ClosePairsBitMatch") and 0 < p < 0.5:
        # The library gives P(depth > Y) in t dimensions, where the p-value is P(depth >= Y).
        row = replace(
            row, corrected=[min(0.5, -math.expm1(2 ** _dimensions(name) * math.log1p(-p)))]
        )
    tail = _TAIL / _clumping(battery, name)
    return replace(row, slack=1, tail=(tail, tail))


def _clumping(battery: Battery, name: str) -> float:
    """How many times its mean the variance is, of a count that the library takes as Poisson.

    A collision of overlapping tuples goes on to the next with probability 1/d.
    """
    if name == "MultinomialBitsOver":
        values = 2
    elif name.startswith("CollisionOver"):
        cell_bits = 40 if battery.title == "Crush" else 42
        values = 2 ** (cell_bits // _dimensions(name))
    else:
        return 1
    return (values + 1) / (values - 1)


def _dimensions(name: str) -> int:
    return int(name.rpartition("=")[2])


def as_built_in(
    battery: Battery, rows: Sequence[PValues | NotApplicable], bits: Bits, data: Data
) -> list[PValues | NotApplicable]:
    """Judge each row of Alphabit or Rabbit as the built-in suite does, where the two agree.

    Its corrections rest on the counts behind a statistic, which the library does not give out.
    """
    reported = {(row.test, row.variant) for row in rows if isinstance(row, PValues)}
    tests = [
        test
        for test in file_tests(battery, len(bits))
        if test.needs_bits <= len(bits) and reported.intersection(test.labels)
    ]
    found = data.map(partial(run_test, bits), tests)
    built_in_rows = {(row.test, row.variant): row for test_rows in found for row in test_rows}

    def judged(row: PValues | NotApplicable) -> PValues | NotApplicable:
        built_in = built_in_rows.get((row.test, row.variant))
        if not (isinstance(row, PValues) and isinstance(built_in, PValues)):
            return row
        if not np.allclose(
            np.array(row.values), np.array(built_in.values), rtol=0, atol=_AGREEMENT
        ):
            return row
        return replace(built_in, values=row.values, details=row.details)

    return [judged(row) for row in rows]
