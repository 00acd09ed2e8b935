"""The range of distances that a perfect source gives."""

import numpy as np
import pytest

import qharness
from qharness.tests_suites.uniformity.flatness import tv_band


@pytest.mark.parametrize(("samples", "cells"), [(8192, 8), (500, 100), (2000, 5000)])
def test_the_band_holds_most_perfect_samples(samples, cells):
    counts = np.random.default_rng(4).multinomial(samples, [1 / cells] * cells, 1000)
    tvs = np.abs(counts / samples - 1 / cells).sum(1) / 2
    low, high = tv_band(samples, cells)
    assert 0.92 < np.mean((low <= tvs) & (tvs <= high)) < 0.98


def test_counts_that_are_too_even_get_a_warning():
    def warned(symbols):
        suite = qharness.assess(symbols, range=4, suite="uniformity").runs[0].suites[0]
        return any("more even than chance" in note for note in suite.notes)

    assert warned(np.arange(100_000) % 4)
    assert not warned(np.random.default_rng(1).integers(4, size=100_000))
