"""Helpers for the tests of suites and of their p-values."""

import numpy as np
import pytest

import qharness
from qharness.toolkit import symbol_dtype
from support.plugins import cut, scripted


def assert_valid(p_values, weights):
    """P(p <= x) is at most x for every x, and some outcome is rejected."""
    order = np.argsort(p_values)
    p_values, reached = np.array(p_values)[order], np.cumsum(np.array(weights)[order])
    assert reached[-1] == pytest.approx(1)
    assert (reached <= p_values * (1 + 1e-9)).all()
    assert p_values[0] < 0.1


def feed(counter, symbols, cuts=(1, 8, 9, 700, 2001)):
    for part in np.split(symbols, cuts):
        counter.add(part)
    return counter


def run_suites(generator, suite, extract="raw", **options):
    suites = qharness.run(generator, suite=suite, extract=extract, seed=1, **options).runs[0].suites
    return suites[0] if isinstance(suite, str) else suites


def finite_source(symbols, alphabet, piece=10_000, **fields):
    return scripted(cut(symbols, piece), alphabet, finite=True, repeatable=True, **fields)


def uniform_symbols(alphabet, size):
    return np.random.default_rng(1).integers(alphabet, size=size, dtype=symbol_dtype(alphabet))


def find_row(suite, test, variant="source"):
    return next(each for each in suite.rows if (each.test, each.variant) == (test, variant))
