"""The screen in whole runs: what it does to a verdict, and what it says."""

import json
from base64 import b64decode
from pathlib import Path

import numpy as np
import pytest

import qharness
from qharness._engine import screen_pass
from qharness._screen import history, repeats, stream
from support.screening import adc, bell, filtered, narrow

QUICK = "nist:tests=frequency+runs"
FAIR = np.random.default_rng(2).bytes(250_000)
NOISE = bell(np.random.default_rng(1), 400_000)


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assess(data, suite=QUICK, **options):
    if isinstance(data, bytes | str):
        Path("data").write_bytes(data.encode() if isinstance(data, str) else data)
        data = "data"
    return qharness.assess(data, suite=suite, seed=1, **options)


def causes(run):
    rows = (row for row in run.screen.rows if row.verdict != "pass")
    return {row.label: row for row in rows if "follows_from" not in row.details}


def changed(samples, start, new):
    samples = np.array(samples)
    samples[start : start + len(new)] = new
    return samples


def test_a_dead_tail_that_no_suite_reads_overturns_the_pass():
    data = FAIR[:125_000] + bytes(120_000)
    results, unscreened = assess(data), assess(data, screen=False)
    run = results.runs[0]
    assert (run.verdict, results.exit_code, unscreened.exit_code) == ("fail", 1, 0)
    assert (run.suites, unscreened.runs[0].screen) == (unscreened.runs[0].suites, None)
    assert run.suites[0].coverage.model_dump() == {"share": 125 / 245, "complete": True}
    (location,) = causes(run).pop("stuck source").details["locations"]
    assert location == {"start": 1_000_000, "end": 1_960_000, "place": "bytes 125,000 to 244,999"}
    assert "--no-screen" in unscreened.manifest.command


def test_a_capture_saved_twice_says_which_bytes_repeat_which():
    run = assess(FAIR[:125_000] * 2).runs[0]
    assert list(causes(run)) == ["repeat source"]
    assert "at bytes 125,000 to 249,999, copies bytes 0 to 124,999" in run.screen.summary


def test_a_die_is_told_by_its_own_faces_and_lines():
    rolls = np.random.default_rng(24).integers(1, 7, 20_000)
    loaded = assess("\n".join(map(str, rolls[rolls < 5])), range=6, lowest=1).runs[0]
    assert (loaded.suites[0].verdict, loaded.verdict) == ("pass", "fail")
    assert loaded.screen.summary.startswith("5 and 6 never came")
    text = "# rolls\n" + "\n".join(map(str, changed(rolls, 999, [1, *[6] * 100, 1])))
    summary = assess(text, range=6, lowest=1).runs[0].screen.summary
    assert summary.startswith("Stuck at 6 for 100 symbols, at lines 1,002 to 1,101")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (changed(NOISE, 200_000, [131] * 2000), "stuck source"),
        (changed(NOISE, 300_000, NOISE[295_904:300_000]), "repeat source"),
        (changed(NOISE, 200_000, 128 + (NOISE[:5000] & 1)), "repetition_count source"),
    ],
)
def test_a_fault_behind_toeplitz_voids_its_bound(data, cause):
    run = assess(data, symbol_bits=8, extract="toeplitz:min_entropy=4").runs[0]
    assert (run.verdict, run.extraction.bound_void) == ("fail", True)
    assert cause in causes(run)
    assert "void" in run.extraction.notes[0]


@pytest.mark.parametrize("source", [bell, filtered, narrow])
def test_a_healthy_source_behind_toeplitz_passes(source):
    data = source(np.random.default_rng(3), 300_000)
    run = assess(data, symbol_bits=8, extract="toeplitz:measure=50k").runs[0]
    assert (run.verdict, causes(run), run.extraction.bound_void) == ("pass", {}, False)


