"""The exact cutoff, against enumeration, a closed form and the quantile that NIST simulates."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from qharness.tests_suites.sp800_90b.restart.sanity import (
    ALPHA,
    binomial_cutoff,
    cutoff,
    exceedance,
)

CASES = json.loads(Path(__file__).with_name("reference.json").read_text())["cases"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_cutoffs_match_the_reference(case):
    found = cutoff(case["min_entropy"])
    assert abs(found - case["simulated_cutoff"]) <= 1
    if "exact_cutoff" in case:
        assert found == case["exact_cutoff"]
        assert binomial_cutoff(case["min_entropy"]) == case["binomial_cutoff"]


@pytest.mark.parametrize(("claim", "count"), [(1.2, 450), (1.2, 500), (1.58, 345), (1.58, 400)])
def test_three_values_against_every_outcome(claim, count):
    p = 2**-claim
    first, second = np.indices((count + 1, count + 1)).reshape(2, -1)
    outcomes = np.column_stack([first, second, 1000 - first - second])
    outcomes = outcomes[(outcomes[:, 2] >= 0) & (outcomes[:, 2] <= count)]
    within = stats.multinomial(1000, [p, p, 1 - 2 * p]).pmf(outcomes).sum()
    assert exceedance(count, claim) == pytest.approx(1 - within, abs=1e-11)


@pytest.mark.parametrize("claim", [1, 2, 3.5, 6, 7.99, 8])
def test_the_cutoff_is_the_quantile(claim):
    found = cutoff(claim)
    assert exceedance(found, claim) <= ALPHA < exceedance(found - 1, claim)
    # Two values are hardly ever this common at once.
    union = int(2**claim) * stats.binom.sf(found, 1000, 2**-claim)
    assert exceedance(found, claim) == pytest.approx(union, rel=0.01)


def test_a_tiny_claim_allows_a_constant_row():
    assert cutoff(1e-9) == cutoff(1e-300) == 1000
