"""The suite restart, against NIST's ea_restart and on the faults that it exists to find."""

import json
from pathlib import Path

import numpy as np
import pytest

import qharness
from support.certification_inputs import file_bytes
from support.suites import finite_source

CASES = json.loads(Path(__file__).with_name("reference.json").read_text())["cases"]
CASES = {case["name"]: case for case in CASES}


def assess(samples, width, options):
    source = finite_source(samples.ravel(), 2**width, 10**6)
    # With this seed, the slow compression test is settled in few shuffles.
    return qharness.run(source, suite=f"restart:{options}", seed=2, screen=False).runs[0].suites[0]


def assess_case(name):
    case = CASES[name]
    options = f"min_entropy={case['min_entropy']},iid={case['iid']}"
    suite = assess(file_bytes(case["recipe"]), case["width"], options)
    sanity, rows, columns, _ = suite.rows
    assert sanity.value == case["X_max"]
    assert (sanity.verdict == "fail") == (case["verdict"] == "sanity check failed")
    if "H_r" in case:
        assert [rows.value, columns.value] == pytest.approx([case["H_r"], case["H_c"]], abs=1e-6)
    for index, row in enumerate([rows, columns] * bool(case["estimates"])):
        expected = {name: pair[index] for name, pair in case["estimates"].items()}
        assert row.details["estimates"] == pytest.approx(expected, abs=1e-7)
    if figures := case.get("iid_rows_then_columns"):
        pairs, tenths, repeats = (suite.checks[index::22] for index in range(3))
        assert [row.details["p"] for row in pairs] == pytest.approx(figures["independence_p"])
        assert [row.details["p"] for row in tenths] == pytest.approx(figures["goodness_of_fit_p"])
        assert [row.details["length"] for row in repeats] == figures["longest_repeat"]
    return suite


def fair_matrix(width=2):
    return np.random.default_rng(1).integers(2**width, size=(1000, 1000), dtype=np.uint8)


@pytest.mark.parametrize("name", ["non-iid-1bit-biased-good", "non-iid-8bit-good", "iid-1bit-good"])
def test_good_sources_get_the_reference_result(name):
    suite = assess_case(name)
    assert suite.verdict == "pass"
    assert (
        suite.min_entropy == suite.rows[3].value == pytest.approx(CASES[name]["result"], abs=1e-6)
    )


@pytest.mark.parametrize(
    "name", ["non-iid-validation-fails", "iid-sanity-fails", "iid-columns-dependent"]
)
def test_bad_sources_fail_and_get_no_figure(name):
    """NIST's tool passes the last, since it ignores the outcome of its own IID tests."""
    suite = assess_case(name)
    assert (suite.verdict, suite.rows[3].value, suite.min_entropy) == ("fail", None, None)


@pytest.mark.parametrize("line", ["row", "column"])
@pytest.mark.parametrize("excess", [0, 1])
def test_one_over_the_cutoff_fails_and_is_named(line, excess, monkeypatch):
    monkeypatch.setattr(
        "qharness.tests_suites.sp800_90b.restart.battery.iid_rows", lambda *_: [[], []]
    )
    matrix = fair_matrix(4)
    matrix[417] = np.where(np.arange(1000) < 178 + excess, 9, matrix[417] % 8)
    suite = assess(matrix if line == "row" else matrix.T, 4, "min_entropy=3,iid=true")
    assert suite.verdict == ("fail" if excess else "pass")
    assert suite.rows[0].details[f"failed_{line}s"] == [417] * excess
    assert f"the value 9 comes {178 + excess} times in {line} 417" in suite.rows[0].evidence


def test_a_restart_that_repeats_another_is_named():
    matrix = fair_matrix(1)
    matrix[700] = matrix[3]
    suite = assess(matrix, 1, "min_entropy=0.8")
    assert [row.verdict for row in suite.rows[:3]] == ["pass", "fail", "pass"]
    assert "row 700 repeats row 3" in suite.summary


def test_the_columns_get_their_own_permutation_tests():
    matrix = fair_matrix()
    # Too far apart for the chi-square tests, and not in the rows at all.
    matrix[8::16, ::8] = matrix[:-8:16, ::8]
    suite = assess(matrix, 2, "min_entropy=1.5,iid=true")
    failed = {(row.test, row.variant) for row in suite.checks if row.verdict == "fail"}
    assert ("periodicity(8)", "columns") in failed
    assert {variant for _, variant in failed} == {"columns"}


@pytest.mark.parametrize("iid", [False, True])
def test_constant_data_fails(iid):
    suite = assess(np.zeros(10**6, np.uint8), 8, f"min_entropy=1e-9,iid={iid}")
    assert [row.verdict for row in suite.rows[:3]] == ["pass", "fail", "fail"]
    assert any("take 1 value," in note for note in suite.notes)


@pytest.mark.parametrize(
    ("size", "layout", "words"),
    [
        (999_999, {"symbol_bits": 8}, "read as 999,999 8-bit samples"),
        (1_000_001, {"symbol_bits": 8}, "read as 1,000,001 8-bit samples"),
        (1_000_000, {}, "give --format samples"),
    ],
)
def test_the_wrong_size_says_what_is_needed(size, layout, words):
    data = np.random.default_rng(1).bytes(size)
    results = qharness.assess(data, suite="restart:min_entropy=1", **layout)
    assert results.exit_code == 2
    assert "1,000 restarts of 1,000 samples" in results.runs[0].suites[0].summary
    assert words in results.runs[0].suites[0].summary


def test_an_array_of_the_wrong_shape_is_refused(tmp_path):
    array = fair_matrix().reshape(500, 2000)
    np.save(tmp_path / "restarts.npy", array)
    for data in array, tmp_path / "restarts.npy":
        results = qharness.assess(data, symbol_bits=2, suite="restart:min_entropy=1")
        assert results.exit_code == 2
        assert "500 rows of 2,000" in results.runs[0].suites[0].summary


def test_a_claim_is_required_and_must_fit_the_samples():
    with pytest.raises(qharness.UsageError, match="min_entropy"):
        qharness.run("pcg64", suite="restart")
    assert "cannot hold the claimed 3 bits" in assess(fair_matrix(), 2, "min_entropy=3").summary


def test_a_folder_with_a_file_for_each_restart(cli, tmp_path):
    matrix, folder = fair_matrix(), tmp_path / "restarts"
    matrix[110, :500] = 0
    folder.mkdir()
    for number, row in enumerate(matrix, 1):
        row.tofile(folder / f"boot{number}.bin")

    def run():
        layout = ["--format", "samples", "--symbol-bits", 2, "--no-report"]
        done = cli("assess", folder, *layout, "--suite", "restart:min_entropy=1.9,iid=true")
        return done.exit_code, " ".join(done.stdout.split())

    code, text = run()
    assert (code, "in row 110 (boot111.bin)" in text) == (1, True)
    matrix[0, :999].tofile(folder / "boot7.bin")
    np.append(matrix[0], matrix[0, 0]).tofile(folder / "boot20.bin")
    code, text = run()
    assert (code, "boot7.bin has 999, boot20.bin has 1,001" in text) == (2, True)
    (folder / "boot7.bin").unlink()
    assert "The folder holds 999 files" in run()[1]
