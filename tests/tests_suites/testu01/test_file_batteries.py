"""Alphabit and Rabbit: TestU01's numbers, short and degenerate data, and verdicts."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import qharness
from qharness import Bits, Findings
from qharness._verdicts.judging import judge
from qharness.tests_suites.testu01.batteries import file_runner
from qharness.tests_suites.testu01.batteries.file_tables import alphabit_tests, rabbit_tests
from support.streams import stream

from .reference import CASES, assert_matches

SUITES = ["alphabit", "rabbit"]
KEPT_CASES = [
    case
    for case in CASES
    if case.battery != "SmallCrush" and (case.bits <= 2**20 or case.recipe == "shake:public-1")
]
# The p-values of TestU01 1.2.3's file batteries on "shake:short". At 1,280 and 3,200 bits its
# logarithm of an exact power of two comes out one short.
SHORT_FIGURES = json.loads(Path(__file__).with_name("short_figures.json").read_text())


def assess(suite, data, jobs=1):
    result = qharness.assess(data, suite=suite, seed=1, jobs=jobs).runs[0].suites[0]
    assert result.error is None
    return result


def good(size):
    return stream("shake:short", size)


@pytest.mark.parametrize("case", KEPT_CASES, ids=lambda case: "-".join(map(str, case[:3])))
def test_p_values_are_testu01s(case):
    assert_matches(assess(case.battery.lower(), stream(case.recipe, case.bits)).rows, case)


@pytest.mark.parametrize("case", SHORT_FIGURES)
def test_short_data_gives_testu01s_p_values(case):
    suite, size = case.split()
    for row, p in zip(assess(suite, good(int(size))).rows, SHORT_FIGURES[case], strict=True):
        assert row.p_values == [pytest.approx(p, abs=1e-3 if row.test == "Fourier3" else 1e-6)]


@pytest.mark.parametrize(
    ("suite", "generator", "verdict"),
    [
        ("alphabit", "pcg64", "pass"),
        ("rabbit", "pcg64", "pass"),
        ("rabbit", "lcg32", "fail"),
        ("rabbit", "xorshift32", "fail"),
    ],
)
def test_controls_at_the_default_length(suite, generator, verdict):
    result = qharness.run(generator, suite=suite, seed=1).runs[0].suites[0]
    assert (result.verdict, result.parameters["bits"]) == (verdict, 2**25)


@pytest.mark.parametrize(("suite", "rows", "fewest"), [("alphabit", 17, 64), ("rabbit", 40, 500)])
def test_too_little_data_says_how_much_is_needed(suite, rows, fewest):
    result = assess(suite, good(fewest - 1))
    assert [row.verdict for row in result.rows] == ["not_applicable"] * rows
    assert min(row.needs_bits for row in result.rows) == fewest
    assert len({row.label for row in result.rows}) == rows
    assert set(result.detects) == {row.test for row in result.rows}
    assert assess(suite, good(fewest)).verdict == "pass"


@pytest.mark.parametrize(("suite", "fewest"), [("alphabit", 64), ("rabbit", 500)])
def test_a_test_that_does_not_fit_takes_no_row_until_it_has_its_bits(suite, fewest):
    missing = {row.needs_bits: row.label for row in assess(suite, good(fewest)).checks}
    for needs in sorted(missing)[:7]:
        enough, short = assess(suite, good(needs)), assess(suite, good(needs - 1))
        assert missing[needs] in [row.label for row in enough.rows if row.p_values != [None]]
        assert missing[needs] in [row.label for row in short.checks]
        assert missing[needs] not in [row.label for row in short.rows]


def test_the_run_test_running_off_the_end_keeps_the_others():
    result = assess("rabbit", stream("sticky:short:64", 2**20))
    idle = [index for index, row in enumerate(result.rows) if row.p_values == [None]]
    assert (result.verdict, len(result.rows), idle) == ("fail", 38, [20, 21])
    assert "bits ended" in result.rows[20].note


@pytest.mark.parametrize("suite", SUITES)
@pytest.mark.parametrize("byte", [b"\x00", b"\xff", b"\x55"])
@pytest.mark.parametrize("size", [512, 2**22])
def test_constant_and_alternating_bits_fail(suite, byte, size):
    result = assess(suite, Bits(byte * (size // 8)))
    assert result.verdict == "fail"
    assert all(row.verdict != "error" for row in result.rows)


@pytest.mark.parametrize("suite", SUITES)
def test_the_result_does_not_depend_on_jobs(suite):
    assert assess(suite, good(400_000), jobs=3).rows == assess(suite, good(400_000)).rows


def test_tasks_can_be_sent_elsewhere():
    for test in alphabit_tests(65_536) + rabbit_tests(65_536):
        if test.needs_bits <= 65_536:
            copy = pickle.loads(pickle.dumps(test))
            rows = [file_runner.run_test(good(65_536), each) for each in (test, copy)]
            assert list(map(vars, rows[0])) == list(map(vars, rows[1]))


def test_untested_bits_are_noted(monkeypatch):
    monkeypatch.setattr(file_runner, "MAX_BITS", 4096)
    whole, capped, ragged = (assess("rabbit", good(size)) for size in (4096, 9000, 4095))
    assert capped.rows == whole.rows
    assert capped.notes == [*whole.notes, capped.notes[-1]]
    assert "at most 4,096 bits" in capped.notes[-1]
    assert "31 bits" in ragged.notes[-1]


@pytest.mark.parametrize("plan", [alphabit_tests, rabbit_tests], ids=SUITES)
def test_good_data_is_seldom_doubted(plan):
    rng, verdicts = np.random.default_rng(1), []
    for size in (64, 256, 4096) * 25:
        bits = Bits(rng.bytes(size))
        fitting = [test for test in plan(len(bits)) if test.needs_bits <= len(bits)]
        rows = [row for test in fitting for row in file_runner.run_test(bits, test)]
        verdicts.append(judge(Findings(rows)).verdict)
    assert "fail" not in verdicts
    assert verdicts.count("suspect") <= 3


@pytest.mark.parametrize("index", [0, 2], ids=["sparse multinomial", "close pairs"])
def test_the_verdict_does_not_use_p_values_that_are_too_often_small(index):
    rng, test = np.random.default_rng(2), rabbit_tests(8192)[index]
    rows = [file_runner.run_test(Bits(rng.bytes(1024)), test)[0] for _ in range(600)]
    assert sum(row.values[0] < 0.002 for row in rows) > 8
    assert sum(row.corrected[0] < 0.002 for row in rows) <= 4
