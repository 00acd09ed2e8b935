"""The suites restart, fips140 and ais31: beside NIST's ea_restart and rngtest.

Every figure is CPU time on one core, for a whole process unless it says otherwise.
"""

import argparse
import os
import shlex
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import QHARNESS, run_process

import qharness

# The samples' width, the claim, and whether it is on the IID track.
RESTARTS = {
    "1-bit": (1, 0.8, False),
    "8-bit": (8, 7.0, False),
    "1-bit-iid": (1, 0.99, True),
    "8-bit-iid": (8, 7.8, True),
}


def ours(path: Path, suite: str, *flags: object) -> float:
    options = ["--suite", suite, "--seed", 1, "--jobs", 1, "--no-report"]
    return run_process([*QHARNESS, "assess", path, *flags, *options], exits=(0, 1)).cpu_seconds


def report(label: str, seconds: float, peer: list[object] | None, exits: tuple[int, ...]) -> None:
    line = f"{label:24} {seconds:6.2f} s"
    if peer:
        theirs = run_process(peer, exits=exits).cpu_seconds
        line += f"; the peer takes {theirs:.1f} s, {theirs / seconds:.1f} times as long"
    print(line, flush=True)


def restart(name: str, path: Path, program: Path | None, seed: int) -> None:
    width, claim, iid = RESTARTS[name]
    np.random.default_rng(seed).integers(2**width, size=10**6, dtype=np.uint8).tofile(path)
    arguments = path, f"restart:min_entropy={claim},iid={iid}", "--format", "samples"
    # The first run may compile.
    seconds = [ours(*arguments, "--symbol-bits", width) for _ in range(2)][-1]
    peer = program and [program.resolve(), "-i" if iid else "-n", path, width, claim]
    report(f"restart, {name}", seconds, peer, (0, 255))


def fips140(path: Path, program: Path | None, megabytes: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    with path.open("wb") as file:
        for _ in range(megabytes):
            file.write(rng.bit_generator.random_raw(10**6 // 8).data)
    ours(path, "fips140", "--bits", "10M")
    peer = program and [
        "sh",
        "-c",
        f"exec {shlex.quote(str(program.resolve()))} < {shlex.quote(str(path))} 2>&1",
    ]
    report(f"fips140, {megabytes:,} MB", ours(path, "fips140"), peer, (0, 1))
    report("the same, --no-screen", ours(path, "fips140", "--no-screen"), None, ())


def ais31(path: Path, seed: int) -> None:
    path.write_bytes(np.random.default_rng(seed).bytes(2_100_000))
    qharness.assess(path, suite="ais31", jobs=1)
    started = time.process_time()
    qharness.assess(path, suite="ais31", jobs=1)
    report("ais31, within a process", time.process_time() - started, None, ())
    report("ais31", ours(path, "ais31"), None, ())


def main() -> None:
    parts = [*RESTARTS, "fips140", "ais31"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=parts, action="append", help="default: all")
    parser.add_argument("--ea-restart", type=Path, help="NIST's program of that name")
    parser.add_argument("--rngtest", type=Path, help="the program of that name, from rng-tools")
    parser.add_argument("--megabytes", type=int, default=1000, help="for fips140")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "data.bin"
        for part in given.part or parts:
            if part == "fips140":
                fips140(path, given.rngtest, given.megabytes, given.seed)
            elif part == "ais31":
                ais31(path, given.seed)
            else:
                restart(part, path, given.ea_restart, given.seed)


if __name__ == "__main__":
    main()
