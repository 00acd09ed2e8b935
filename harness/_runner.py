"""Taking every generator through every extractor under every suite."""

import logging
import time
from contextlib import closing
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from qharness._contracts import Generator, Host, Suite
from qharness._data import SuiteData
from qharness._errors import ExitCode, QHarnessError, describe, exit_code_of
from qharness._facts import as_facts, as_text
from qharness._feed import Chain, Feed, chain_label, context_for
from qharness._findings import Findings
from qharness._plan import Plan
from qharness._progress import progress_bar
from qharness._results import Problem, Results, Run, SuiteResult, Trace, worst
from qharness._specs import full_spec, short_spec
from qharness._streams import blaming
from qharness._survey import Survey
from qharness._verdict import judge
from qharness._workers import Workers

_log = logging.getLogger("qharness")


class Runner:
    """Carries out a plan. An error ends only the suite or generator that it belongs to."""

    def __init__(self, plan: Plan, workers: Workers, folder: Path | None) -> None:
        self._plan = plan
        self._workers = workers
        self._folder = folder
        self._runs: list[Run] = []
        self._traces: list[Trace] = []
        self._complete = False

    def results(self) -> Results:
        """What is finished so far."""
        manifest = self._plan.manifest(self._traces, _job_ids(self._runs), complete=self._complete)
        return Results(manifest=manifest, runs=self._runs)

    def run(self) -> None:
        for number, generator in enumerate(self._plan.generators, 1):
            self._run_generator(generator, self._folder and self._folder / f"source-{number}")
        self._complete = True

    def _run_generator(self, generator: Generator, folder: Path | None) -> None:
        chains = self._plan.chains_for(generator)
        host = Host(self._plan.registry, folder, partial(self._plan.symbols_needed, chains))
        try:
            feed = Feed(generator, self._plan.seed, host)
        except QHarnessError as error:
            problem = problem_of(error)
            self._runs += [_record(generator, c, verdict="error", error=problem) for c in chains]
            return
        with closing(feed):
            for chain in chains:
                self._run_chain(feed, chain, last=chain is chains[-1])

    def _run_chain(self, feed: Feed, chain: Chain, *, last: bool) -> None:
        suites = self._plan.suites
        limits = [self._bit_limit(feed, suite) for suite in suites]
        wanted = None if None in limits else max(limit or 0 for limit in limits)
        feed.failure = None
        try:
            survey = Survey(feed, chain, wanted, max(suite.symbols_wanted() for suite in suites))
        except QHarnessError as error:
            self._runs.append(
                _record(feed.generator, chain, verdict="error", error=problem_of(error))
            )
            return
        index, bits = len(self._runs), 0
        finished: list[SuiteResult] = []
        for position, suite in enumerate(suites):
            if last and position == len(suites) - 1 and not suite.symbols_wanted():
                feed.last_pass()
            started = time.perf_counter()
            result, data = self._run_suite(feed, chain, survey, suite)
            seconds = time.perf_counter() - started
            finished.append(result)
            bits = max(bits, data.bits_seen)
            self._runs[index:] = [
                _record(
                    feed.generator,
                    chain,
                    bits=bits,
                    verdict=worst(result.verdict for result in finished),
                    source=survey.source_summary(),
                    extraction=survey.extraction(),
                    suites=finished,
                )
            ]
            self._traces.append(
                Trace(run=index, suite=position, digest=data.digest, seconds=seconds)
            )

    def _bit_limit(self, feed: Feed, suite: Suite) -> int | None:
        return self._plan.bits or (None if feed.source.finite else suite.bits_wanted())

    def _symbol_limit(self, feed: Feed, survey: Survey, suite: Suite) -> int | None:
        if not suite.symbols_wanted():
            return 0
        if self._plan.bits:
            return survey.symbols_behind(self._plan.bits)
        return None if feed.source.finite else suite.symbols_wanted()

    def _run_suite(
        self, feed: Feed, chain: Chain, survey: Survey, suite: Suite
    ) -> tuple[SuiteResult, SuiteData]:
        limit = self._bit_limit(feed, suite)
        with progress_bar(f"{_label(feed.generator)} > {suite.name}", limit) as advance:
            data = SuiteData(
                feed,
                chain,
                context=context_for(suite, self._plan.seed),
                limit=limit,
                symbol_limit=self._symbol_limit(feed, survey, suite),
                obstacle=survey.obstacle(limit),
                workers=self._workers,
                advance=advance,
            )
            try:
                fields = _refusal(feed, suite) or self._assess(feed, suite, data)
            except QHarnessError as error:
                problem = problem_of(error)
                fields = {"verdict": "error", "summary": problem.message, "error": problem}
        return SuiteResult(name=suite.name, spec=short_spec(suite), **fields), data

    def _assess(self, feed: Feed, suite: Suite, data: SuiteData) -> dict[str, Any]:
        feed.failure = None
        with blaming(suite):
            findings = suite.assess(data)
            if feed.failure:
                raise feed.failure
            if not isinstance(findings, Findings):
                raise TypeError(f"assess must return Findings, not {type(findings).__name__}")
            judgement = judge(findings)
        notes = list(map(as_text, findings.notes))
        if data.ran_dry:
            notes.append(f"The source ended after {data.bits_seen:,} of {data.limit:,} bits.")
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
            "error": broken if judgement.verdict == "error" else None,
        }


def _refusal(feed: Feed, suite: Suite) -> dict[str, Any] | None:
    """Decline order-sensitive work on a source that has lost its order."""
    if feed.source.ordered or not suite.needs_order:
        return None
    return {
        "verdict": "not_applicable",
        "summary": f"{suite.name} depends on the order of the symbols, which this source has lost "
        "(it holds counts, or sorted shots). Only checks of the distribution can be made.",
    }


def _job_ids(runs: list[Run]) -> list[str]:
    lists = [run.source.details.get("job_ids") for run in runs if run.source]
    return list(dict.fromkeys(str(job) for ids in lists if isinstance(ids, list) for job in ids))


def problem_of(error: QHarnessError) -> Problem:
    _log.debug("Traceback of the error below", exc_info=error)
    return Problem(message=as_text(describe(error)), exit_code=exit_code_of(error))


def _label(generator: Generator) -> str:
    if generator.name == "file":
        path = str(dict(generator)["path"])
        return "standard input" if path == "-" else as_text(PurePath(path))
    return as_text(short_spec(generator))


def _record(generator: Generator, chain: Chain, **fields: Any) -> Run:
    return Run(
        generator=full_spec(generator),
        label=_label(generator),
        extractor=chain_label(chain),
        **fields,
    )
