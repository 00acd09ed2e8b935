"""The computed constants against published ones, and against counting."""

import itertools

import numpy as np
import pytest

from qharness.tests_suites.sp800_22 import distributions


def test_longest_run_probabilities():
    assert distributions.longest_run_probabilities(
        distributions.run_classes(10**6)
    ) == pytest.approx(
        [0.08663231, 0.20820065, 0.24841858, 0.19391279, 0.12145849, 0.06801109, 0.07336610],
        abs=1e-8,
    )
    for size in (128, 6272):
        classes = distributions.run_classes(size)
        assert distributions.longest_run_probabilities(classes) == pytest.approx(
            classes.sts_probabilities, abs=1e-8
        )


def test_overlapping_probabilities_are_hamano_and_kanekos():
    published = [0.364091, 0.185659, 0.139381, 0.100571, 0.070432, 0.139865]
    assert distributions.overlapping_probabilities(9) == pytest.approx(published, abs=1e-6)


@pytest.mark.parametrize("width", range(2, 22))
def test_overlapping_probabilities_sum_to_one(width):
    for probabilities in (
        distributions.overlapping_probabilities(width),
        distributions.sts_overlapping_probabilities(width),
    ):
        assert probabilities.min() > 0
        assert probabilities.sum() == pytest.approx(1)


@pytest.mark.parametrize("block_bits", [8, 9, 500, 5001])
def test_complexity_classes_follow_the_standards_statistic(block_bits):
    sign = (-1) ** block_bits
    mean = block_bits / 2 + (9 - sign) / 36 - (block_bits / 3 + 2 / 9) * 0.5**block_bits
    statistic = sign * (np.arange(block_bits + 1) - mean) + 2 / 9
    expected = np.searchsorted(np.arange(-2.5, 3), statistic)
    assert np.array_equal(distributions.complexity_classes(block_bits), expected)
    assert distributions.complexity_probabilities(block_bits).sum() == pytest.approx(1)


def test_complexity_probabilities_of_long_blocks():
    expected = np.array([1, 3, 12, 48, 24, 6, 2]) / 96
    assert distributions.complexity_probabilities(500) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("width", "count", "stride"),
    [(2, 2, 1), (9, 148, 1), (10, 284, 1), (11, 568, 3), (12, 1116, 7)],
)
def test_templates_are_chosen_as_sts_does(width, count, stride):
    patterns = ["".join(bits) for bits in itertools.product("01", repeat=width)]
    aperiodic = [p for p in patterns if all(p[:k] != p[-k:] for k in range(1, width))]
    assert len(aperiodic) == count
    assert distributions.templates(width).tolist() == [int(p, 2) for p in aperiodic[::stride][:148]]