def test_hum_is_reported_and_passes():
    hum = 2 * np.sin(np.arange(400_000) * 2 * np.pi / 2000)
    data = adc(np.random.default_rng(1).normal(hum, 12))
    run = assess(data, symbol_bits=8, extract="toeplitz:min_entropy=4").runs[0]
    assert (run.verdict, run.screen.verdict) == ("pass", "pass")
    assert "period of 2,000 symbols" in run.screen.summary


def test_a_later_link_of_a_chain_has_its_own_input_watched():
    bits = np.random.default_rng(1).integers(0, 2, 400_000)
    data = changed(bits, 200_000, np.repeat(bits[:4000], 2))  # whose pairs all have an XOR of 0
    run = assess(data, extract="xor+toeplitz:rate=0.8").runs[0]
    assert run.extraction.bound_void
    location = causes(run)["stuck intermediate"].details["locations"][0]
    assert location["start"] <= 200_000 < 208_000 <= location["end"]


def test_a_run_that_claims_nothing_stays_measured_and_one_with_a_claim_fails():
    data = changed(NOISE, 350_000, [131] * 50_000)
    measured = assess(data, "entropy:samples=20k", symbol_bits=8)
    assert (measured.verdict, measured.exit_code) == ("not_applicable", 0)
    assert measured.runs[0].screen.verdict == "fail"
    claimed = assess(data, "entropy:samples=20k,min_entropy=2", symbol_bits=8).runs[0]
    assert (claimed.suites[0].verdict, claimed.verdict) == ("pass", "fail")
    assert claimed.suites[0].coverage.share == 0.05


def test_a_claim_is_held_against_the_samples_that_the_suite_did_not_read():
    data = changed(NOISE, 350_000, 126 + (NOISE[:50_000] & 3))
    run = assess(data, "entropy:samples=20k,min_entropy=3", symbol_bits=8).runs[0]
    location = causes(run)["adaptive_proportion source"].details["locations"][0]
    assert (location["start"], location["end"]) == pytest.approx((350_000, 400_000), abs=1024)


def test_an_estimate_far_below_the_credit_voids_the_bound():
    # Each sample is the one before plus a few bits, which no health test can see.
    walk = np.cumsum(np.random.default_rng(1).integers(100, 104, 100_000)).astype(np.uint8)
    run = assess(walk, "entropy", symbol_bits=8, extract="toeplitz:min_entropy=6").runs[0]
    assert (run.verdict, run.extraction.bound_void) == ("fail", True)
    assert "credits 6 bits" in causes(run)["entropy_credit source"].evidence


def test_a_true_credit_stands_although_few_samples_halve_its_estimate():
    bits = np.random.default_rng(6).random(10_000) < 0.95
    run = assess(bits, "entropy", extract="toeplitz:min_entropy=0.074").runs[0]
    assert run.suites[0].min_entropy < 0.074 / 2
    assert (run.screen.verdict, run.extraction.bound_void) == ("pass", False)


def test_bias_is_no_fault_where_only_independence_is_claimed():
    bits = np.random.default_rng(1).random(200_000) < 0.7
    assert assess(bits, "independence").verdict == "pass"


def test_bits_sets_what_is_on_offer():
    run = assess(FAIR[:125_000] + bytes(120_000), bits="1M").runs[0]
    assert (run.verdict, run.screen.symbols, run.suites[0].coverage.share) == ("pass", 10**6, 1)
    assert "beyond --bits" in run.screen.notes[0]


def test_a_bad_line_that_no_suite_reaches_is_an_error():
    text = "\n".join(map(str, FAIR * 12)) + "\noops\n" + "\n".join(map(str, FAIR))
    results = assess(text, "entropy:samples=1000", symbol_bits=8, format="decimal")
    assert (results.verdict, results.exit_code) == ("error", 2)


