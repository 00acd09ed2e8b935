"""The suite qubits on 20,000 shots of 156 qubits: its false alarms, and its power.

python benchmarks/qubits_calibration.py [CLEAN_RUNS [PLANTED_RUNS]]
"""

import sys
from collections import Counter

import numpy as np

import qharness

SHOTS, QUBITS = 20_000, 156


class Device(qharness.Generator):
    """Fair, independent qubits, of which four may have faults."""

    name = "device"
    faulty: bool = False

    def open(self, context):
        rng = context.rng()
        shots = rng.integers(2, size=(SHOTS, QUBITS), dtype=np.uint8)
        if self.faulty:
            shots[:, 7] = rng.random(SHOTS) < 0.53
            shots[:, 80] = np.cumsum(rng.random(SHOTS) >= 0.54) % 2
            shots[:, 155] = shots[:, 31] ^ (rng.random(SHOTS) < (1 - 0.06) / 2)
        return qharness.Source(
            alphabet=2,
            chunks=lambda: [shots],
            origin="simulator",
            repeatable=True,
            finite=True,
            lanes=QUBITS,
        )


def results(runs, *, faulty):
    for seed in range(runs):
        device = Device(faulty=faulty)
        run = qharness.run(device, extract="raw", suite="qubits", seed=seed, jobs=1, screen=False)
        yield run.runs[0].suites[0]


def main(clean=1000, planted=200):
    verdicts = Counter(suite.verdict for suite in results(clean, faulty=False))
    print(f"{clean:,} clean runs: {verdicts['fail']} fail, {verdicts['suspect']} suspect")
    flagged = [suite.details["flagged"] for suite in results(planted, faulty=True)]
    print(f"{planted:,} runs with faults: {flagged.count([7, 31, 80, 155])} flag exactly those")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
