"""The screen's rate and memory on one core, and what it adds to whole runs."""

import argparse
import hashlib
import resource
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import QHARNESS, run_process

from qharness import Bits
from qharness._screen.batches import Stream
from qharness._screen.stream import BATCH_BYTES, StreamScreen
from qharness.toolkit import parse_number

CHUNK = 2**17


def cpu_seconds_for(size: int) -> tuple[float, float]:
    """Of the screen and of MD5, on the same fair bytes."""
    words, screen, md5 = np.random.PCG64(1), StreamScreen(Stream(2, uniform=True)), hashlib.md5()
    ours = theirs = 0.0
    for _ in range(size // CHUNK):
        chunk = words.random_raw(CHUNK // 8).view(np.uint8)
        started = time.process_time()
        screen.add(Bits(chunk))
        middle = time.process_time()
        md5.update(chunk)
        ours, theirs = ours + middle - started, theirs + time.process_time() - middle
    started = time.process_time()
    screen.finish()
    return ours + time.process_time() - started, theirs


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def added(label: str, words: list[object], repeats: int) -> None:
    command = [*QHARNESS, *words, "--seed", 1]
    run_process(command)
    pairs = [(run_process(command), run_process([*command, "--no-screen"])) for _ in range(repeats)]
    on, off = (statistics.median(pair[side].seconds for pair in pairs) for side in (0, 1))
    print(f"{label}: {on:.2f} s against {off:.2f} s ({on / off - 1:+.0%})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bytes", nargs="*", default=["1G", "4G"])
    parser.add_argument("--repeats", type=int, default=5)
    given = parser.parse_args()
    cpu_seconds_for(2 * CHUNK)
    loaded = peak_mb()
    cpu_seconds_for(2 * BATCH_BYTES)
    for length in given.bytes:
        size = int(parse_number(length))
        ours, md5 = cpu_seconds_for(size)
        print(
            f"{length}B: {size / ours / 1e6:.0f} MB/s, {ours / md5:.2f} of MD5's time; "
            f"{peak_mb() - loaded:.0f} MB beyond the {loaded:.0f} MB of its libraries"
        )
    if given.repeats:
        added("the main job", ["run", "--gen", "qudit", "--suite", "nist"], given.repeats)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "fair.bin")
            np.random.PCG64(1).random_raw(10**9 // 64).tofile(path)
            added("nist on a 1 Gbit file", ["assess", path], given.repeats)


if __name__ == "__main__":
    main()
