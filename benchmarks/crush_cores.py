"""What more cores add to Crush, as whole processes. Run it on an idle machine."""

import argparse
import os

from measure import QHARNESS, run_process

EVERY_EIGHTH = "+".join(map(str, range(4, 96, 8)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gen", default="pcg64")
    parser.add_argument("--tests", default=EVERY_EIGHTH, help="default: every eighth")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--repeats", type=int, default=3, help="the fastest of them counts")
    given = parser.parse_args()
    command = [*QHARNESS, "run", "--gen", given.gen, "--suite", f"crush:tests={given.tests}"]
    command += ["--seed", "1", "--no-report", "--jobs"]
    counts = 1, given.jobs
    rounds = [
        [run_process([*command, jobs], exits=(0, 1)) for jobs in counts]
        for _ in range(given.repeats)
    ]
    best = list(map(min, zip(*rounds, strict=True)))
    print(f"{'jobs':>4} {'seconds':>8} {'CPU s':>8} {'peak MB':>8} {'speed-up':>9}")
    for jobs, (seconds, cpu, peak) in zip(counts, best, strict=True):
        print(f"{jobs:4} {seconds:8.1f} {cpu:8.1f} {peak:8.0f} {best[0].seconds / seconds:9.2f}")


if __name__ == "__main__":
    main()
