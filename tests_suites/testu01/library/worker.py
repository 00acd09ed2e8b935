"""The child process that holds the library: a script that needs only the standard library.

It is run as ``worker.py JOB``, with the job as JSON and the data on standard input. It writes a
JSON line to standard output when it is ready and after each test. Whatever the library prints
goes to standard error.
"""

import ctypes
import json
import os
import resource
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

_SLOTS = 201


class Library:
    """TestU01, reading standard input with its own reader of binary files."""

    def __init__(self, path: str, buffer_words: int) -> None:
        # An install that has been moved no longer finds its two companions by itself.
        for part in "mylib", "probdist":
            for prefix in "lib", "libtestu01":
                companion = Path(path).name.replace("libtestu01", prefix + part)
                if Path(path).is_absolute() and Path(path).with_name(companion).exists():
                    ctypes.CDLL(str(Path(path).with_name(companion)), ctypes.RTLD_GLOBAL)
        self._c = ctypes.CDLL(path)
        self._c.ufile_CreateReadBin.restype = ctypes.c_void_p
        for switch in "swrite_Basic", "swrite_Host":
            ctypes.c_int.in_dll(self._c, switch).value = 0
        self._buffer_words = ctypes.c_long(buffer_words)
        self._reader: ctypes.c_void_p | None = None

    def run(self, battery: str, number: int, bits: int | None) -> list[tuple[str, float]]:
        """Run one test: on a file of ``bits`` from its start, or on the stream's next words."""
        if self._reader and bits:
            self._c.ufile_DeleteReadBin(self._reader)
            self._reader = None
        if not self._reader:
            if bits:
                os.lseek(0, 0, os.SEEK_SET)  # on macOS, opening /dev/fd/0 keeps the position
            address = self._c.ufile_CreateReadBin(b"/dev/fd/0", self._buffer_words)
            self._reader = ctypes.c_void_p(address)
        repeats = (ctypes.c_int * _SLOTS)()
        repeats[number] = 1
        size = [ctypes.c_double(bits)] if bits else []
        bits_of_each_word = [0, 32] if battery == "Alphabit" else []
        self._c[f"bbattery_Repeat{battery}"](self._reader, *size, *bits_of_each_word, repeats)
        count = ctypes.c_int.in_dll(self._c, "bbattery_NTests").value
        names = (ctypes.c_char_p * _SLOTS).in_dll(self._c, "bbattery_TestNames")
        p_values = (ctypes.c_double * _SLOTS).in_dll(self._c, "bbattery_pVal")
        return [((names[slot] or b"").decode(), p_values[slot]) for slot in range(count)]


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def serve(load: Callable[[str, int], Any] = Library) -> None:
    job = json.loads(sys.argv[1])
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    threading.Thread(target=_end_with, args=[job["parent"]], daemon=True).start()
    library = load(job["library"], job["buffer_words"])
    print("[]", file=replies)
    for number in job["numbers"]:
        # Processor time, so that neither a slow source nor a busy machine sets it off.
        signal.setitimer(signal.ITIMER_PROF, job["seconds"])
        print(json.dumps(library.run(job["battery"], number, job["bits"])), file=replies)


if __name__ == "__main__":
    serve()
