"""Runs the bridge's worker with a pretended library, so that no compiler is needed.

The "library" is a JSON file that maps a test's number to a mishap. Each test reads WORDS words,
and its p-value is the first of them over 2^32.
"""

import json
import os
import runpy
import signal
import sys
from pathlib import Path

WORDS = 200_000


class StandIn:
    def __init__(self, path, buffer_words):
        self.script = json.loads(Path(path).read_text())
        Path(path).with_suffix(".pid").write_text(str(os.getpid()))
        self.waiting = Path(path).with_suffix(".waiting")

    def run(self, battery, number, bits):
        print("HOST = stand-in-host", flush=True)
        if bits:
            os.lseek(0, 0, os.SEEK_SET)
        wanted = bits // 8 if bits else 4 * WORDS
        data = b""
        while len(data) < wanted and (more := os.read(0, wanted - len(data))):
            data += more
        mishap = self.script.get(str(number))
        if len(data) < wanted or mishap == "overrun":
            self.give_up("End-of-file detected.")
        if mishap == "exit":
            self.give_up("Calloc: no memory")
        if mishap == "quit":
            os._exit(0)
        if mishap == "crash":
            os.kill(os.getpid(), signal.SIGSEGV)
        if mishap == "spin":
            self.waiting.touch()
            while True:
                pass
        return [(f"Pretended {number}", int.from_bytes(data[:4]) / 2**32)]

    def give_up(self, message):
        print(f"****\nERROR in file x.c on line 1\n\n{message}\n****\n", flush=True)
        sys.exit(1)


if __name__ == "__main__":
    worker = Path(__file__).parents[2] / "tests_suites" / "testu01" / "library" / "worker.py"
    runpy.run_path(str(worker))["serve"](StandIn)
