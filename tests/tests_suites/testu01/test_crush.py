"""The suites ``crush`` and ``bigcrush``. Most tests swap in a table of smaller tests."""

import itertools
import logging
import re
from dataclasses import replace

import numpy as np
import pytest

import qharness
from qharness.tests_suites.testu01.batteries import crush_table, stream_runner
from support.plugins import scripted

from .calls import CALLS, entry_for, family_for, pcg64_words

SMALL = {call["number"]: call for call in CALLS if call["battery"] == "Crush"}
# Two tests whose data decides how much they read, and three of other kinds.
SOME = "tests=3+19+27+31+65"


@pytest.fixture
def small_crush(monkeypatch):
    def small(call):
        arguments = {**call["arguments"], **call["small"]["changes"]}
        return replace(entry_for(call), family=family_for(call["function"], arguments))

    monkeypatch.setattr(crush_table, "TESTS", list(map(small, SMALL.values())))


def suite_of(results):
    suite = results.runs[0].suites[0]
    assert suite.error is None
    return suite


def run(generator, options, seed=1, **more):
    return suite_of(
        qharness.run(generator, suite=f"crush:{options}", seed=seed, screen=False, **more)
    )


def assess(words, options, **more):
    data = np.asarray(words).astype(">u4").tobytes()
    return suite_of(
        qharness.assess(data, format="bin", suite=f"crush:{options}", screen=False, **more)
    )


def test_mt19937_fails_both_linear_complexity_tests_at_full_size():
    suite = run("mt19937", "tests=72+71")
    assert [row.verdict for row in suite.rows] == ["fail", "pass"] * 2
    assert [row.test for row in suite.rows[::2]] == ["LinearComp, r = 0", "LinearComp, r = 29"]
    assert "complexity 19,937" in suite.rows[0].note
    assert suite.summary.startswith("This is 2 of Crush's 96 tests.")
    assert suite.details == {"words_consumed": 240_000, "listed_by_testu01": [71, 72]}


@pytest.mark.usefixtures("small_crush")
def test_a_whole_battery_passes_good_data_and_names_every_row_apart(caplog):
    with caplog.at_level(logging.INFO, "qharness"):
        suite = run("pcg64", "half=both")
    assert (suite.verdict, suite.coverage.complete) == ("pass", True), suite.summary
    assert len({row.label for row in suite.rows}) == 144
    assert set(suite.detects) == {row.test for row in suite.rows}
    assert suite.bits == 32 * suite.details["words_consumed"]
    lines = [line for line in caplog.messages if re.match(r"Crush \d+/96, .* left\)", line)]
    assert len(lines) == 96


@pytest.mark.usefixtures("small_crush")
def test_chosen_tests_follow_each_other_from_the_start_however_the_data_comes():
    small = SMALL[27]["small"]
    jumped = run("pcg64", "tests=27+31+65", seed=small["seed"], jobs=1)
    first, second = jumped.rows[:2]
    assert first.p_values == pytest.approx(small["p"], abs=1e-6)
    assert (first.details["first_word"], second.details["first_word"]) == (0, small["words"])
    exactly_enough = pcg64_words(small["seed"], jumped.details["words_consumed"])
    assert assess(exactly_enough, "tests=27+31+65", jobs=3).rows == jumped.rows
    assert run("pcg64", "tests=27+31+65", seed=small["seed"], jobs=3).rows == jumped.rows


@pytest.mark.usefixtures("small_crush")
@pytest.mark.parametrize(("half", "first"), [("high", 0), ("low", 1)])
def test_a_half_in_reverse_is_what_it_says(half, first):
    words = pcg64_words(1, 900_000)[first::2].astype(">u4")
    mirrored = np.packbits(np.unpackbits(words.view(np.uint8)).reshape(-1, 32)[:, ::-1]).view(">u4")
    suite = run("pcg64", f"tests=27+48,half={half},reverse=true")
    assert suite.rows == assess(mirrored, "tests=27+48").rows
    assert suite.bits == 64 * suite.details["words_consumed"]


@pytest.mark.usefixtures("small_crush")
def test_a_separate_stretch_is_the_same_in_any_company():
    rows = run("pcg64", f"{SOME},streams=separate", jobs=2).rows
    alone = run("pcg64", "tests=31,streams=separate", jobs=1).rows[0]
    assert [row.p_values for row in rows if row.label == alone.label] == [alone.p_values]
    spans = sorted({(row.details["first_word"], row.details["words_read"]) for row in rows})
    assert all(start + size <= after for (start, size), (after, _) in itertools.pairwise(spans))


@pytest.mark.usefixtures("small_crush")
def test_two_local_workers_give_the_threads_results():
    pytest.importorskip("distributed")
    suites = [f"crush:tests=2+17+27,streams={streams}" for streams in ("separate", "shared")]
    threads, cluster = (
        qharness.run("pcg64", suite=suites, seed=1, jobs=2, screen=False, scheduler=scheduler)
        for scheduler in (None, "local")
    )
    assert threads.verdict == "pass"
    assert cluster.runs == threads.runs


