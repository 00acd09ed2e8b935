"""The decision rule of AIS 31, as a user meets it."""

import re

import numpy as np
import pytest

import qharness
from support.plugins import scripted
from support.suites import finite_source, run_suites

A_BYTES = 8_285_728 // 8
T0_BYTES = 393_216


def fair(size):
    return np.random.default_rng(1).integers(256, size=size, dtype=np.uint8)


def with_long_runs(size, *starts):
    """Each run fails T4 in one sequence, and no other test."""
    octets = fair(size)
    for start in starts:
        octets[start + T0_BYTES :][:5] = 0
    return octets


def assess(octets, options="procedure=a"):
    return run_suites(finite_source(octets, 256, 2**20), f"ais31:{options}", screen=False)


@pytest.mark.parametrize(
    ("size", "starts", "verdict", "repeated"),
    [
        (A_BYTES, [], "pass", False),
        (A_BYTES, [0], "suspect", False),
        (2 * A_BYTES - 1, [0], "suspect", True),
        (2 * A_BYTES, [0], "pass", True),
        (2 * A_BYTES, [0, A_BYTES], "fail", True),
        (2 * A_BYTES, [0, 2500], "fail", False),
    ],
)
def test_one_failed_test_means_a_repeat(size, starts, verdict, repeated):
    suite = assess(with_long_runs(size, *starts))
    assert (suite.verdict, bool(suite.checks)) == (verdict, repeated)
    assert [row.test for row in suite.rows] == [f"t{number}" for number in range(6)]
    assert [row.test for row in suite.rows if not row.details["passed"]] == ["t4"] * bool(starts)


def test_a_failure_names_the_sequence_and_the_bit_position():
    octets = fair(2 * A_BYTES)
    octets[T0_BYTES + 2500 :][:20_000:10] &= 0b11011111
    evidence = assess(octets, "procedure=a,word_bits=8").rows[1].evidence
    assert "sequence 3 (bit 2 of each number from bit 3,165,728)" in evidence


def test_an_endless_source_passes_and_both_procedures_start_at_the_first_bit():
    both, b = run_suites("pcg64", ["ais31", "ais31:procedure=B"])
    assert both.verdict == "pass"
    assert both.rows[6:] == b.rows
    assert all(row.value is not None for row in b.rows)
    assert "not the test suite of 2024" in both.notes[0]


@pytest.mark.parametrize("procedure", ["a", "b", "both"])
@pytest.mark.parametrize("size", [100, 500_000, 860_000])
def test_short_data_is_refused_with_a_length_that_will_do(procedure, size):
    results = qharness.assess(fair(size).tobytes(), suite=f"ais31:procedure={procedure}")
    assert (results.verdict, results.exit_code) == ("not_applicable", 2)
    needs = re.findall(r"\(([\d,]+) bytes\)", results.runs[0].suites[0].summary)
    enough = max(int(need.replace(",", "")) for need in needs)
    assert assess(fair(enough), f"procedure={procedure}").verdict == "pass"


def test_one_whole_procedure_is_not_a_pass_of_both():
    suite = assess(fair(10**6), "procedure=both")
    assert suite.verdict == "not_applicable"
    assert "Procedure A needs 8,285,728 bits" in suite.summary
    assert "Procedure B passed" in suite.summary


@pytest.mark.parametrize("byte", [0, 0x55, 0x1B])
def test_a_context_that_never_comes_fails_procedure_b(byte):
    def without_end():
        while True:
            yield np.full(2**20, byte, np.uint8)

    assert run_suites(scripted(without_end, 256), "ais31:procedure=b").verdict == "fail"


def test_raw_bits_within_the_limits_of_procedure_b_pass_the_run():
    assert (
        qharness.run("biased:p=0.49", suite="ais31:procedure=b", extract="raw", seed=1).verdict
        == "pass"
    )
