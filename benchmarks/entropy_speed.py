"""The suites entropy and iid on 10^6 eight-bit samples: beside NIST's programs, and at ten times.

Every figure is for a whole process on one core. The IID tests shuffle until each statistic is
settled, so their time is random: they are run on several inputs, and the means are compared.
"""

import argparse
import os
import statistics
import tempfile
from pathlib import Path

import numpy as np
from measure import QHARNESS, Usage, run_process

SAMPLES = 10**6
CYCLE = 1000


def write_samples(folder: Path, count: int, seed: int, *, repetitive: bool = False) -> Path:
    rng = np.random.default_rng(seed)
    samples = rng.integers(256, size=CYCLE if repetitive else count, dtype=np.uint8)
    path = folder / "samples.bin"
    np.resize(samples, count).tofile(path)
    return path


def run_suite(suite: str, path: Path, seed: int) -> Usage:
    reading = ["--format", "bin", "--symbol-bits", 8, "--extract", "raw"]
    spec = f"{suite}:samples={path.stat().st_size}"
    options = ["--suite", spec, "--seed", seed, "--jobs", 1, "--no-report"]
    return run_process([*QHARNESS, "assess", path, *reading, *options], exits=(0, 1))


def speed(suite: str, peer: Path | None, folder: Path, count: int, runs: int) -> None:
    ours, theirs = [], []
    for seed in range(runs):
        path = write_samples(folder, count, seed)
        ours.append(run_suite(suite, path, seed))
        if peer:
            theirs.append(run_process([peer.resolve(), "-i", "-a", path, 8]))
    mean = report(f"{suite}, qharness", ours)
    if peer:
        ratio = report(f"{suite}, {peer.name}", theirs) / mean
        print(f"{suite}: qharness is {ratio:.1f} x as fast")


def report(label: str, runs: list[Usage]) -> float:
    times = [run.cpu_seconds for run in runs]
    mean, peak = statistics.fmean(times), max(run.peak_mb for run in runs)
    each = ", ".join(f"{seconds:.1f}" for seconds in times)
    print(f"{label:40} {mean:8.1f} s {peak:6.0f} MB  ({each})", flush=True)
    return mean


def scaling(suite: str, folder: Path, count: int, runs: int) -> None:
    for kind, repetitive in ("random", False), ("repetitive", True):
        figures = []
        for size in count, 10 * count:
            usages = [
                run_suite(suite, write_samples(folder, size, seed, repetitive=repetitive), seed)
                for seed in range(1 if repetitive else runs)
            ]
            mean = report(f"{suite}, {size:,} {kind}", usages)
            figures.append((mean, max(usage.peak_mb for usage in usages)))
        time, memory = np.divide(figures[1], figures[0])
        print(f"{suite}, {kind}: {time:.1f} x the time and {memory:.1f} x the memory")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--suite", choices=["entropy", "iid"], action="append", help="default: both"
    )
    parser.add_argument(
        "--part", choices=["speed", "scaling"], action="append", help="default: both"
    )
    parser.add_argument("--ea-non-iid", type=Path, help="NIST's program of that name")
    parser.add_argument("--ea-iid", type=Path, help="NIST's program of that name")
    parser.add_argument("--samples", type=int, default=SAMPLES)
    parser.add_argument("--runs", type=int, default=5, help="random inputs for iid")
    arguments = parser.parse_args()
    parts = arguments.part or ["speed", "scaling"]
    peers = {"entropy": arguments.ea_non_iid, "iid": arguments.ea_iid}
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for suite in arguments.suite or peers:
            runs = arguments.runs if suite == "iid" else 1
            # Compile the kernels, including those that only repetitive samples reach.
            for repetitive in False, True:
                run_suite(suite, write_samples(folder, 20_000, 0, repetitive=repetitive), 0)
            if "speed" in parts:
                speed(suite, peers[suite], folder, arguments.samples, runs)
            if "scaling" in parts:
                scaling(suite, folder, arguments.samples, runs)


if __name__ == "__main__":
    main()
