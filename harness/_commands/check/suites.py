"""The checks of a suite."""

import time
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from qharness._commands.check.calibration import calibrate
from qharness._commands.check.common import (
    Checks,
    FaultError,
    SkipError,
    require,
    require_picklable,
)
from qharness._engine.standalone import assess_symbols
from qharness._engine.workers import Workers
from qharness._errors import describe
from qharness._plugins.contracts import Suite
from qharness._plugins.findings import Findings
from qharness._plugins.registry import Registry
from qharness._verdicts.judging import Judgement, judge

_USUAL_BYTES = 2**17
_MAX_BYTES = 2**22
_SLOW_SECONDS = 1.5
_GOOD_RUNS = 5
# A suite within its allowance of 1 in 100 raises this many alarms once in 100,000 checks.
_TOO_MANY_ALARMS = 3


class _RecordingWorkers(Workers):
    """Keeps the first task of each ``map``, with its result."""

    def __init__(self) -> None:
        super().__init__()
        self.tasks: list[object] = []

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        for index, item in enumerate(items):
            outcome = function(item)
            if index == 0:
                self.tasks.append((function, item, outcome))
            yield outcome


def _good(seed: int, size: int) -> np.ndarray:
    return np.random.default_rng(seed).integers(0, 256, size, np.uint8)


def _has_figures(judgement: Judgement) -> bool:
    rows = judgement.rows + judgement.checks
    return any(
        row.value is not None or any(p is not None for p in row.p_values or ()) for row in rows
    )


class SuiteChecks:
    def __init__(self, suite: Suite, registry: Registry) -> None:
        self._suite = suite
        self._registry = registry
        self._workers = _RecordingWorkers()
        self._warm_seconds = 0.0

    def checks(self) -> Checks:
        return {
            "valid p-values": lambda: self._first,
            "the same data gives the same figures": self._deterministic,
            "good data passes": self._false_alarms,
            "p-values are calibrated": self._calibrated,
            "tasks can be pickled": self._picklable,
            "empty data": lambda: self._survives("no data", _good(0, 1), limit=0),
            "short data": self._short,
            "constant data": self._constant,
        }

    def _judge(self, symbols: np.ndarray, width: int = 8, limit: int | None = None) -> Judgement:
        findings = assess_symbols(
            self._registry, self._suite, symbols, 2**width, limit=limit, workers=self._workers
        )
        require(isinstance(findings, Findings), "assess must return Findings.")
        judgement = judge(findings)
        require(
            judgement.verdict != "error",
            f"{judgement.summary} Give a number from 0 to 1, or None where there is none.",
        )
        return judgement

    @cached_property
    def _first(self) -> tuple[int, Judgement]:
        """A small number of good bytes that gets figures from the suite, and those figures."""
        wanted = max(-(-self._suite.bits_wanted() // 8), self._suite.symbols_wanted())
        require(wanted > 0, "bits_wanted or symbols_wanted must be above zero.")
        for size in sorted({min(wanted, _USUAL_BYTES), min(wanted, _MAX_BYTES)}):
            if _has_figures(judgement := self._judge(_good(0, size))):
                return size, judgement
        if wanted > _MAX_BYTES:
            raise SkipError(f"It wants {8 * wanted:,} bits, which would take long.")
        raise FaultError("No test applied to as much data as it asks for. Raise bits_wanted.")

    def _deterministic(self) -> None:
        size, first = self._first
        started = time.process_time()
        again = self._judge(_good(0, size))
        self._warm_seconds = time.process_time() - started
        figures = [[(r.p_values, r.value) for r in j.rows + j.checks] for j in (first, again)]
        require(
            figures[0] == figures[1],
            "A second call gave other figures. Take any randomness from data.context.rng().",
        )

    def _skip_if_slow(self) -> None:
        if self._warm_seconds > _SLOW_SECONDS:
            raise SkipError(
                f"Each run takes {self._warm_seconds:.0f} s. Give options for less data."
            )

    def _false_alarms(self) -> None:
        self._skip_if_slow()
        size, first = self._first
        runs = [first, *(self._judge(_good(seed, size)) for seed in range(1, _GOOD_RUNS))]
        alarms = [run for run in runs if run.verdict in ("suspect", "fail")]
        if len(alarms) >= _TOO_MANY_ALARMS:
            raise FaultError(
                f"{len(alarms)} of {len(runs)} good samples did not pass. {alarms[0].summary} "
                "Fix the p-values, or state how inexact they are with slack and tail."
            )

    def _calibrated(self) -> None:
        self._skip_if_slow()
        size = self._first[0]
        calibrate(lambda seed: assess_symbols(self._registry, self._suite, _good(seed, size), 256))

    def _picklable(self) -> None:
        if not self._workers.tasks:
            raise SkipError("It calls neither data.map nor data.map_sequences.")
        require_picklable(self._workers.tasks, "a task or its result")

    def _short(self) -> None:
        for count in 1, 7, 100, 1001:
            self._survives(f"{count} bit(s)", _good(0, count) & 1, width=1)
        self._survives("3 bytes", _good(0, 3))

    def _constant(self) -> None:
        self._skip_if_slow()
        for byte in 0, 255:
            self._survives(f"bytes that are all {byte}", np.full(self._first[0], byte, np.uint8))

    def _survives(
        self, what: str, symbols: np.ndarray, width: int = 8, limit: int | None = None
    ) -> None:
        try:
            self._judge(symbols, width, limit)
        except Exception as error:
            said = describe(error, type(self._suite).__module__).removesuffix(".")
            raise FaultError(
                f"Given {what}: {said}. Return NotApplicable for what cannot be computed."
            ) from error
