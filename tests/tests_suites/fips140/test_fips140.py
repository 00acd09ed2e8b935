"""The suite fips140, against rngtest and against the exact distributions of its counts."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import qharness
from qharness.tests_suites.fips140 import battery, blocks
from support import block_distributions as exact
from support.certification_inputs import file_bytes
from support.suites import finite_source, run_suites

CASES = json.loads(Path(__file__).with_name("reference.json").read_text())["cases"]
TESTS = ["monobit", "poker", "runs", "long_run", "continuous_run"]


def assess(octets):
    return run_suites(finite_source(octets, 256, 2**20), "fips140", screen=False)


def fair_blocks(count):
    return np.random.default_rng(1).integers(256, size=4 + 2500 * count, dtype=np.uint8)


@pytest.mark.parametrize("case", CASES[:-1], ids=lambda case: case["recipe"])
def test_counts_match_the_reference(case):
    suite = assess(file_bytes(case["recipe"]))
    found = {row.test: row.details["failed_blocks"] for row in suite.rows}
    assert found == {test: case[test] for test in TESTS}
    assert suite.details == {"blocks": case["blocks"], "failed_blocks": case["failures"]}
    assert suite.checks[0].details["first_failed_blocks"][:6] == case["first_failed"]


def test_failure_probabilities_are_the_exact_ones_rounded_up():
    derived = [
        exact.monobit_failure(*blocks.MONOBIT_LIMITS),
        exact.poker_failure(*blocks.POKER_LIMITS),
        exact.runs_failure(blocks.RUN_LIMITS),
        exact.long_run_failure(blocks.MAX_RUN),
        stats.binom.sf(0, 625, 2**-32),
    ]
    for stated, probability in zip(blocks.FAILURE_PROBABILITY.values(), derived, strict=True):
        assert probability <= stated <= 1.0001 * probability


@pytest.mark.parametrize(("planted", "verdict"), [(1, "pass"), (3, "suspect"), (6, "fail")])
def test_the_verdict_is_about_the_number_of_failed_blocks(planted, verdict):
    octets = fair_blocks(400)
    for block in range(planted):
        octets[2500 * block + 100 :][:5] = [0, 255, 255, 255, 0b11100000]
    suite = assess(octets)
    assert (suite.verdict, suite.rows[3].details["failed_blocks"]) == (verdict, planted)
    assert suite.rows[3].p_values == pytest.approx([stats.binom.sf(planted - 1, 400, 2.9763e-4)])


@pytest.mark.parametrize("fault", [b"\0" * 12, b"\x12\x48" * 400, b"\xfe\x77\xbb" * 100])
def test_one_grossly_bad_block_fails_and_is_named(fault):
    octets = fair_blocks(1100)
    octets[2500 * 1050 + 100 :][: len(fault)] = list(fault)
    suite = assess(octets)
    assert (suite.verdict, suite.checks[1].verdict) == ("fail", "fail")
    assert "block 1,050, from byte 2,625,004" in suite.checks[1].note


def test_a_word_repeated_between_two_tasks_is_seen(monkeypatch):
    monkeypatch.setattr(battery, "_TASK_BLOCKS", 3)
    octets = fair_blocks(8)
    octets[7504:7508] = octets[7500:7504]
    assert assess(octets).rows[4].details["first_failed_blocks"] == [3]


def test_data_with_too_few_failures_gets_a_note():
    octets = fair_blocks(100)
    suite = assess(np.concatenate([octets[:4], np.tile(octets[4:], 200), octets[:3]]))
    assert suite.notes[0] == "Left out: 24 bits after the last whole block."
    assert "Far fewer blocks failed" in suite.notes[1]


def test_less_than_a_block_says_what_is_needed():
    results = qharness.assess(file_bytes(CASES[-1]["recipe"]).tobytes(), suite="fips140")
    assert results.exit_code == 2
    assert "20,032 bits" in results.runs[0].suites[0].summary
