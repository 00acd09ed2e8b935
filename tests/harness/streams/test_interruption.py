"""Ctrl-C on an endless pipe judges what was read."""

import json
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from qharness._streams.interruption import Interruption

# A test run in the background starts with Ctrl-C ignored.
PROGRAM = (
    "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    "from qharness._cli import main; main()"
)


@pytest.mark.parametrize(("tail", "verdict", "code"), [(b"", "pass", 0), (bytes(500), "fail", 1)])
def test_a_stalled_pipe_is_judged(tmp_path, tail, verdict, code):
    rng = np.random.default_rng(1)
    words = ["assess", "-", "--suite", "nist:tests=frequency", "--json", "--no-report"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", PROGRAM, *words], cwd=tmp_path, **pipes) as child:
        child.stdin.write(rng.bytes(3_000_000) + tail + rng.bytes(1_000_000))
        child.stdin.flush()
        child.send_signal(signal.SIGINT)
        watchdog = threading.Timer(120, child.kill)
        watchdog.start()
        output = child.stdout.read()
        watchdog.cancel()
        run = json.loads(output)["runs"][0]
        assert b"press Ctrl-C to judge what was read" in child.stderr.read()
    assert (run["verdict"], child.returncode) == (verdict, code)
    assert run["suites"][0]["bits"] >= 29_000_000
    assert run["suites"][0]["coverage"]["share"] is None


def test_a_second_ctrl_c_gives_up():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    interruption = Interruption()
    try:
        with interruption.ending_the_data(True):
            signal.raise_signal(signal.SIGINT)
            assert list(interruption.until_requested(iter([1, 2]))) == []
            with pytest.raises(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_ctrl_c_that_a_source_held_back_while_it_was_opened_ends_the_data():
    def chunks():
        yield 1
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    interruption = Interruption()
    try:
        with pytest.raises(KeyboardInterrupt):
            list(interruption.until_requested(chunks()))
        with interruption.ending_the_data(True):
            assert list(interruption.until_requested(chunks())) == [1]
        assert interruption.requested
    finally:
        signal.signal(signal.SIGINT, before)
