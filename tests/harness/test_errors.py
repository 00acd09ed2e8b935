"""Errors that say where a plugin broke, what to lower, and which unit is meant."""

import importlib
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import qharness
from qharness._builtins import MEMORY_OPTIONS
from qharness._plugins.registry import Registry
from qharness.toolkit._counts import parse_count

QUICK = ["--bits", "4000", "--no-screen", "--no-report"]
PLUGINS = """
import numpy as np
import qharness

def fail():
    return np.zeros(3).reshape(2, 2)  # broken

class Broken:
    name = "broken"
    def open(self, context): fail()
    def extract(self, chunks, alphabet, context): yield fail()
    def assess(self, data): list(data.map(lambda _: fail(), [1]))
    def render(self, results): fail()

@qharness.hookimpl
def qharness_plugins():
    kinds = qharness.Generator, qharness.Extractor, qharness.Suite, qharness.Reporter
    return [type(kind)("Each", (Broken, kind), {"__module__": __name__}) for kind in kinds]
"""
LINE = next(n for n, line in enumerate(PLUGINS.splitlines(), 1) if line.endswith("# broken"))


class Greedy(qharness.Suite):
    name = "greedy"
    cells: int = 2**60
    passes: int = 2
    seed: int = 12345

    def assess(self, data):
        np.ones(self.cells, np.uint8)


@pytest.mark.parametrize("flag", ["--gen", "--extract", "--suite", "--reporter"])
def test_a_plugins_exception_names_its_file_and_line(cli, flag):
    Path("mine.py").write_text(PLUGINS)
    flags = {"--gen": "pcg64", "--suite": "uniformity", flag: "broken"}
    words = [word for pair in flags.items() for word in pair]
    done = cli("run", "--plugin", "mine.py", *words, "--jobs", "2", *QUICK)
    assert (done.exit_code, f"(mine.py, line {LINE})" in done.stderr) == (3, True)


def test_so_does_one_met_while_loading(cli):
    Path("mine.py").write_text("import json\njson.loads('{')\n")
    assert "(mine.py, line 2)" in cli("list", "--plugin", "mine.py").stderr


def test_an_installed_plugin_is_named_by_its_path_within_its_package(tmp_path, monkeypatch):
    package = tmp_path / "site-packages" / "installed_plugin"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text(PLUGINS)
    monkeypatch.syspath_prepend(package.parent)
    generator = importlib.import_module(package.name).qharness_plugins()[0]()
    del sys.modules[package.name]
    message = qharness.run(generator).runs[0].error.message
    assert message.endswith(f"(installed_plugin/__init__.py, line {LINE})")


def test_a_function_is_named_too():
    blocks = [b"ab"] * 3

    def broken():
        return blocks.pop()

    message = qharness.run(broken).runs[0].error.message
    assert f"test_errors.py, line {broken.__code__.co_firstlineno + 1})" in message


def test_running_out_of_memory_names_what_to_lower_and_spares_the_other_suites():
    results = qharness.run("riffle", suite=[Greedy(), "uniformity"], bits=4000, jobs=2, seed=1)
    message = results.runs[0].suites[0].summary
    assert "greedy ran out of memory" in message
    assert f"Lower greedy:cells (now {2**60}) or --bits." in message
    assert "--jobs (now 2), riffle:cards (now 25)" in message
    assert results.runs[0].suites[1].verdict == "pass"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_a_limit_under_which_a_library_may_abort_is_announced():
    script = f"ulimit -v 900000; {shlex.quote(sys.executable)} -m qharness run --gen nothing"
    done = subprocess.run(["sh", "-c", script], capture_output=True, text=True)
    assert "Memory is limited to 921 MB" in done.stderr


def test_an_estimate_made_for_an_extractor_names_the_extractors_option(monkeypatch):
    monkeypatch.setattr("qharness._engine.services.assess_symbols", lambda *_, **__: bytes(2**60))
    message = qharness.run("pcg64", extract="toeplitz:measure=54321").runs[0].error.message
    assert "Lower toeplitz:measure (now 54321)" in message


def test_the_options_said_to_take_memory_exist():
    registry = Registry()
    for plugin, options in MEMORY_OPTIONS.items():
        kind, name = plugin.split()
        named = set(filter(str.isidentifier, options))
        assert named <= registry.classes(kind)[name].model_fields.keys()


@pytest.mark.parametrize(
    ("given", "bits"), [("1GB", "8G"), ("1GiB", "8Gi"), ("100 mb", "800M"), ("1.5kB", "12k")]
)
@pytest.mark.parametrize("command", ["run", "generate"])
def test_bytes_are_refused_with_the_bits_to_write(cli, command, given, bits):
    done = cli(command, "--gen", "pcg64", "--bits", given)
    assert (done.exit_code, "--bits counts bits, not bytes" in done.stderr) == (2, True)
    assert f"write {bits} for" in done.stderr


def test_options_explain_bytes_too(cli):
    assert (
        "write 8M for 1M bytes"
        in cli("run", "--gen", "pcg64", "--suite", "nist:sequence_bits=1MB").stderr
    )
    assert "skip is a plain count" in cli("assess", "a.bin", "--skip", "4KiB").stderr
    assert parse_count("1 Gbit", "--bits") == 10**9
