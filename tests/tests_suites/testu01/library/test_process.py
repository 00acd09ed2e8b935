"""The handling of the child process, with a stand-in for the library."""

import json
import logging
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import qharness
from qharness.tests_suites.testu01.library import batteries, child, locate
from support import testu01_stand_in
from support.plugins import cut, scripted
from support.testu01_stand_in import WORDS

pytestmark = pytest.mark.skipif(os.name != "posix", reason="The bridge needs a POSIX system.")

STAND_IN = testu01_stand_in.__file__
NOISE = np.random.default_rng(5).integers(2**28, 2**31, 20 * WORDS, np.uint32)


@pytest.fixture
def pretend(tmp_path, monkeypatch):
    """Put in the stand-in, with mishaps by test number. Afterwards its process must be gone."""
    library = tmp_path / "libtestu01.so"
    monkeypatch.setattr(child, "WORKER", STAND_IN)
    monkeypatch.setenv(locate.VARIABLE, str(library))

    def install(mishaps=None):
        library.write_text(json.dumps(mishaps or {}))
        return library

    yield install
    if library.with_suffix(".pid").exists():
        eventually(lambda: not alive(library.with_suffix(".pid").read_text()))


def alive(pid):
    try:
        os.kill(int(pid), 0)
        # An orphan that has ended stays listed until something reaps it.
        status = Path(f"/proc/{pid}/stat")
        return not (status.exists() and ") Z " in status.read_text())
    except (ProcessLookupError, FileNotFoundError):
        return False


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def run(battery, chunks=None, **options):
    source = scripted(chunks or cut(NOISE, 77_777), 2**32)
    results = qharness.run(source, suite=f"testu01:battery={battery}", seed=1, **options)
    return results, results.runs[0].suites[0]


def p_values(suite):
    return [row.p_values[0] for row in suite.rows if row.p_values[0] is not None]


def test_words_arrive_unbroken_and_big_endian(pretend, capfd):
    pretend()
    results, suite = run("smallcrush")
    assert p_values(suite) == list(NOISE[: 10 * WORDS : WORDS] / 2**32)
    assert (suite.verdict, suite.parameters["word_bits"]) == ("pass", 32)
    assert "most significant" in suite.notes[0]
    assert "stand-in-host" not in results.model_dump_json() + "".join(capfd.readouterr())


def test_each_test_of_a_file_battery_sees_the_same_bits(pretend):
    pretend()
    _, suite = run("alphabit", bits=10_000)
    assert p_values(suite) == [NOISE[0] / 2**32] * 9
    assert suite.parameters["bits"] == suite.bits == 9984


def test_data_that_ends_early_keeps_the_finished_tests(pretend):
    pretend()
    _, suite = run("smallcrush", cut(NOISE[: 3 * WORDS + 5], 1000))
    assert (suite.verdict, len(p_values(suite)), len(suite.rows)) == ("pass", 3, 15)
    assert suite.rows[3].test == "SimpPoker"
    assert all(row.needs_bits > 226_883_208 * 32 for row in suite.rows[3:])


@pytest.mark.parametrize(
    ("mishap", "words"),
    [("crash", "crashed (Segm"), ("exit", "status 1: Calloc: no memory"), ("quit", "status 0")],
)
def test_a_crash_or_exit_is_an_error_that_keeps_the_finished_tests(pretend, mishap, words):
    pretend({3: mishap})
    results, suite = run("smallcrush")
    assert (results.exit_code, suite.verdict, len(p_values(suite))) == (3, "error", 2)
    assert words in suite.rows[2].note
    assert "stand-in-host" not in results.model_dump_json()


def test_a_file_battery_goes_on_after_a_test_runs_off_the_end(pretend):
    pretend({20: "overrun"})
    _, suite = run("rabbit", bits=4096)
    assert [row.test for row in suite.rows if row.verdict != "pass"] == ["Run of bits"] * 2
    assert (suite.verdict, len(p_values(suite))) == ("pass", 25)


def test_constant_data_that_stalls_a_test_still_fails(pretend, monkeypatch):
    pretend({2: "spin"})
    hasty = batteries.BATTERIES["smallcrush"]._replace(seconds=3)
    monkeypatch.setitem(batteries.BATTERIES, "smallcrush", hasty)
    _, suite = run("smallcrush", cut(0 * NOISE, WORDS))
    assert (suite.verdict, suite.rows[1].verdict) == ("fail", "not_applicable")
    assert "processor time" in suite.rows[1].note


