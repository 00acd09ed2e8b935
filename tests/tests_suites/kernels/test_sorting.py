import numpy as np
import pytest

from qharness.tests_suites.kernels.sorting import count_duplicates, sorted_keys


@pytest.mark.parametrize("size", [1, 2, 63, 1000, 70_000])
@pytest.mark.parametrize(("bits", "shared"), [(64, 0), (32, 32), (32, 0), (5, 59), (1, 0)])
def test_keys_come_out_in_order_however_they_cluster(size, bits, shared):
    keys = np.random.default_rng(size).integers(2**bits, size=size, dtype=np.uint64)
    assert count_duplicates(keys) == size - len(set(keys.tolist()))
    assert sorted_keys(keys.copy(), shared).tolist() == sorted(keys.tolist())
