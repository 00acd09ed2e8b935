"""The suite nistrng, whose package is far too slow to be run thousands of times.

Its judged rows have the p-values of NIST STS, so those of the suite nist stand in for them.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from framework import Case, Constant, Rng, fair_bits, verdict_of
from tails import excess

from qharness import Findings, PValues
from qharness._verdicts.combining import cdf_bounds
from qharness.tests_suites.sp800_22 import Nist, nistrng
from qharness.tests_suites.sp800_22.p_values import P_VALUES
from qharness.tests_suites.sp800_22.plan import make_plan
from qharness.tests_suites.sp800_22.statistics import compute_statistics


def judged_rows(rng: Rng, size: int, sequences: int) -> Iterator[PValues]:
    judged = {name: test for name, test in nistrng._TESTS.items() if not test.disagreement}
    tests = tuple(name for name, test in judged.items() if size >= (test.needs_bits or 0))
    plan = replace(make_plan(Nist(), size), tests=tests)
    found = [compute_statistics(plan, fair_bits(rng, size)) for _ in range(sequences)]
    for test in tests:
        p_values = P_VALUES[test](np.array([each[test] for each in found]), size, 0).sts[:, 0]
        # Where STS gives the runs test 0 for too many ones, nistrng declines the sequence.
        yield nistrng._row(test, [p or None for p in p_values.tolist()], size)


def verdicts(size: int, sequences: int, rng: Rng) -> Iterator[str]:
    while True:
        yield verdict_of(Findings(list(judged_rows(rng, size, sequences))))


def declared_accuracy(rng: Rng, scale: float) -> Iterator[Constant]:
    for size, sequences in (128, 500_000), (1000, 300_000), (50_000, 30_000):
        for row in judged_rows(rng, size, round(sequences * scale)):
            p = np.sort([value for value in row.values if value is not None])
            bound, _ = cdf_bounds(row)
            name, source = f"nistrng {row.test}, {size:,} bits", f"{p.size:,} draws"
            slack = np.abs(np.arange(p.size) / p.size - p).max()
            yield Constant(f"{name}: slack", bound.slack, slack, slack <= bound.slack, source)
            yield excess(f"{name}: tail", bound.at(p), None, source)


CHECKS = [declared_accuracy]
CASES = [
    Case("nistrng", f"{sequences} x {size:,} bits", partial(verdicts, size, sequences), runs)
    for sequences, size, runs in [(1, 128, 10_000), (100, 128, 3000), (1, 50_000, 10_000)]
]
