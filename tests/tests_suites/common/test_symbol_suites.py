"""The suites uniformity and independence, as a user runs them."""

import math

import numpy as np
import pytest

import qharness
from qharness import Law
from qharness.toolkit import symbol_dtype
from support.plugins import cut, scripted

BOTH = ["uniformity", "independence"]
CHAIN = "qubit:mode=chain,layers=1"


def run(generator, suite, extract="raw", **options):
    suites = qharness.run(generator, suite=suite, extract=extract, seed=1, **options).runs[0].suites
    return suites[0] if isinstance(suite, str) else suites


def given(symbols, alphabet, piece=10_000, **fields):
    return scripted(cut(symbols, piece), alphabet, finite=True, repeatable=True, **fields)


def uniform(alphabet, size):
    return np.random.default_rng(1).integers(alphabet, size=size, dtype=symbol_dtype(alphabet))


def row(suite, test, variant="source"):
    return next(each for each in suite.rows if (each.test, each.variant) == (test, variant))


def test_a_chain_fails_independence_and_breaks_proposition_2():
    flat, independent = run(CHAIN, BOTH)
    assert independent.verdict == row(independent, "serial_pairs").verdict == "fail"
    steps = np.array(qharness.run("qubit:layers=1", bits=1).runs[0].source.distribution.exact)
    shared = 3 + sum(p * math.log2(p) for p in steps if p)
    assert row(independent, "mutual_information").value == pytest.approx(shared, abs=0.005)
    gap = row(independent, "joint_minus_product")
    assert gap.value == pytest.approx(np.abs(steps - 1 / 8).max() / 8, abs=0.001)
    assert gap.value > 10 * gap.details["noise"] > gap.details["two_epsilon"] == 0
    assert row(flat, "ideal_fit").verdict == "not_applicable"


def test_bias_fails_uniformity_alone():
    flat, independent = run("biased:p=0.7", BOTH)
    assert (flat.verdict, independent.verdict) == ("fail", "pass")
    assert row(flat, "tv_observed").value == pytest.approx(0.2, abs=0.002)
    assert row(flat, "tv_exact").value == pytest.approx(0.2)
    assert row(flat, "ideal_fit").verdict == "pass"


def test_the_chirp_mixer_passes_raw():
    suites = run("qubit:phases=chirp,diffusion=none,layers=1", [*BOTH, "nist"], bits="1M")
    assert [suite.verdict for suite in suites] == ["pass"] * 3


def test_the_skewed_qudit_has_cross_talk_and_no_serial_dependence():
    suite = run("qudit", "independence")
    assert [each.test for each in suite.rows if each.verdict in ("fail", "suspect")] == [
        "cross_talk"
    ]
    assert suite.verdict == "fail"


def test_the_bits_of_a_skewed_number_do_not_bind():
    suite = run(given(uniform(200, 50_000), 256), "independence")
    assert (suite.verdict, row(suite, "cross_talk").verdict) == ("pass", "fail")


def test_after_an_extractor_the_source_is_advisory():
    flat, independent = run("qudit", BOTH, "von-neumann", bits="20k")
    assert flat.verdict == independent.verdict == "pass"
    assert row(flat, "peak").advisory
    assert row(flat, "peak").verdict == "fail"
    assert row(flat, "peak_probability").details["symbol"] == "0"
    assert set(independent.details["autocorrelation"]) == {"source", "extracted"}


@pytest.mark.parametrize("extract", ["raw", "von-neumann"])
def test_constant_data(extract):
    flat, independent = run(given(np.full(500, 5), 8), BOTH, extract)
    assert (flat.verdict, independent.verdict) == ("fail", "not_applicable")
    assert "constant: all 500 samples are 5" in independent.summary


@pytest.mark.parametrize("alphabet", [2, 3, 256, 257, 2**16, 2**20 + 1, 2**24 + 1, 2**64])
@pytest.mark.parametrize("size", [1, 5, 40, 5000])
def test_any_alphabet_and_length(alphabet, size):
    for suite in run(given(uniform(alphabet, size), alphabet), BOTH):
        assert suite.verdict == "pass" or (size < 40 and "Too little" in suite.summary)


def test_wide_defects_are_found():
    symbols = uniform(2**64, 3000)
    repeated = run(given(np.append(symbols, symbols[7]), 2**64), "uniformity")
    assert row(repeated, "goodness_of_fit", "source repeats").verdict == "fail"
    stuck = run(given(symbols | np.uint64(2**30), 2**64), "uniformity")
    assert stuck.verdict == "fail"
    assert "bit 30" in row(stuck, "digit_bias").note
    mask = np.uint64(2**41)
    symbols[100::2] = symbols[100::2] & ~mask | symbols[63:-37:2] & mask
    assert "lag 37 in bit 41" in run(given(symbols, 2**64), "independence").summary


def test_counts_get_no_test_of_order():
    flat, independent = run(given(np.sort(uniform(8, 8192)), 8, ordered=False), BOTH)
    assert (flat.verdict, independent.verdict) == ("pass", "not_applicable")


@pytest.mark.parametrize("fidelity", [0, 0.4, 1])
def test_fidelity_is_the_share_that_is_not_noise(fidelity):
    rng = np.random.default_rng(2)
    ideal = rng.dirichlet(np.ones(4096))
    symbols = rng.choice(4096, 3000, p=fidelity * ideal + (1 - fidelity) / 4096)
    suite = run(given(symbols, 4096, ideal=Law.of(ideal)), "uniformity")
    found, fit = row(suite, "ideal_fidelity"), row(suite, "ideal_fit")
    assert abs(found.value - fidelity) < 3 * found.details["standard_error"] < 0.1
    assert (fit.advisory, fit.verdict) == (True, "pass" if fidelity == 1 else "fail")


def test_one_odd_job_is_drift():
    symbols = uniform(4, 30_000)
    symbols[20_000:20_500:4] = 0
    suite = run(given(symbols, 4, batches=[20_000, 500, 9500]), "independence")
    assert row(suite, "drift", "source between jobs").verdict == "fail"


def test_slow_drift():
    bits = np.random.default_rng(3).random(200_000) < np.linspace(0.485, 0.515, 200_000)
    suite = run(given(bits, 2), "independence")
    assert row(suite, "drift", "source early against late").verdict == "fail"
    assert row(suite, "serial_pairs").verdict == "pass"


def test_chunks_do_not_matter():
    symbols = uniform(10, 300_001)
    first, second = (run(given(symbols, 10, piece), BOTH) for piece in (997, 10**6))
    assert [suite.rows for suite in first] == [suite.rows for suite in second]
