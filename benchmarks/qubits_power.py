"""How often the suite qubits flags exactly the faults planted in 20,000 shots of 156 qubits.

python benchmarks/qubits_power.py [RUNS]
"""

import sys

import numpy as np

import qharness

SHOTS, QUBITS = 20_000, 156


class Device(qharness.Generator):
    """Fair, independent qubits, but for a bias, a memory and a correlation."""

    name = "device"

    def open(self, context):
        rng = context.rng()
        shots = rng.integers(2, size=(SHOTS, QUBITS), dtype=np.uint8)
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


def flagged(seed):
    results = qharness.run(Device(), extract="raw", suite="qubits", seed=seed, jobs=1, screen=False)
    return results.runs[0].suites[0].details["flagged"]


def main(runs=200):
    exact = sum(flagged(seed) == [7, 31, 80, 155] for seed in range(runs))
    print(f"{exact} of {runs:,} runs flag exactly the planted faults")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
