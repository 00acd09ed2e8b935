"""What TestU01 1.2.3 (L'Ecuyer and Simard, commit a038a86, x86-64) gives on the recipes' streams.

Alphabit and Rabbit are its file batteries on exactly `bits` bits. SmallCrush read the stream as
big-endian words, and `bits` is how much it consumed. Figures are kept to 12 digits.
"""

import json
from pathlib import Path
from typing import NamedTuple

import pytest


class Figure(NamedTuple):
    name: str
    p: float
    statistic: float
    kind: str
    df: int | None
    words_read: int


class Case(NamedTuple):
    battery: str
    recipe: str
    bits: int
    results: list[Figure]


CASES = [
    Case(**{**case, "results": [Figure(*figure) for figure in case["results"]]})
    for case in json.loads(Path(__file__).with_name("testu01_figures.json").read_text())
]


def find_case(battery, recipe, bits=None):
    return next(
        case
        for case in CASES
        if (case.battery, case.recipe) == (battery, recipe) and bits in (None, case.bits)
    )


def assert_matches(rows, case):
    """The rows of a suite's result have the case's names, order and p-values."""
    assert [row.test for row in rows] == [figure.name for figure in case.results]
    for row, figure in zip(rows, case.results, strict=True):
        # Our Anderson-Darling distribution is not TestU01's table.
        tolerance = 1e-3 if figure.kind.startswith("anderson_darling") else 1e-6
        assert row.p_values == [pytest.approx(figure.p, abs=tolerance)], figure
