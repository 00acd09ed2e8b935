"""A saved run starts no program that the user has not named again."""

import json
import shlex
from pathlib import Path

import pytest

import qharness
from qharness import UsageError

SPEC = 'command:run="./prng 7"'
REST = ["--suite", "nist:tests=frequency", "--bits", "800", "--no-report", "--no-screen"]


def write_program(folder, ending=""):
    program = folder / "prng"
    program.write_text(f"#!/bin/sh\ntouch started\nprintf %0100d 0 | tr 0 U\n{ending}")
    program.chmod(0o755)


def was_started(folder=Path()):
    started = (folder / "started").exists()
    (folder / "started").unlink(missing_ok=True)
    return started


@pytest.fixture
def saved(cli):
    write_program(Path())
    assert cli("run", "--gen", SPEC, *REST, "--out", "saved").exit_code == 0
    assert was_started()


def test_replay_refuses_and_its_advice_works(cli, saved):
    refused = cli("replay", "saved", "--no-report")
    assert (refused.exit_code, was_started()) == (2, False)
    advice = shlex.split(refused.output.rpartition("): ")[2])
    assert advice == ["--gen", SPEC]
    assert (cli("replay", "saved", "--no-report", *advice).exit_code, was_started()) == (0, True)


def test_an_edited_command_is_not_covered_by_the_one_given(cli, saved):
    results = Path("saved/results.json")
    content = json.loads(results.read_text())
    content["manifest"]["given"].append(' command: run="touch started"')
    results.write_text(json.dumps(content))
    assert (cli("replay", "saved", "--gen", SPEC).exit_code, was_started()) == (2, False)


def test_the_command_means_what_it_does_where_it_is_typed(cli, saved, tmp_path, monkeypatch):
    (here := tmp_path / "here").mkdir()
    write_program(here)
    monkeypatch.chdir(here)
    assert cli("replay", "../saved", "--gen", SPEC, "--no-report").exit_code == 0
    assert (was_started(here), was_started(tmp_path)) == (True, False)


def test_resume_needs_it_too(cli):
    write_program(Path(), "exit 1")
    assert cli("run", "--gen", SPEC, *REST, "--out", "saved").exit_code == 3
    assert was_started()
    write_program(Path())
    assert cli("run", "--resume", "saved").exit_code == 2
    with pytest.raises(UsageError, match="gen="):
        qharness.resume("saved")
    assert not was_started()
    assert cli("run", "--resume", "saved", "--gen", SPEC, "--no-report").exit_code == 0
    assert qharness.resume("saved", gen=SPEC, report=False).verdict == "pass"
