"""The health tests: the standard's cutoffs, and p-values that allow for the length of the run."""

import itertools
import math
from decimal import Decimal

import mpmath
import numpy as np
import pytest

from qharness.tests_suites.sp800_90b.entropy.health import health_rows
from qharness.toolkit import HealthTests


def repetition_cutoff(claim):
    return HealthTests(claim, 2).repetition_count()["cutoff"]


def proportion_cutoff(claim, window):
    return HealthTests(claim, 2 if window == 1024 else 256).adaptive_proportion()["cutoff"]


def repetition_count(samples, claim):
    return health_rows(samples, 8, claim)[0]


def adaptive_proportion(samples, width, claim):
    return health_rows(samples, width, claim)[1]


def test_cutoffs_are_the_standards():
    """SP 800-90B, the example in 4.4.1 and table 2."""
    assert repetition_cutoff(2.0) == 11
    binary = [proportion_cutoff(claim, 1024) for claim in (0.2, 0.4, 0.6, 0.8, 1)]
    assert binary == [941, 840, 748, 664, 589]
    assert [proportion_cutoff(claim, 512) for claim in (0.5, 1, 2, 4, 8)] == [410, 311, 177, 62, 13]


@pytest.mark.parametrize(
    ("window", "claims"), [(1024, (0.2, 0.4, 0.6, 0.8, 1)), (512, (0.5, 1, 2, 4, 8))]
)
def test_the_proportion_cutoff_is_the_first_count_rarer_than_the_false_alarm_rate(window, claims):
    for claim in claims:
        cutoff = proportion_cutoff(claim, window)
        with mpmath.workdps(40):
            p = mpmath.mpf(2) ** -mpmath.mpf(str(claim))
            just_short, *reaching = (
                math.comb(window, count) * p**count * (1 - p) ** (window - count)
                for count in range(cutoff - 1, window + 1)
            )
            assert sum(reaching) <= 2**-20 < sum(reaching) + just_short


@pytest.mark.parametrize("claim", [0.1, 0.3, 1.0, 2.0, 2.5, 7.9])
def test_the_repetition_cutoff_is_the_first_run_rarer_than_the_false_alarm_rate(claim):
    surprise, cutoff = Decimal(str(claim)), repetition_cutoff(claim)
    assert surprise * (cutoff - 2) < 20 <= surprise * (cutoff - 1)


def test_alarms_are_counted_as_a_slow_loop_counts_them():
    samples = np.random.default_rng(1).choice(3, 20_000, p=[0.6, 0.3, 0.1]).astype(np.uint8)
    text = samples.tolist()
    runs = [len(list(run)) for _, run in itertools.groupby(text)]
    counts = [text[i : i + 512].count(text[i]) for i in range(0, len(text) - 511, 512)]
    repeats = repetition_count(samples, 2.0).details
    assert (repeats["alarms"], repeats["longest_run"]) == (sum(r >= 11 for r in runs), max(runs))
    shares = adaptive_proportion(samples, 2, 2.0).details
    assert shares["alarms"] == sum(count >= 177 for count in counts) > 0
    assert shares["highest_count"] == max(counts)


def test_the_false_alarms_of_a_long_run_are_not_held_against_it():
    row = repetition_count(np.random.default_rng(1).integers(2, size=10**7, dtype=np.uint8), 1.0)
    assert row.details["alarms"] > 0
    assert row.values[0] > 0.05


@pytest.mark.parametrize(("k", "width"), [(2, 1), (16, 4)])
def test_a_source_that_just_meets_its_claim_has_valid_p_values(k, width):
    runs = np.random.default_rng(k).integers(k, size=(600, 2048), dtype=np.uint8)
    p_values = np.array(
        [
            [*repetition_count(run, width).values, *adaptive_proportion(run, width, width).values]
            for run in runs
        ]
    )
    for level in (0.01, 0.1, 0.5):
        assert ((p_values <= level).mean(axis=0) <= level).all()


def test_one_stuck_stretch_fails():
    samples = np.random.default_rng(1).integers(256, size=100_000, dtype=np.uint8)
    samples[512:552] = 7
    assert repetition_count(samples, 7.0).values[0] < 1e-20
    assert adaptive_proportion(samples, 8, 7.0).values[0] < 1e-20


def test_a_vanishing_claim_raises_no_alarm():
    constant = np.zeros(2000, np.uint8)
    for row in repetition_count(constant, 5e-324), adaptive_proportion(constant, 1, 5e-324):
        assert (row.details["alarms"], row.values) == (0, [1.0])
