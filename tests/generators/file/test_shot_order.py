import itertools

import numpy as np
import pytest

from qharness.generators.file.formats import shot_order
from qharness.generators.file.formats.shot_order import is_grouped


@pytest.mark.parametrize(
    ("shots", "sorted_orders", "grouped_orders"), [("0011122", 2, 6), ("0001233", 2, 24)]
)
def test_the_threshold_is_the_share_of_orders_that_are_grouped(
    monkeypatch, shots, sorted_orders, grouped_orders
):
    orders = np.array(list(set(itertools.permutations(map(int, shots)))))
    for limit, found in (1, 0), (sorted_orders, sorted_orders), (grouped_orders, grouped_orders):
        monkeypatch.setattr(shot_order, "MAX_GROUPED_PROBABILITY", (limit + 0.5) / len(orders))
        assert sum(map(is_grouped, orders)) == found


def test_one_rare_outcome_at_the_end_is_not_a_lost_order():
    assert not is_grouped(np.array([0] * 999 + [1]))
    assert not is_grouped(np.zeros(1000, np.uint8))
    assert is_grouped(np.repeat([2, 0, 1], [500, 300, 4]))


def test_wide_shots_are_grouped_if_sorted_as_bit_strings():
    shots = np.random.default_rng(1).integers(2, size=(100, 156), dtype=np.uint8)
    assert not is_grouped(shots)
    assert is_grouped(np.array(sorted(shots, key=lambda row: row[::-1].tolist())))
    assert is_grouped(np.repeat(shots, 2, axis=0))
