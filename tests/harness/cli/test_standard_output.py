"""Standard output holds a command's product and nothing else, whatever a plugin prints."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

CHATTY = """
import os

import qharness

print("imported")


class Chatty(qharness.Generator):
    name = "chatty"

    def open(self, context):
        os.write(1, b"as a child process or a local cluster's worker would\\n")
        block = lambda index: context.rng(index).integers(0, 2, 2**16)
        return qharness.Source.of_blocks(block, alphabet=2, origin="prng")

    def qasm(self, context):
        print("exporting")
        return "OPENQASM 3.0;\\n"


@qharness.hookimpl
def qharness_plugins():
    return [Chatty]
"""
GEN = ["--plugin", "chatty.py", "--gen", "chatty"]
RUN = ["run", *GEN, "--suite", "uniformity", "--bits", "1000", "--seed", "1", "--no-report"]


@pytest.fixture(autouse=True)
def plugin_file(cli):
    Path("chatty.py").write_text(CHATTY)


def test_a_resumed_run_prints_only_json(cli):
    cli(*RUN, "--out", "saved")
    # A changed file is imported afresh, as it would be in a new process.
    Path("chatty.py").write_text(f"{CHATTY}\n")
    done = cli(*RUN, "--resume", "saved", "--json")
    assert json.loads(done.stdout)["manifest"]["complete"]
    assert "imported" in done.stderr


def test_what_bypasses_python_goes_to_standard_error_too():
    command = [sys.executable, "-m", "qharness", *RUN, "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert json.loads(done.stdout)["runs"][0]["label"] == "chatty"
    assert "child process" in done.stderr


@pytest.mark.parametrize("output", [[], ["--output", "-"]])
def test_export_prints_only_the_circuit(cli, output):
    assert cli("export", *GEN, *output).stdout == "OPENQASM 3.0;\n"


def test_export_writes_through_a_link(cli):
    Path("link.qasm").symlink_to("real.qasm")
    assert cli("export", *GEN, "--output", "link.qasm").exit_code == 0
    assert Path("link.qasm").is_symlink()
    assert Path("real.qasm").read_text() == "OPENQASM 3.0;\n"


def test_a_reader_that_has_gone_does_not_turn_a_failure_into_success():
    reading, writing = os.pipe()
    os.close(reading)
    # The plugin lacks a docstring, which is something to fix.
    Path("chatty.py").write_text(CHATTY.replace('print("imported")', "").replace("(1, b", "(2, b"))
    command = [sys.executable, "-m", "qharness", "plugin", "check", "chatty", *GEN[:2]]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, text=True, check=False)
    os.close(writing)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
