"""The real library against the built-in suites. Set QHARNESS_TESTU01 if it is not found."""

import pytest

import qharness
from qharness.tests_suites.testu01.library.locate import find_library
from support.streams import stream


@pytest.fixture(autouse=True)
def _library():
    try:
        find_library(None)
    except qharness.UsageError as error:
        pytest.skip(str(error))


def assert_alike(results):
    built_in, bridged = results.runs[0].suites
    assert [row.label for row in bridged.rows] == [row.label for row in built_in.rows]
    for ours, theirs in zip(built_in.rows, bridged.rows, strict=True):
        tolerance = 1e-3 if ours.test in ("Fourier3", "MaxOft AD") else 1e-6
        assert theirs.p_values == pytest.approx(ours.p_values, abs=tolerance), ours.label
        assert theirs.adjusted_p == pytest.approx(ours.adjusted_p, abs=1e-2), ours.label
    assert [(row.label, row.needs_bits) for row in bridged.checks] == [
        (row.label, row.needs_bits) for row in built_in.checks
    ]
    assert bridged.verdict == built_in.verdict
    return bridged


def both(battery):
    return [battery, f"testu01:battery={battery}"]


@pytest.mark.parametrize("battery", ["alphabit", "rabbit"])
@pytest.mark.parametrize(
    ("recipe", "bits", "verdict"),
    [("shake:bridge", 2**20, "pass"), ("shake:bridge", 40_001, "pass"), ("lcg32:1", 2**20, "fail")],
)
def test_the_file_batteries_agree(battery, recipe, bits, verdict):
    results = qharness.assess(stream(recipe, bits), suite=both(battery))
    assert assert_alike(results).verdict == verdict


def test_smallcrush_agrees():
    assert assert_alike(qharness.run("pcg64", suite=both("smallcrush"), seed=1)).verdict == "pass"


def test_a_run_test_that_runs_off_the_end_leaves_the_others():
    results = qharness.assess(stream("sticky:bridge:60", 2**19), suite="testu01:battery=rabbit")
    rows = results.runs[0].suites[0].rows
    missing = [row.test for row in rows if row.p_values == [None]]
    assert (results.verdict, missing) == ("fail", ["Run of bits"] * 2)
    assert rows[-1].p_values[0] is not None


@pytest.mark.parametrize("byte", [b"\x00", b"\xff"])
def test_constant_data_fails(byte):
    results = qharness.assess(byte * 2**15, format="bin", suite="testu01:battery=rabbit")
    assert results.verdict == "fail"