def test_separate_streams_need_a_source_that_can_jump():
    results = qharness.run("mt19937", suite="crush:tests=71,streams=separate", screen=False)
    assert "can jump ahead, such as pcg64" in results.runs[0].suites[0].error.message


@pytest.mark.parametrize(("name", "words"), [("crush", 3.384e10), ("bigcrush", 3.571e11)])
def test_short_data_is_refused_unread_with_the_amount_needed(name, words):
    suite = suite_of(
        qharness.assess(bytes(range(256)) * 99, format="bin", suite=name, screen=False)
    )
    assert (suite.verdict, suite.bits) == ("not_applicable", 0)
    (needed,) = {row.needs_bits for row in suite.rows}
    assert 32 * words < needed < 1.01 * 32 * words
    assert f"needs {needed:,} bits" in suite.summary


def test_the_screen_leaves_a_refused_file_unread(tmp_path):
    path = tmp_path / "short.bin"
    pcg64_words(1, 2**22).tofile(path)
    refused = qharness.assess(path, suite="crush").runs[0]
    assert refused.verdict == "not_applicable"
    assert refused.screen.symbols == refused.source.symbols < 8 * path.stat().st_size


@pytest.mark.usefixtures("small_crush")
def test_a_stream_that_ends_early_keeps_the_finished_tests():
    chunk = pcg64_words(1, 450_000).view(np.uint8)
    suite = run(scripted(lambda: [chunk], 256, finite=True), "tests=3+27+31")
    assert [row.verdict for row in suite.rows] == ["pass", "pass", "not_applicable"]
    assert suite.rows[2].needs_bits > 32 * 450_000
    assert not suite.coverage.complete


@pytest.mark.parametrize("tests", ["0", "97", "2+x"])
def test_an_unknown_test_is_refused(tests):
    with pytest.raises(qharness.UsageError, match=r"from 1 to 96|integer"):
        qharness.run("pcg64", suite=f"crush:tests={tests}")


@pytest.fixture
def interrupted(monkeypatch, tmp_path, small_crush):
    """Stop a run in test 31. Return its folder, and a list of the tests that run from then on."""

    def stop(start):
        run_test, started = stream_runner._run_test, []

        def spy(plan, number, stream):
            started.append(number)
            if started == [3, 19, 27, 31]:
                raise KeyboardInterrupt
            return run_test(plan, number, stream)

        monkeypatch.setattr(stream_runner, "_run_test", spy)
        with pytest.raises(KeyboardInterrupt):
            start(out=tmp_path / "runs", report=False, jobs=1)
        started.clear()
        return tmp_path / "runs", started

    return stop


@pytest.mark.parametrize(
    ("generator", "streams"), [("pcg64", "shared"), ("pcg64", "separate"), ("mt19937", "shared")]
)
def test_a_run_resumes_after_its_last_finished_test(interrupted, generator, streams):
    def start(**options):
        suite = f"crush:{SOME},streams={streams}"
        return qharness.run(generator, suite=suite, seed=1, screen=False, **options)

    unbroken = start()
    folder, started = interrupted(start)
    resumed = qharness.resume(folder, jobs=1, report=False)
    assert started == [31, 65]
    assert resumed.runs == unbroken.runs
    assert resumed.manifest.traces[0].digest == unbroken.manifest.traces[0].digest


def test_a_file_that_has_changed_is_not_resumed(interrupted, tmp_path):
    words, path = pcg64_words(1, 2_000_000), tmp_path / "words.bin"
    words.tofile(path)
    folder, _ = interrupted(
        lambda **options: qharness.assess(path, suite=f"crush:{SOME}", screen=False, **options)
    )
    words[550_000] ^= 1
    words.tofile(path)
    resumed = qharness.resume(folder, report=False)
    assert "test 19 has changed" in resumed.runs[0].suites[0].error.message


@pytest.mark.parametrize("changed", [False, True])
def test_separate_stretches_of_a_file_resume_only_if_unchanged(interrupted, tmp_path, changed):
    options = f"{SOME},streams=separate"
    rows = run("pcg64", options).rows
    ends = {
        row.details["test_number"]: row.details["first_word"] + row.details["words_read"]
        for row in rows
    }
    words, path = pcg64_words(1, ends[65]), tmp_path / "words.bin"
    words.tofile(path)
    folder, started = interrupted(
        lambda **more: qharness.assess(path, suite=f"crush:{options}", screen=False, **more)
    )
    words[ends[27] - 1] ^= changed
    words.tofile(path)
    resumed = qharness.resume(folder, jobs=1, report=False).runs[0].suites[0]
    if changed:
        assert "test 27 has changed" in resumed.error.message
    else:
        assert (started, resumed.rows) == ([31, 65], rows)
