"""One suite on one stream: the data that it is offered, and its judged result."""

import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qharness._engine.coverage import Totals, known_totals, share_of
from qharness._engine.plan import Plan
from qharness._engine.progress import progress_bar
from qharness._engine.suite_data import SuiteData
from qharness._engine.workers import Workers
from qharness._errors import ExitCode, OutOfMemoryError, QHarnessError, describe, exit_code_of
from qharness._plugins.contracts import Suite, symbols_wanted
from qharness._plugins.findings import Findings
from qharness._plugins.plugin import memory_options, wrap_plugin_errors
from qharness._plugins.specs import short_spec
from qharness._streams.opened_source import Chain, OpenedSource, context_for, is_identity
from qharness._streams.survey import Survey
from qharness._verdicts.judging import judge
from qharness.schema import Coverage, Problem, SuiteResult
from qharness.schema._facts import as_facts, as_text
from qharness.toolkit._bits import Bits

_log = logging.getLogger("qharness")


def bit_limit(plan: Plan, opened: OpenedSource, suite: Suite) -> int | None:
    return plan.bits or (None if opened.source.finite else suite.bits_wanted())


class SuiteRun:
    def __init__(
        self, plan: Plan, opened: OpenedSource, chain: Chain, survey: Survey, suite: Suite
    ) -> None:
        self._plan, self._opened, self._chain = plan, opened, chain
        self._survey, self._suite = survey, suite
        self._caps = plan.caps.get(suite.name, Totals())

    def run(
        self, label: str, workers: Workers, checkpoint: Path | None, bits: Iterable[Bits] | None
    ) -> tuple[SuiteResult, SuiteData]:
        opened, suite = self._opened, self._suite
        limit = self._caps.bits or bit_limit(self._plan, opened, suite)
        with (
            progress_bar(f"{label} > {suite.name}", limit) as advance,
            opened.interruption.ending_the_data(suite.stops_itself),
        ):
            data = SuiteData(
                opened,
                self._chain,
                context=context_for(suite, self._plan.seed),
                limit=limit,
                symbol_limit=self._symbol_cap() or self._symbol_limit(),
                survey=self._survey,
                checkpoint_folder=checkpoint,
                workers=workers,
                advance=advance,
                bits=bits,
                quick_digest=suite.stops_itself or suite.quick_digest,
            )
            try:
                fields = _refuse_unordered(opened, suite) or self._assess(data)
                if (
                    fields["verdict"] == "pass"
                    and data.bits_tested
                    and not is_identity(self._chain)
                ):
                    fields["summary"] += self._survey.caveat()
            except QHarnessError as error:
                problem = problem_of(self._with_memory_advice(error, workers))
                fields = {"verdict": "error", "summary": problem.message, "error": problem}
        result = SuiteResult(name=suite.name, spec=short_spec(suite), **fields)
        result = result.model_copy(update={"coverage": self._coverage(result, data)})
        if opened.interruption.requested and opened.source.repeatable:
            # Such a source starts afresh for the next suite.
            opened.interruption.requested, opened.cut_short = False, True
        return result, data

    def _with_memory_advice(self, error: QHarnessError, workers: Workers) -> QHarnessError:
        """The plugin that asked for the last of the memory need not be the one that holds it."""
        if not isinstance(error, OutOfMemoryError):
            return error
        parts = [self._suite, *self._chain, self._opened.generator]
        others = [
            size for part in parts if part is not error.plugin for size in memory_options(part)
        ]
        if workers.count > 1 and "--jobs" not in str(error):
            others.insert(0, f"--jobs (now {workers.count})")
        advice = f" These take memory too: {', '.join(others)}." if others else ""
        return OutOfMemoryError(f"{error}{advice}").with_traceback(error.__traceback__)

    def _symbol_cap(self) -> int | None:
        return self._caps.symbols if self._suite.symbols_wanted() else None

    def _symbol_limit(self) -> int | None:
        if not self._suite.symbols_wanted():
            return 0
        source = self._opened.source
        if self._plan.bits:
            return -(-self._survey.symbols_behind(self._plan.bits) // source.lanes) * source.lanes
        return None if source.finite else symbols_wanted(self._suite, source.lanes)

    def _assess(self, data: SuiteData) -> dict[str, Any]:
        opened, suite = self._opened, self._suite
        opened.failure = None
        with wrap_plugin_errors(suite):
            findings = suite.assess(data)
            if opened.failure:
                raise opened.failure
            if not isinstance(findings, Findings):
                raise TypeError(f"assess must return Findings, not {type(findings).__name__}")
            judgement = judge(findings)
        notes = list(map(as_text, findings.notes))
        if opened.interruption.requested:
            notes.append("Ctrl-C ended the data. What had been read by then was judged.")
        elif data.ended_early:
            notes.append(f"The source ended after {data.bits_seen:,} of {data.limit:,} bits.")
        if data.bits_seen == self._caps.bits or data.symbols_tested == self._caps.symbols:
            notes.append(
                "It was given only the start of the data, so that --suite all ends in about a "
                f"minute. Name it to test more: --suite {suite.name}."
            )
        tests = {row.test for row in judgement.rows + judgement.checks}
        broken = Problem(message=judgement.summary, exit_code=ExitCode.BROKEN)
        return {
            **vars(judgement),
            "bits": data.bits_tested,
            "leftover_bits": data.leftover_bits,
            "symbols": data.symbols_tested,
            "parameters": as_facts(findings.parameters),
            "notes": notes,
            "detects": {test: line for test, line in suite.detects.items() if test in tests},
            "details": as_facts(findings.details),
            "min_entropy": findings.min_entropy,
            "error": broken if judgement.verdict == "error" else None,
        }

    def _coverage(self, result: SuiteResult, data: SuiteData) -> Coverage:
        ran = bool(result.rows or result.checks) and result.verdict != "error"
        too_short = any(row.needs_bits for row in result.rows)
        symbols, asked = data.totals.symbols, data.symbol_limit
        arrived = not data.ended_early and not (asked and symbols is not None and symbols < asked)
        share = share_of(result, self._offered(result, data))
        return Coverage(share=share, complete=ran and arrived and not too_short)

    def _offered(self, result: SuiteResult, data: SuiteData) -> Totals:
        source = self._opened.source
        if not source.finite and not self._plan.bits:
            return Totals(result.bits, result.symbols)
        limits = Totals(self._plan.bits, self._symbol_limit() or None)
        met = Totals() if self._opened.interruption.requested else data.totals
        bounds = zip(limits, met, known_totals(source, self._chain), strict=True)
        return Totals(*(min((n for n in each if n is not None), default=None) for each in bounds))


def _refuse_unordered(opened: OpenedSource, suite: Suite) -> dict[str, Any] | None:
    """Decline order-sensitive work on a source that has lost its order."""
    if opened.source.ordered or not suite.needs_order:
        return None
    return {
        "verdict": "not_applicable",
        "summary": f"{suite.name} depends on the order of the symbols, which this source has lost "
        "(it holds counts, or sorted shots). Check its distribution with --suite uniformity.",
    }


def problem_of(error: QHarnessError) -> Problem:
    _log.debug("Traceback of the error below", exc_info=error)
    return Problem(message=as_text(describe(error)), exit_code=exit_code_of(error))
