"""What the benchmarks share: timing a function, and timing and weighing a whole process."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

QHARNESS = (sys.executable, "-m", "qharness")


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float


def median_seconds(action: Callable[[], object], repeats: int = 5) -> float:
    """Wall time in steady state: one call to warm up, then the median of the rest."""
    action()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def run_process(
    command: Sequence[object],
    *,
    cwd: Path | None = None,
    typed: str = "",
    exits: Sequence[int] = (0,),
) -> Usage:
    """Run a program in ``cwd``, or else in a scratch folder, with ``typed`` as its input."""
    with tempfile.TemporaryDirectory() as scratch:
        started = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            cwd=cwd or scratch,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
        )
        assert process.stdin is not None
        with process.stdin:
            process.stdin.write(typed.encode())
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in exits:
        raise SystemExit(f"{command[0]} ended with code {process.returncode}")
    return Usage(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)
