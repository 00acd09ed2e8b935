"""The range of distances that a perfect source gives."""

import numpy as np
import pytest

from qharness.tests_suites.uniformity.flatness import tv_band


@pytest.mark.parametrize(("samples", "cells"), [(8192, 8), (500, 100), (2000, 5000)])
def test_the_band_holds_most_perfect_samples(samples, cells):
    counts = np.random.default_rng(4).multinomial(samples, [1 / cells] * cells, 1000)
    tvs = np.abs(counts / samples - 1 / cells).sum(1) / 2
    low, high = tv_band(samples, cells)
    assert 0.92 < np.mean((low <= tvs) & (tvs <= high)) < 0.98
