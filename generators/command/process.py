"""A child process whose output is read, and which never outlives the harness."""

import fcntl
import logging
import os
import shlex
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from qharness import PluginError, UsageError

_PIPE_BYTES = 2**20
_KEPT_ERROR_BYTES = 2**12
_SHOWN_LINES = 10
_EXIT_SECONDS = 5
"""How long a program may go on after it has closed its output."""
_SILENT_SECONDS = 10

# Its input closes when the harness ends, even by SIGKILL.
_WATCHDOG = "import os, sys; os.read(0, 1); os.killpg(int(sys.argv[1]), 9)"


class ChildProcess:
    """The program leads a session of its own, so that whatever it starts is ended with it."""

    def __init__(self, arguments: Sequence[str], directory: Path) -> None:
        self._name = shlex.join(arguments)
        try:
            self._process = subprocess.Popen(
                arguments,
                cwd=directory,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,
            )
        except OSError as error:
            raise UsageError(_cannot_start(arguments[0], directory, error)) from None
        self._watchdog = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _WATCHDOG, str(self._process.pid)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        assert self._process.stdout is not None
        self._output = self._process.stdout
        with suppress(OSError, AttributeError):  # Only Linux has this, and it may refuse.
            fcntl.fcntl(self._output, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._errors = b""
        self._ended_by_us = False
        self._silence = threading.Timer(_SILENT_SECONDS, self._report_silence)
        self._error_reader = threading.Thread(target=self._keep_errors)
        self._reaper = threading.Thread(target=self._reap)
        for thread in (self._silence, self._error_reader, self._reaper):
            thread.daemon = True
            thread.start()

    def read(self, size: int) -> bytes:
        """So many bytes, or fewer at the end of the output. An end in failure is an error."""
        data = self._output.read(size)
        self._silence.cancel()
        if len(data) < size:
            self._reaper.join(_EXIT_SECONDS)
            if (code := self._process.returncode) and not self._ended_by_us:
                raise PluginError(f"{self._name} {_describe_exit(code)}.{self.last_lines()}")
        return data

    def last_lines(self) -> str:
        """The end of its standard error, as a sentence to add to a message."""
        self._error_reader.join(1)
        lines = self._errors.decode(errors="replace").strip().splitlines()[-_SHOWN_LINES:]
        return "".join([" Its last lines were:", *(f"\n  {line}" for line in lines)]) * bool(lines)

    def end(self) -> None:
        self._silence.cancel()
        self._ended_by_us = True
        if self._reaper.is_alive():
            self._kill_group()
        self._reaper.join()
        self._output.close()

    def _reap(self) -> None:
        self._process.wait()
        # What it left running would hold the pipes open.
        self._kill_group()
        self._watchdog.kill()
        self._watchdog.communicate()

    def _kill_group(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)

    def _keep_errors(self) -> None:
        assert self._process.stderr is not None
        with self._process.stderr as stream:
            while text := os.read(stream.fileno(), 2**16):
                self._errors = (self._errors + text)[-_KEPT_ERROR_BYTES:]

    def _report_silence(self) -> None:
        logging.getLogger("qharness").warning(
            "Still waiting for %s to write enough to its standard output.", self._name
        )


def _describe_exit(code: int) -> str:
    if code > 0:
        return f"ended with exit code {code}"
    return f"was killed by signal {-code} ({signal.strsignal(-code)})"


def _cannot_start(program: str, directory: Path, error: OSError) -> str:
    if not isinstance(error, FileNotFoundError):
        advice = 'Make it executable, or name its interpreter first, as in run="python prng.py".'
    elif "/" not in program and (directory / program).is_file():
        advice = f"For the one in this folder, write ./{program}."
    else:
        advice = "Give the path of a program, or the name of one on PATH."
    return f"Cannot start {program!r}: {error.strerror}. {advice}"
