"""The suite uniformity, as a user runs it."""

import numpy as np
import pytest

from qharness import Law
from support.suites import find_row, finite_source, run_suites, uniform_symbols

BOTH = ["uniformity", "independence"]


def test_bias_fails_uniformity_alone():
    uniformity, independence = run_suites("biased:p=0.7", BOTH)
    assert (uniformity.verdict, independence.verdict) == ("fail", "pass")
    assert find_row(uniformity, "tv_observed").value == pytest.approx(0.2, abs=0.002)
    assert find_row(uniformity, "tv_exact").value == pytest.approx(0.2)
    assert find_row(uniformity, "ideal_fit").verdict == "pass"


@pytest.mark.parametrize("fidelity", [0, 0.4, 1])
def test_fidelity_is_the_share_that_is_not_noise(fidelity):
    rng = np.random.default_rng(2)
    ideal = rng.dirichlet(np.ones(4096))
    symbols = rng.choice(4096, 3000, p=fidelity * ideal + (1 - fidelity) / 4096)
    suite = run_suites(finite_source(symbols, 4096, ideal=Law.of(ideal)), "uniformity")
    found, fit = find_row(suite, "ideal_fidelity"), find_row(suite, "ideal_fit")
    assert abs(found.value - fidelity) < 3 * found.details["standard_error"] < 0.1
    assert (fit.advisory, fit.verdict) == (True, "pass" if fidelity == 1 else "fail")


def test_wide_defects_are_found():
    symbols = uniform_symbols(2**64, 3000)
    repeated = run_suites(finite_source(np.append(symbols, symbols[7]), 2**64), "uniformity")
    assert find_row(repeated, "goodness_of_fit", "source repeats").verdict == "fail"
    stuck = run_suites(finite_source(symbols | np.uint64(2**30), 2**64), "uniformity")
    assert stuck.verdict == "fail"
    assert "bit 30" in find_row(stuck, "digit_bias").note
    mask = np.uint64(2**41)
    symbols[100::2] = symbols[100::2] & ~mask | symbols[63:-37:2] & mask
    assert "lag 37 in bit 41" in run_suites(finite_source(symbols, 2**64), "independence").summary
