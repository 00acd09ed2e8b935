"""Whether a suite's p-values are as rare on good data as they say."""

import time
from collections import defaultdict
from collections.abc import Callable
from itertools import count

import numpy as np
from numpy.typing import NDArray

from qharness._commands.check.common import FaultError, SkipError
from qharness._plugins.findings import Findings, PValues
from qharness._verdicts.combining import cdf_bounds, too_many_small

# A z-score inflated by the square root of 2 puts 5% of one-sided p-values under 0.01. Of 1,000,
# that is 50 where 32 fail the check, so it is missed once in 450 times. Two-sided ones show more.
WANTED_P_VALUES = 1000
MAX_SECONDS = 40.0
_FALSE_ALARM = 1e-6
_MAX_LOOKS = 12


def calibrate(findings_of: Callable[[int], Findings]) -> None:
    """``findings_of(seed)`` tests a fresh sample of good data."""
    pooled: dict[str, list[NDArray[np.float64]]] = defaultdict(list)
    deadline = time.monotonic() + MAX_SECONDS
    for runs in count(1):
        findings = findings_of(runs)
        for row in (*findings.rows, *findings.checks):
            if isinstance(row, PValues) and row.judged:
                _pool(row, pooled)
        if not pooled:
            return
        out_of_time = time.monotonic() > deadline
        # A row that seldom applies has fewer, and more runs would hardly help it.
        gathered = int(np.median([sum(map(len, parts)) for parts in pooled.values()]))
        enough = max(runs, gathered) >= WANTED_P_VALUES
        if enough or out_of_time or runs.bit_count() == 1:
            _refuse_excess(pooled, runs)
        if enough:
            return
        if out_of_time:
            raise SkipError(
                f"Only {gathered:,} of {WANTED_P_VALUES:,} p-values a row came in time. "
                "They looked sound, but a modest error could hide. Give options for less data."
            )


def _pool(row: PValues, pooled: dict[str, list[NDArray[np.float64]]]) -> None:
    """Add the row's p-values, each as large as its stated slack and tail allow it to be."""
    used = row.values if row.corrected is None else row.corrected
    values = np.ma.filled(np.ma.asarray(used, np.float64), np.nan).ravel()
    values, label = values[~np.isnan(values)], f"{row.test} {row.variant}".strip()
    lower, upper = cdf_bounds(row)
    pooled[label].append(lower.at(values))
    if row.two_sided:
        pooled[f"{label}, counted from 1"].append(upper.at(1 - values))


def _refuse_excess(pooled: dict[str, list[NDArray[np.float64]]], runs: int) -> None:
    for label, parts in pooled.items():
        if (values := np.concatenate(parts)).size:
            evidence = too_many_small(values)
            if evidence.p * len(pooled) * _MAX_LOOKS < _FALSE_ALARM:
                raise FaultError(
                    f"On {runs:,} good samples, {label} gave small p-values too often: "
                    f"{evidence.words}. Check the statistic's variance, or state how inexact the "
                    "p-values are with slack and tail."
                )
