"""Alphabit, Rabbit and SmallCrush on one core, beside the TestU01 library.

Alphabit and Rabbit read the same file on both sides. SmallCrush tests pcg64 here and the library's
own KISS99 there, so that no Python callback slows the library.
"""

import argparse
import ctypes
import os
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from measure import QHARNESS, run_process

BATTERIES = {"alphabit": "Alphabit", "rabbit": "Rabbit", "smallcrush": "SmallCrush"}


def time_library(library: Path, battery: str, data: Path) -> float:
    testu01 = ctypes.CDLL(str(library))
    ctypes.c_int.in_dll(testu01, "swrite_Basic").value = 0
    started = time.process_time()
    if battery == "smallcrush":
        testu01.umarsa_CreateKISS99.restype = ctypes.c_void_p
        generator = testu01.umarsa_CreateKISS99(12345, 65435, 34221, 54321)
        testu01.bbattery_SmallCrush(ctypes.c_void_p(generator))
    else:
        run = getattr(testu01, f"bbattery_{BATTERIES[battery]}File")
        run(os.fsencode(data), ctypes.c_double(8 * data.stat().st_size))
    return time.process_time() - started


def time_qharness(battery: str, data: Path) -> float:
    """A whole call of the Python API, once imports and kernels are loaded."""
    import qharness

    seconds = []
    for _ in range(2 if battery == "smallcrush" else 6):
        started = time.process_time()
        if battery == "smallcrush":
            results = qharness.run("pcg64", suite=battery, seed=1, jobs=1)
        else:
            results = qharness.assess(data, suite=battery, seed=1, jobs=1)
        seconds.append(time.process_time() - started)
        if results.runs[0].verdict not in ("pass", "suspect"):
            raise SystemExit(f"{battery} gave {results.runs[0].verdict} on good data")
    return statistics.median(seconds[1:])


def time_in_child(battery: str, data: Path, library: Path | None) -> tuple[float, float, float]:
    """The battery's CPU seconds, the process's, and its peak memory."""
    command = [sys.executable, Path(__file__).resolve(), battery, "--child", data]
    usage = run_process(command + (["--library", library.resolve()] if library else []))
    if not library:
        source = ["run", "--gen", "pcg64"] if battery == "smallcrush" else ["assess", data]
        flags = ["--suite", battery, "--seed", 1, "--jobs", 1, "--no-report"]
        usage = run_process([*QHARNESS, *source, *flags])
    return float(data.with_suffix(".seconds").read_text()), usage.cpu_seconds, usage.peak_mb


def compare(battery: str, data: Path, library: Path | None) -> None:
    row = "{:11} {:9} {:9.2f} {:9.2f} {:8.0f}"
    ours = time_in_child(battery, data, None)
    print(row.format(battery, "qharness", *ours), flush=True)
    if library:
        theirs = time_in_child(battery, data, library)
        ratios = f"  {theirs[0] / ours[0]:.1f} x qharness; {theirs[1] / ours[1]:.1f} x as a process"
        print(row.format(battery, "TestU01", *theirs) + ratios, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("batteries", nargs="*", help=f"any of {', '.join(BATTERIES)}; default all")
    parser.add_argument("--library", type=Path, help="TestU01's libtestu01.so")
    parser.add_argument("--bits", type=int, default=2**25, help="for Alphabit and Rabbit")
    parser.add_argument("--child", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if unknown := set(given.batteries) - set(BATTERIES):
        parser.error(f"no battery is named {min(unknown)}")
    if data := given.child:
        (battery,), library = given.batteries, given.library
        seconds = time_library(library, battery, data) if library else time_qharness(battery, data)
        data.with_suffix(".seconds").write_text(str(seconds))
        return
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch) / "bits.bin"
        data.write_bytes(random.Random(1).randbytes(given.bits // 32 * 4))
        print(f"{'CPU seconds':21} {'battery':>9} {'process':>9} {'peak MB':>8}")
        for battery in given.batteries or BATTERIES:
            compare(battery, data, given.library)


if __name__ == "__main__":
    main()
