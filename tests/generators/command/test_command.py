import json
import os
import shlex
import subprocess
import sys
import time

import numpy as np
import pytest

import qharness
from qharness import UsageError
from support.plugins import collector


def command(script, options=""):
    """The spec of a Python program."""
    line = shlex.join([sys.executable, "-S", "-c", f"import os, sys, time\n{script}"])
    return f"command:run={json.dumps(line)}{options}"


def run(spec, bits=None):
    seen = []
    result = qharness.run(spec, suite=collector(seen), bits=bits, screen=False).runs[0]
    return result, np.packbits(seen[0]).tobytes() if seen else None


def is_gone(pid):
    for _ in range(200):
        state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True).stdout
        if state.strip()[:1] in (b"", b"Z"):
            return True
        time.sleep(0.05)
    return False


def family(pid_file, then):
    """A program that starts another, which ignores every signal that it can."""
    return command(
        "import signal\n"
        "for number in (1, 2, 15): signal.signal(number, signal.SIG_IGN)\n"
        "child = os.fork()\n"
        "if not child: time.sleep(60); os._exit(0)\n"
        f"with open({str(pid_file)!r}, 'w') as file: print(os.getpid(), child, file=file)\n{then}"
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", range(9)),
        (",word_bits=64,byte_order=little", range(7, -1, -1)),
        (",byte_order=little", [3, 2, 1, 0, 7, 6, 5, 4]),
        (",word_bits=16,byte_order=big", range(8)),
    ],
)
def test_words_are_read_top_byte_first(options, expected):
    result, data = run(command("os.write(1, bytes(range(9)))", options))
    assert data == bytes(expected)
    assert any("do not fill a word" in note for note in result.source.notes) == bool(options)


def test_arguments_reach_the_program_with_no_shell():
    result, data = run("command:run=printf %s '$HOME;*' 'a b'")
    assert (data, result.source.origin) == (b"$HOME;*a b", "program")


@pytest.mark.parametrize(
    ("ending", "cause"), [("sys.exit(7)", "exit code 7"), ("os.abort()", "signal 6")]
)
def test_a_bad_end_is_an_error_that_shows_the_last_lines(ending, cause):
    noisy = "for i in range(30_000): print('line', i, file=sys.stderr)"
    result, _ = run(command(f"os.write(1, os.urandom(5000))\n{noisy}\n{ending}"), bits="1M")
    assert (result.verdict, result.error.exit_code) == ("error", 3)
    assert cause in result.error.message
    assert result.error.message.endswith("line 29998\n  line 29999")
    assert "line 29989" not in result.error.message


@pytest.mark.parametrize(
    ("spec", "advice"),
    [
        ("command:run=no-such-program", "on PATH"),
        ("command:run=prng", "write ./prng"),
        ("command:run=./prng", "Make it executable"),
        ("command:run=true", "without writing data"),
    ],
)
def test_a_program_that_gives_nothing_is_explained(spec, advice, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "prng").write_text("")
    result, _ = run(spec)
    assert (result.error.exit_code, advice in result.error.message) == (2, True)


@pytest.mark.parametrize(
    ("line", "message"), [("a | b", "no shell"), (" ", "name a program"), ("a 'b", "quotation")]
)
def test_a_line_that_cannot_be_run_is_refused(line, message):
    with pytest.raises(UsageError, match=message):
        run(f"command:run={json.dumps(line)}")


def test_text_is_pointed_out():
    result, _ = run(command("print(*range(1000))"))
    assert any("wrote text" in note for note in result.source.notes)


@pytest.mark.parametrize("then", ["os.write(1, bytes(2**24))", "os.write(1, b'1'); sys.exit(3)"])
def test_nothing_is_left_running(then, tmp_path):
    run(family(tmp_path / "pids", then))
    assert all(map(is_gone, (tmp_path / "pids").read_text().split()))
    with pytest.raises(ChildProcessError):
        os.waitpid(int((tmp_path / "pids").read_text().split()[0]), os.WNOHANG)


def test_nothing_is_left_running_when_the_harness_is_killed(tmp_path):
    spec = family(tmp_path / "pids", "time.sleep(0.5); os.kill(os.getppid(), 9); time.sleep(60)")
    done = subprocess.run([sys.executable, "-m", "qharness", "run", "--gen", spec], cwd=tmp_path)
    assert done.returncode == -9
    assert all(map(is_gone, (tmp_path / "pids").read_text().split()))


@pytest.mark.parametrize(
    ("word", "options", "advice"),
    [
        ("pack('<I', bits(31))", "", "--word-bits 32 --byte-order little --symbol-bits 31."),
        ("pack('>I', bits(31))", ",word_bits=32,byte_order=big", "big --symbol-bits 31."),
        ("pack('<Q', bits(32))", ",word_bits=64,byte_order=little", "--symbol-bits 32."),
        ("pack('<d', bits(53) / 2**53)", ",word_bits=64,byte_order=little", "--format floats"),
        ("pack('<I', bits(32)) if i else b'The seed is 12\\n'", "", "to standard error"),
        ("pack('<I', bits(32))", ",word_bits=32,byte_order=little", None),
    ],
)
def test_output_that_is_not_whole_words_is_pointed_out(word, options, advice):
    script = (
        "import random; from struct import pack; bits = random.Random(1).getrandbits\n"
        f"os.write(1, b''.join({word} for i in range(500)))"
    )
    result, _ = run(command(script, options))
    warnings = [note for note in result.source.notes if note.startswith("Warning")]
    assert [advice in warning for warning in warnings] == [True] * bool(advice)


def test_a_program_given_as_a_generator_is_not_taken_for_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "prng").write_text("#!/bin/sh\n")
    with pytest.raises(UsageError, match=r'write command:run="\./prng 7"'):
        run("./prng 7")