def test_a_seeded_endless_generator_says_that_only_its_start_was_screened(monkeypatch):
    monkeypatch.setattr(screen_pass, "MAX_SEEDED_SYMBOLS", 2**18)
    screen = qharness.run("pcg64", suite=QUICK, bits=2**23, seed=1).runs[0].screen
    assert (screen.symbols, screen.coverage.share) == (2**18, 0.25)
    assert "first 262,144" in screen.summary


@pytest.mark.parametrize("options", [{}, {"symbol_bits": 16}])
def test_a_repeat_beyond_the_history_is_placed_exactly(monkeypatch, options):
    for module, name, size in [
        (stream, "BATCH_BYTES", 2**14),
        (history, "_CAPACITY_BYTES", 2**17),
        (history, "_KEPT_BYTES", 2**16),
        (repeats, "_REACH", 8 * 2**15),
        (repeats, "_DENSE_BITS", 2**16),
        (repeats, "_RECENT_SLOTS", 2**4),
    ]:
        monkeypatch.setattr(module, name, size)
    data = np.frombuffer(FAIR, np.uint8)
    run = assess(changed(data, 200_002, data[10_000:30_000]).tobytes(), **options).runs[0]
    assert "at bytes 200,002 to 220,001, copies bytes 10,000 to 29,999." in run.screen.summary


def test_the_bitmap_has_rows_from_the_whole_length():
    counter = np.arange(2**16, dtype=">u4")
    bitmap = assess(counter.tobytes(), format="bin").runs[0].screen.details["bitmap"]
    rows = np.frombuffer(b64decode(bitmap["rows"]), ">u4").reshape(256, 8)
    assert (rows == counter.reshape(256, -1)[:, :8]).all()


@pytest.mark.parametrize("extract", ["raw", "von-neumann", "toeplitz:min_entropy=4"])
def test_the_findings_do_not_depend_on_how_the_run_was_made(cli, extract):
    data = changed(NOISE, 200_000, [131] * 20_000).tobytes()
    Path("data").write_bytes(data)
    words = ["--format", "bin", "--symbol-bits", 8, "--extract", extract, "--seed", 1, "--json"]

    def found(*more, stdin=None):
        screen = json.loads(cli(*more, "--no-report", stdin=stdin).stdout)["runs"][0]["screen"]
        places = [row.get("details", {}).get("locations", []) for row in screen["rows"]]
        spans = [[(each["start"], each["end"]) for each in row] for row in places]
        return spans, screen["bits"], screen["symbols"], screen["details"]

    first = found("assess", "data", *words, "--suite", QUICK, "--jobs", 1, "--out", "run")
    assert [(200_000, 220_000)] in first[0]
    assert first == found("assess", "-", *words, "--suite", QUICK, "--jobs", 2, stdin=data)
    assert first == found(
        "assess", "-", *words, "--suite", QUICK, "--suite", "uniformity", stdin=data
    )
    assert first == found("replay", "run", "--json")
    saved = json.loads(Path("run/results.json").read_text())
    del saved["runs"][0]["screen"]
    saved["manifest"]["complete"] = False
    Path("run/results.json").write_text(json.dumps(saved))
    assert first == found("run", "--resume", "run", "--json")


def test_strict_turns_an_incomplete_battery_into_exit_code_2(cli):
    Path("data").write_bytes(FAIR[:2000])
    words = ["assess", "data", "--no-report", "--seed", 1]
    assert [cli(*words, *more).exit_code for more in ([], ["--strict"])] == [0, 2]
    assert cli(*words, "--suite", QUICK, "--strict").exit_code == 0
    assert cli(*words, "--suite", QUICK, "--strict", "--bits", "1M").exit_code == 2


def test_strict_turns_suspect_into_exit_code_1():
    bits = np.random.default_rng(1).permutation(np.arange(10_000) < 5165)  # z = 3.3
    suite = "nist:tests=frequency"
    outcomes = [assess(bits, suite, strict=strict) for strict in (False, True)]
    assert [(each.verdict, each.exit_code) for each in outcomes] == [("suspect", 0), ("suspect", 1)]
