"""What the HTML report adds to the main job, and its size for six generators at 1,000 sequences."""

import argparse
import statistics
import time

from main_job import MAIN_JOB
from measure import run_process

import qharness
from qharness.reports.html import Html

GENERATORS = ["qudit", "qubit", "riffle", "pcg64", "biased", "sticky"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--length", type=int, default=20_000, help="bits a sequence")
    given = parser.parse_args()

    run_process(MAIN_JOB)
    pairs = [
        (run_process([*MAIN_JOB, "--no-report"]), run_process(MAIN_JOB))
        for _ in range(given.repeats)
    ]
    for clock, name in ("seconds", "wall"), ("cpu_seconds", "CPU"):
        bare, full = (
            statistics.median(getattr(usage, clock) for usage in usages)
            for usages in zip(*pairs, strict=True)
        )
        print(
            f"Main job, {name} time: {bare:.2f} s without the report and {full:.2f} s with it "
            f"({full - bare:+.2f} s, {full / bare:.2f} x)",
            flush=True,
        )

    suite = f"nist:sequence_bits={given.length}"
    results = qharness.run(GENERATORS, suite=suite, bits=1000 * given.length, seed=1)
    started = time.process_time()
    files = Html().render(results)
    seconds = time.process_time() - started
    page, *charts = (len(text.encode()) / 1e6 for text in files.values())
    print(
        f"Six generators at 1,000 sequences: report.html is {page:.2f} MB, and {len(charts)} SVG "
        f"files {sum(charts):.2f} MB; drawn in {seconds:.2f} s of CPU time"
    )


if __name__ == "__main__":
    main()
