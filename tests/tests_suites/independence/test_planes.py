"""Autocorrelation, against numpy and against complete enumeration."""

import itertools

import numpy as np
import pytest

from qharness.tests_suites.independence.planes import LaggedOnes
from qharness.toolkit import symbol_dtype
from support.suites import assert_valid, feed


@pytest.mark.parametrize("alphabet", [2, 100, 2**64])
def test_autocorrelation_counts_neighbours_on_one_cycle(alphabet):
    symbols = np.random.default_rng(6).integers(alphabet, size=4321, dtype=symbol_dtype(alphabet))
    found = feed(LaggedOnes(alphabet), symbols).correlations()
    assert found.lags[-1] == 1024
    for row, lag in enumerate(found.lags):
        chains = [np.arange(start, symbols.size, lag) for start in range(lag)]
        cycle = (symbols[np.concatenate(chains)] >> found.bits[-1] & 1).astype(float)
        assert found.values[row, -1] == pytest.approx(np.corrcoef(cycle, np.roll(cycle, 1))[0, 1])


def test_autocorrelation_is_valid_for_every_arrangement():
    p_values = []
    for places in itertools.combinations(range(12), 4):
        lagged = LaggedOnes(2)
        lagged.add(np.isin(range(12), places).astype(np.uint8))
        p_values.append(lagged.correlations().p_values[:, 0])
    for at_lag in np.array(p_values).T:
        assert_valid(at_lag, [1 / len(at_lag)] * len(at_lag))
