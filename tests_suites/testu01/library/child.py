"""Starting the process that holds the library, feeding it, and learning why it stopped."""

import json
import os
import selectors
import signal
import subprocess
import sys
import tempfile
from collections.abc import Generator, Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, Literal, TypeAlias

from qharness import UsageError

WORKER = Path(__file__).with_name("worker.py")

# The most that the library's reader takes at once. Pieces of this size overfill a pipe, so the
# source is read exactly one piece ahead of the library, however the two processes are timed.
PIECE_BYTES = 2**20

Slots: TypeAlias = list[tuple[str, float]]
"""One test's names and p-values. A p-value of -1 stands for none."""


@dataclass(frozen=True)
class Job:
    library: str
    battery: str
    numbers: Sequence[int]
    bits: int | None
    """The length of the file that each test reads afresh, or None for one unbroken stream."""
    seconds: float
    """The processor time that one test may take."""


@dataclass(frozen=True)
class Stop:
    """Why the library did not finish a test."""

    cause: Literal["data", "time", "fault"]
    description: str


def run_tests(job: Job, feed: IO[bytes] | Iterator[memoryview]) -> Generator[Slots | Stop]:
    """Yield each test's outcome as it comes. A ``Stop`` is the last. Closing ends the process."""
    arguments = {**asdict(job), "parent": os.getpid(), "buffer_words": PIECE_BYTES // 4}
    with tempfile.TemporaryFile() as printed:
        process = subprocess.Popen(
            [sys.executable, "-I", "-S", WORKER, json.dumps(arguments, default=list)],
            stdin=feed if job.bits else subprocess.PIPE,  # type: ignore[arg-type]
            stdout=subprocess.PIPE,
            stderr=printed,
            bufsize=0,
        )
        with process:
            try:
                replies = _exchange(process, feed)
                if next(replies, None) is None:
                    process.wait()
                    raise UsageError(
                        f"{job.library} does not load as TestU01 ({_last_line(_tail(printed))}). "
                        "Give library= the file libtestu01 from a build with shared libraries."
                    )
                finished = 0
                for reply in replies:
                    finished += 1
                    yield [(name, p) for name, p in json.loads(reply)]
                if finished < len(job.numbers):
                    yield _explain(process.wait(), _tail(printed), job)
            finally:
                process.kill()


def _exchange(
    process: subprocess.Popen[bytes], pieces: Iterator[bytes | memoryview]
) -> Iterator[bytes]:
    """Yield the process's lines until it ends, and meanwhile keep its pipe full, if it has one."""
    assert process.stdout
    stdin, unsent, received = process.stdin, memoryview(b""), b""
    with selectors.DefaultSelector() as selector:
        selector.register(process.stdout, selectors.EVENT_READ)
        if stdin:
            os.set_blocking(stdin.fileno(), False)
            selector.register(stdin, selectors.EVENT_WRITE)
        while True:
            ready = [key.fileobj for key, _ in selector.select()]
            if process.stdout in ready:
                if not (output := process.stdout.read(2**16)):
                    return
                *lines, received = (received + output).split(b"\n")
                yield from lines
            if stdin and stdin in ready:
                try:
                    unsent = unsent[stdin.write(unsent) or 0 :]
                except BrokenPipeError:
                    unsent = memoryview(b"")
                else:
                    unsent = unsent or memoryview(next(pieces, b""))
                if not unsent:
                    selector.unregister(stdin)
                    stdin.close()


def _tail(printed: IO[bytes]) -> str:
    printed.seek(max(0, printed.seek(0, os.SEEK_END) - 2000))
    return printed.read().decode(errors="replace")


def _last_line(text: str) -> str:
    lines = [" ".join(line.split()) for line in text.splitlines() if line.strip("* \t")]
    return lines[-1][:300] if lines else "no message"


def _explain(status: int, printed: str, job: Job) -> Stop:
    if status == -signal.SIGPROF:
        return Stop("time", f"was stopped after {job.seconds:.0f} s of processor time")
    if status < 0:
        hint = "; memory may have run out" if status == -signal.SIGKILL else ""
        return Stop("fault", f"crashed ({signal.strsignal(-status)}{hint})")
    if "End-of-file detected" in printed:
        return Stop("data", "ran out of data")
    # Only an error's own text is quoted: other output may name the host.
    _, banner, message = printed.rpartition("ERROR in file")
    said = f": {_last_line(message)}" if banner else ""
    return Stop("fault", f"exited with status {status}{said}")
