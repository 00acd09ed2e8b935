"""Start-up, the main job cold and warm, and peak memory as the data grows."""

import argparse
import os
import sys
import tempfile

from measure import QHARNESS, run_process

MAIN_JOB = [*QHARNESS, "run", "--gen", "qudit", "--suite", "nist", "--seed", 1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bits", nargs="*", default=["100M", "1G", "10G"])
    given = parser.parse_args()

    baseline = run_process([sys.executable, "-c", "import numba, scipy.special, matplotlib.figure"])
    print(f"Baseline, importing the libraries: {baseline.seconds:.2f} s, {baseline.peak_mb:.0f} MB")

    def show(label: str, command: list[object]) -> None:
        usage = run_process(command)
        print(
            f"{label:18} {usage.seconds:6.2f} s ({usage.seconds / baseline.seconds:5.1f} x)"
            f" {usage.peak_mb:5.0f} MB ({usage.peak_mb / baseline.peak_mb:.1f} x)",
            flush=True,
        )

    show("--help", [*QHARNESS, "--help"])
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        show("first run", MAIN_JOB)
        show("warm", MAIN_JOB)
        show("warm, no report", [*MAIN_JOB, "--no-report"])
        for bits in given.bits:
            show(
                f"pcg64, {bits}", [*QHARNESS, "run", "--gen", "pcg64", "--seed", 1, "--bits", bits]
            )


if __name__ == "__main__":
    main()
