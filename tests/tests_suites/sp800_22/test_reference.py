"""The suite against NIST STS 2.1.2: its recorded figures, and its C code where installed."""

import json
from pathlib import Path

import numpy as np
import pytest

from qharness import Bits
from support.streams import stream

*CASES, SUMMARY = json.loads(Path(__file__).with_name("sts_figures.json").read_text())["cases"]


def first_p_values(result, test):
    return [row.p_values[0] for row in result.rows if row.test == test]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["recipe"])
def test_p_values_match_sts(nist, case):
    size = case["sequence_bits"]
    result = nist(stream(case["recipe"], size), sequence_bits=size, **case["parameters"])
    assert len(result.rows) == 188
    for test, expected in case["p"].items():
        found = first_p_values(result, test)
        assert found == pytest.approx(expected or [None] * len(found), abs=1e-6), test


def test_hundred_sequences_match_sts_and_get_one_verdict(nist):
    result = nist(stream(SUMMARY["recipe"], 100_000_000))
    assert result.verdict == "pass"
    for row, (test, histogram, uniformity, passed, of) in zip(
        result.rows, SUMMARY["summary"], strict=True
    ):
        level = row.second_level
        assert (row.test, level.histogram, level.passed, level.of) == (test, histogram, passed, of)
        assert len(row.p_values) == 100
        if of % 10 == 0:  # Otherwise STS's integer division spoils its figure.
            assert level.uniformity == pytest.approx(uniformity, abs=1e-6)


@pytest.mark.parametrize(
    ("recipe", "test", "sts", "corrected"),
    [
        ("const:e", "overlapping_template", 0.110434, 0.159037),
        ("const:e", "dft", 0.847187, 0.851010),
        ("const:e", "linear_complexity", 0.845406, 0.844738),
        ("const:pi", "longest_run", 0.024390, 0.027295),
    ],
)
def test_profiles(nist, recipe, test, sts, corrected):
    bits = stream(recipe, 10**6)
    options = {"tests": test, "linear_complexity_m": 1000}
    as_sts, fixed = nist(bits, **options), nist(bits, profile="corrected", **options)
    assert first_p_values(as_sts, test) == pytest.approx([sts], abs=1e-6)
    assert first_p_values(fixed, test) == pytest.approx([corrected], abs=1e-6)
    assert as_sts.rows[0].adjusted_p == fixed.rows[0].adjusted_p


def test_corrected_universal_has_the_wider_sigma(nist):
    from scipy.special import erfcinv

    bits = stream("const:e", 10**6)
    as_sts, fixed = (
        erfcinv(nist(bits, tests="universal", profile=profile).rows[0].p_values[0])
        for profile in ("sts", "corrected")
    )
    assert as_sts / fixed == pytest.approx(1.023, abs=5e-4)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1011010101", {"tests": "frequency"}, 0.527089),
        ("0110011010", {"tests": "block_frequency", "block_frequency_m": 3}, 0.801252),
        ("1001101011", {"tests": "runs"}, 0.147232),
        ("0100110101", {"tests": "approximate_entropy", "approximate_entropy_m": 3}, 0.261961),
        ("1011010111", {"tests": "cumulative_sums"}, 0.411659),
    ],
)
def test_worked_examples_of_the_standard_are_shown_but_not_judged(nist, text, options, expected):
    result = nist(Bits.pack([int(bit) for bit in text]), **options)
    assert result.rows[0].p_values == pytest.approx([expected], abs=1e-6)
    assert result.verdict == "not_applicable"
    assert "Not judged" in result.rows[0].note


@pytest.mark.parametrize("seed", range(24))
def test_against_nists_c_code(nist, seed):
    oracle = pytest.importorskip("sp80022suite")
    rng = np.random.default_rng(seed)
    edges = [128, 6271, 6272, 387_840, 749_999, 750_000, 904_959, 904_960]
    size = edges[seed] if seed < len(edges) else int(10 ** rng.uniform(2.2, 5.2))
    values = (rng.random(size) < 0.5 + rng.normal() / size**0.5).astype(np.uint8)
    calls = {
        "frequency": (oracle.frequency,),
        "block_frequency": (oracle.block_frequency, rng.integers(2, size // 2)),
        "cumulative_sums": (oracle.cumulative_sums,),
        "runs": (oracle.runs,),
        "longest_run": (oracle.longest_run_of_ones,),
        "rank": (oracle.rank,),
        "overlapping_template": (oracle.overlapping_template_matchings, rng.integers(6, 13)),
        "universal": (oracle.universal,),
        "approximate_entropy": (oracle.approximate_entropy, rng.integers(1, 11)),
        "serial": (oracle.serial, rng.integers(2, 13)),
        "linear_complexity": (oracle.linear_complexity, rng.integers(8, 128)),
    }
    if size < 10_000:  # STS's FFT is quadratic in a large prime factor.
        calls["dft"] = (oracle.discrete_fourier_transform,)
    parameters = {
        f"{test.removesuffix('_template')}_m": call[1] for test, call in calls.items() if call[1:]
    }
    result = nist(Bits.pack(values), tests="+".join(calls), **parameters)
    shortest = {"rank": 1024, "overlapping_template": 1032, "universal": 387_840}
    for test, (function, *arguments) in calls.items():
        found = first_p_values(result, test)
        if size < shortest.get(test, 0):
            assert found == [None]
        else:
            # The wrapper returns the least of a test's p-values.
            expected = function(*map(int, arguments), values.tobytes())
            assert min(found) == pytest.approx(expected, abs=1e-6), test


@pytest.mark.parametrize(("m", "size"), [(2, 1001), (5, 4099), (10, 30_000), (11, 50_007)])
def test_templates_against_nists_c_code(nist, tmp_path, m, size):
    oracle = pytest.importorskip("sp80022suite")
    patterns = (f"{value:0{m}b}" for value in range(2**m))
    aperiodic = [p for p in patterns if all(p[:k] != p[-k:] for k in range(1, m))]
    (tmp_path / "templates").mkdir()
    listing = "".join(" ".join(pattern) + "\n" for pattern in aperiodic)
    (tmp_path / "templates" / f"template{m}").write_bytes(listing.encode())
    bits = stream("shake:templates", size)
    result = nist(bits, tests="non_overlapping_template", non_overlapping_m=m)
    expected = oracle.non_overlapping_template_matchings(m, bits.unpack().tobytes())
    assert min(row.p_values[0] for row in result.rows) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("test", ["random_excursions", "random_excursions_variant"])
def test_excursions_against_nists_c_code(nist, test):
    oracle = pytest.importorskip("sp80022suite")
    compared = 0
    for size in range(400_001, 1_200_000, 100_003):
        bits = stream(f"shake:{size}", size)
        found = first_p_values(nist(bits, tests=test, sequence_bits=size), test)
        if None not in found:
            expected = getattr(oracle, test)(bits.unpack().tobytes())
            assert min(found) == pytest.approx(expected, abs=1e-6)
            compared += 1
    assert compared >= 2