@pytest.mark.parametrize("battery", ["crush", "rabbit"])
def test_a_source_that_raises_is_an_error(pretend, battery):
    def chunks():
        yield np.resize(NOISE, 17_500_000)  # more than the harness surveys before a suite starts
        raise OSError("unplugged")

    pretend()
    results, suite = run(battery, chunks, bits="2T")
    assert (results.exit_code, suite.verdict, suite.rows) == (3, "error", [])
    assert "unplugged" in suite.summary


def test_a_long_battery_is_announced_and_reports_each_test(pretend, caplog):
    pretend()
    with caplog.at_level(logging.INFO, "qharness"):
        _, suite = run("crush")
    warning, *progress = [record for record in caplog.records if "Crush" in record.getMessage()]
    assert warning.levelno == logging.WARNING
    assert "135 GB" in warning.getMessage()
    assert [record.getMessage().split(",")[0] for record in progress] == [
        f"Crush {number}/96" for number in range(1, 22)
    ]
    assert suite.rows[-1].test == "Crush test 96"


def test_a_short_file_is_refused_unread(pretend, tmp_path):
    library = pretend()
    NOISE.tofile(tmp_path / "short.bin")
    results = qharness.assess(tmp_path / "short.bin", suite="testu01:battery=crush")
    suite = results.runs[0].suites[0]
    assert (results.exit_code, suite.verdict, suite.bits) == (2, "not_applicable", 0)
    assert suite.rows[0].needs_bits > 8 * 135 * 10**9
    assert not library.with_suffix(".pid").exists()


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (9, -9)])
def test_ctrl_c_or_death_leaves_no_child(pretend, tmp_path, number, status):
    library = pretend({1: "spin"})
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from qharness.tests_suites.testu01.library import child\n"
        f"child.WORKER = {STAND_IN!r}\n"
        "from qharness._cli import main; main()"
    )
    words = ["run", "--gen", "pcg64", "--suite", "testu01", "--no-report"]
    with subprocess.Popen([sys.executable, "-c", program, *words], cwd=tmp_path) as parent:
        try:
            eventually(library.with_suffix(".waiting").exists)
            assert alive(library.with_suffix(".pid").read_text())
            parent.send_signal(number)
            assert parent.wait(60) == status
        finally:
            parent.kill()


def test_a_file_that_is_no_library_is_a_usage_error(tmp_path, monkeypatch):
    (tmp_path / "libtestu01.so").write_text("not a library")
    monkeypatch.setenv(locate.VARIABLE, str(tmp_path))
    results, suite = run("smallcrush")
    assert results.exit_code == 2
    assert "does not load as TestU01" in suite.summary


@pytest.mark.parametrize("folder", ["lib", "lib/x86_64-linux-gnu"])
def test_the_library_is_found_by_file_folder_prefix_or_system(tmp_path, monkeypatch, folder):
    file = tmp_path / folder / "libtestu01.so.0"
    file.parent.mkdir(parents=True)
    file.touch()
    monkeypatch.setenv(locate.VARIABLE, str(tmp_path / "absent"))
    for place in file, file.parent, tmp_path:
        assert locate.find_library(str(place)) == str(file)
    with pytest.raises(qharness.UsageError, match="absent holds no libtestu01"):
        locate.find_library(None)
    monkeypatch.delenv(locate.VARIABLE)
    monkeypatch.delenv("LD_LIBRARY_PATH", raising=False)
    monkeypatch.setattr(locate, "PREFIXES", [tmp_path])
    assert locate.find_library(None) == str(file)


def test_without_the_library_the_error_shows_the_ways_out(monkeypatch):
    for name in locate.VARIABLE, "LD_LIBRARY_PATH":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(locate, "PREFIXES", [])
    monkeypatch.setattr("ctypes.util.find_library", lambda name: None)
    results, suite = run("crush")
    assert results.exit_code == 2
    assert "Build it from" in suite.summary
    assert "smallcrush, crush and bigcrush" in suite.summary
