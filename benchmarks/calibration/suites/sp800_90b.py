"""The suites of SP 800-90B: entropy with a claim, iid and restart."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from framework import (
    Case,
    Constant,
    MemoryData,
    Rng,
    Verdicts,
    draw_symbols,
    on_symbols,
    verdict_of,
)
from scipy import stats

from qharness import Findings
from qharness.tests_suites.sp800_90b.entropy import Entropy
from qharness.tests_suites.sp800_90b.iid import Iid, permutation
from qharness.tests_suites.sp800_90b.iid.shuffling import shuffler
from qharness.tests_suites.sp800_90b.iid.statistics import Histogram, measure
from qharness.tests_suites.sp800_90b.restart import Restart
from qharness.tests_suites.sp800_90b.restart.matrix import read_matrix
from qharness.tests_suites.sp800_90b.restart.sanity import sanity_check

BELL = np.diff(stats.norm.cdf(np.arange(-127.5, 127), scale=12), prepend=0, append=1).tolist()
SOURCES: dict[str, int | Sequence[float]] = {
    "fair bits": 2,
    "bits with p = 0.9": [0.1, 0.9],
    "16 equal values": 16,
    "a bell curve": BELL,
}


def health_tests(findings: Findings) -> str:
    """The estimates are lower bounds, so only the health tests can meet the true min-entropy."""
    return verdict_of(Findings(findings.checks))


def standards_outcome(findings: Findings) -> str:
    return "pass" if findings.details["iid_verdict"] else "fail"


def true_entropy(source: str) -> float:
    values = SOURCES[source]
    return math.log2(values) if isinstance(values, int) else -math.log2(max(values))


def sanity_checks(values: int) -> Verdicts:
    """The restart sanity check alone, on the worst source that meets its claim."""

    def verdicts(rng: Rng) -> Iterator[str]:
        while True:
            symbols, alphabet = draw_symbols(rng, values, 10**6)
            matrix = read_matrix(MemoryData(rng, symbols=symbols, alphabet=alphabet))
            yield sanity_check(matrix, matrix.columns().raw, math.log2(values)).verdict

    return verdicts


def cases() -> Iterator[Case]:
    for source, values in SOURCES.items():
        truth = true_entropy(source)
        verdicts = on_symbols(Entropy(min_entropy=truth), values, 5000, health_tests)
        yield Case("entropy", f"health tests at the true claim, 5,000 of {source}", verdicts, 300)
    verdicts = on_symbols(Entropy(min_entropy=0.5), 2, 100_000)
    yield Case("entropy", "a claim of 0.5, 100,000 fair bits", verdicts, 300)
    for source, values in SOURCES.items():
        yield Case("iid", f"2,000 of {source}", on_symbols(Iid(), values, 2000), 250)
    yield Case("iid", "100,000 of a bell curve", on_symbols(Iid(), BELL, 100_000), 30)
    verdicts = on_symbols(Iid(), 16, 10_000, standards_outcome)
    yield Case("iid", "10,000 of 16 equal values", verdicts, 100, own_rule=True)
    yield Case(
        "restart", "sanity alone, fair bits claimed as 1", sanity_checks(2), 1000, own_rule=True
    )
    verdicts = on_symbols(Restart(min_entropy=0.85), 2, 10**6)
    yield Case("restart", "fair bits claimed as 0.85", verdicts, 30)
    verdicts = on_symbols(Restart(min_entropy=3.5, iid=True), 16, 10**6)
    yield Case("restart", "IID track, 16 equal values claimed as 3.5", verdicts, 10, own_rule=True)


def early_count(rng: Rng, scale: float) -> Iterator[Constant]:
    """How often a statistic passes early although all 10,000 shuffles would reject it.

    The worst case has five extreme shuffles, one too few. They come at random turns.
    """
    runs, passed = round(4000 * scale), 0
    for _ in range(runs):
        statistic = permutation.PermutedStatistic("", 0, may_pass_early=True)
        for turn in np.sort(rng.choice(permutation.SHUFFLES, 5, replace=False)).tolist():
            statistic.greater = turn - statistic.less
            statistic.add(-1)
            if statistic.passed is not None:
                break
        passed += statistic.settled_by == "early count"
    evidence = f"{runs:,} random orders of 5 extreme shuffles in 10,000"
    yield Constant("iid: wrong early passes", 0.025, passed / runs, passed < 0.025 * runs, evidence)


def normal_model(rng: Rng, scale: float) -> Iterator[Constant]:
    """Whether compressed sizes are normal at the length from which they are taken to be."""
    shuffles, size = round(200 * scale), permutation.SHORTCUTS_FROM
    for source, values in SOURCES.items():
        samples, _ = draw_symbols(rng, values, size)
        histogram = Histogram.of(samples)
        shuffle = shuffler(samples, histogram)
        sizes = [measure(shuffle(rng), histogram, ("compression",)) for _ in range(shuffles)]
        p = stats.shapiro([each["compression"] for each in sizes]).pvalue
        name = f"iid: normality of compression, {source} (Shapiro-Wilk p)"
        yield Constant(name, 0.001, p, p > 0.001, f"{shuffles:,} shuffles of {size:,} samples")


CASES = list(cases())
CHECKS = [early_count, normal_model]
