"""The suite nist: one sequence or many, long or short."""

from collections.abc import Iterator

from framework import Case, Constant, Rng, on_bits

import qharness
from qharness._verdicts.judging import FAIL_BELOW
from qharness.tests_suites.sp800_22 import Nist


def case(sequences: int, size: int, runs: int) -> Case:
    verdicts = on_bits(Nist(sequence_bits=size), sequences * size)
    return Case("nist", f"{sequences:,} x {size:,} bits", verdicts, runs)


def power(rng: Rng, scale: float) -> Iterator[Constant]:
    """The bounds must not be bought with blindness: these weak sources still fail."""
    weak = ["biased:p=0.501", "sticky:p=0.501", "randu"]
    results = qharness.run(weak, bits="100M", seed=int(rng.integers(2**63)), screen=False)
    for run in results.runs:
        p = run.suites[0].adjusted_p
        yield Constant(f"nist fails {run.label} (p)", FAIL_BELOW, p, p < FAIL_BELOW, "100 Mbit")


CHECKS = [power]
CASES = [
    case(1, 1000, 1000),
    case(1, 10**6, 1000),
    case(10, 10**6, 100),
    case(100, 10**6, 10),
    case(1000, 10**4, 20),
    case(2000, 10**6, 1),
]
