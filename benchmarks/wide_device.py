"""A whole simulated device: the time to test 10 Mbit, and each lane's real shots against its
exact distribution.

python benchmarks/wide_device.py [SHOTS]
"""

import subprocess
import sys
import tempfile
import time

import numpy as np
from scipy import stats

import qharness

SPECS = "hadamard:backend=fake_marrakesh,n=all", "qubit:backend=fake_marrakesh,copies=all"


class LaneFit(qharness.Suite):
    """Pearson's chi-square of each lane."""

    name = "lane_fit"

    def bits_wanted(self):
        return 0

    def symbols_wanted(self):
        return 1

    def assess(self, data):
        source = data.source
        shots = data.read_symbols(2**40).reshape(-1, source.lanes)
        p_values = [
            stats.chisquare(np.bincount(lane, minlength=source.alphabet), len(lane) * exact).pvalue
            for lane, exact in zip(
                shots.T, np.array(source.details["lane_distributions"]), strict=True
            )
        ]
        return qharness.Findings([qharness.PValues("fit", p_values)])


def seconds_to_test(spec):
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [sys.executable, "-m", "qharness", "run", "--gen", spec, "--seed", "1"]
        subprocess.run([*command, "--out", folder], check=True, capture_output=True)
        return time.perf_counter() - start


def main(shots=32_768):
    for spec in SPECS:
        print(f"{spec}: 10 Mbit in {seconds_to_test(spec):.1f} s")
        real = f"{spec},sampling=shots,shots={shots}"
        (run,) = qharness.run(real, extract="raw", suite=LaneFit(), seed=1).runs
        p_values = run.suites[0].rows[0].p_values
        print(
            f"  {len(p_values)} lanes of {shots:,} real shots: smallest p {min(p_values):.2g}, "
            f"uniformity of the p-values {stats.kstest(p_values, 'uniform').pvalue:.2g}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
