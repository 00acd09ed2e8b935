"""The main job beside the imports that it cannot avoid, its first run, and memory as data grows."""

import argparse
import os
import statistics
import sys
import tempfile
from pathlib import Path

from measure import QHARNESS, Usage, run_process

IMPORTS = [sys.executable, "-c", "import numba, numpy, pydantic, typer, scipy.special"]
MAIN_JOB = [*QHARNESS, "run", "--gen", "qudit", "--suite", "nist", "--seed", 1]


def interleaved(commands: dict[str, list[object]], rounds: int) -> None:
    """Each round runs the imports and then each command, so that a drift in speed cancels."""
    usages: dict[str, list[Usage]] = {label: [] for label in ("the imports", *commands)}
    for _ in range(rounds):
        for label, command in {"the imports": IMPORTS, **commands}.items():
            usages[label].append(run_process(command))
    for label, runs in usages.items():
        pairs = zip(runs, usages["the imports"], strict=True)
        ratios = [run.seconds / baseline.seconds for run, baseline in pairs]
        print(
            f"{label:18} {statistics.median(run.seconds for run in runs):6.2f} s"
            f" {max(run.peak_mb for run in runs):5.0f} MB  {statistics.median(ratios):5.2f} times"
            f" the imports ({min(ratios):.2f} to {max(ratios):.2f})",
            flush=True,
        )


def first_run(cache: Path) -> None:
    usage = run_process(MAIN_JOB)
    compiled = len(list(cache.rglob("*.nbc")))
    print(f"{'first run':18} {usage.seconds:6.2f} s {usage.peak_mb:5.0f} MB  {compiled} kernels")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--bits", nargs="*", default=["100M", "1G", "10G"])
    given = parser.parse_args()

    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        first_run(Path(cache))
        warm = {
            "--help": [*QHARNESS, "--help"],
            "warm": MAIN_JOB,
            "warm, no report": [*MAIN_JOB, "--no-report"],
        }
        interleaved(warm, given.rounds)
        if given.bits:
            fast = [*QHARNESS, "run", "--gen", "pcg64", "--seed", 1, "--bits"]
            interleaved({f"pcg64, {bits}": [*fast, bits] for bits in given.bits}, 1)


if __name__ == "__main__":
    main()
