"""Taking every generator through every extractor under every suite."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from qharness._engine.checkpoints import checkpoint_folder
from qharness._engine.plan import Plan
from qharness._engine.progress import progress_bar
from qharness._engine.suite_data import SuiteData
from qharness._engine.workers import Workers
from qharness._errors import ExitCode, QHarnessError, describe, exit_code_of
from qharness._plugins.context import Host
from qharness._plugins.contracts import Generator, Suite
from qharness._plugins.findings import Findings
from qharness._plugins.plugin import wrap_plugin_errors
from qharness._plugins.specs import full_spec, short_spec
from qharness._streams.opened_source import (
    Chain,
    OpenedSource,
    chain_label,
    context_for,
    is_identity,
)
from qharness._streams.survey import Survey
from qharness._verdicts.judging import judge
from qharness.schema import Problem, Results, Run, SuiteResult, Trace, worst_verdict
from qharness.schema._facts import as_facts, as_text

_log = logging.getLogger("qharness")


class Runner:
    """Carries out a plan. An error ends only the suite or generator that it belongs to."""

    def __init__(
        self, plan: Plan, workers: Workers, folder: Path | None, earlier: Results | None = None
    ) -> None:
        """``earlier`` is what a stopped attempt at the same plan saved."""
        self._plan = plan
        self._workers = workers
        self._folder = folder
        self._runs = list(earlier.runs) if earlier else []
        self._traces = {(t.run, t.suite): t for t in earlier.manifest.traces} if earlier else {}
        self._complete = False

    def results(self) -> Results:
        """What is finished so far."""
        traces = [trace for _, trace in sorted(self._traces.items())]
        manifest = self._plan.manifest(traces, _job_ids(self._runs), complete=self._complete)
        return Results(manifest=manifest, runs=self._runs)

    def steps(self) -> Iterator[None]:
        start = 0
        for number, generator in enumerate(self._plan.generators, 1):
            chains = dict(enumerate(self._plan.chains_for(generator), start))
            start += len(chains)
            if not all(map(self._is_finished, chains)):
                folder = self._folder and self._folder / f"source-{number}"
                yield from self._run_generator(generator, chains, folder)
        self._complete = True

    def _is_finished(self, index: int) -> bool:
        if index >= len(self._runs) or self._runs[index].verdict == "error":
            return False
        return len(self._runs[index].suites) == len(self._plan.suites)

    def _put(self, index: int, run: Run) -> None:
        self._runs[index : index + 1] = [run]
        for position in range(len(run.suites), len(self._plan.suites)):
            self._traces.pop((index, position), None)

    def _put_error(self, index: int, generator: Generator, chain: Chain, problem: Problem) -> None:
        """Record that a run could not start, keeping what an earlier attempt finished."""
        run = self._runs[index] if index < len(self._runs) else _record(generator, chain)
        self._put(index, run.model_copy(update={"verdict": "error", "error": problem}))

    def _run_generator(
        self, generator: Generator, chains: dict[int, Chain], folder: Path | None
    ) -> Iterator[None]:
        needed = partial(self._plan.symbols_needed, list(chains.values()))
        host = Host(self._plan.registry.backend, folder, needed)
        try:
            opened = OpenedSource(generator, self._plan.seed, host)
        except QHarnessError as error:
            problem = problem_of(error)
            for index, chain in chains.items():
                if not self._is_finished(index):
                    self._put_error(index, generator, chain, problem)
            return
        with closing(opened):
            for index, chain in chains.items():
                try:
                    survey = self._survey(opened, chain)
                except QHarnessError as error:
                    self._put_error(index, generator, chain, problem_of(error))
                    continue
                yield from self._run_suites(index, opened, chain, survey, last=index == max(chains))

    def _survey(self, opened: OpenedSource, chain: Chain) -> Survey:
        limits, symbols = [], 0
        for suite in self._plan.suites:
            with wrap_plugin_errors(suite):
                limits.append(self._bit_limit(opened, suite))
                symbols = max(symbols, suite.symbols_wanted())
        opened.failure = None
        return Survey(
            opened, chain, None if None in limits else max(n or 0 for n in limits), symbols
        )

    def _run_suites(
        self, index: int, opened: OpenedSource, chain: Chain, survey: Survey, *, last: bool
    ) -> Iterator[None]:
        suites = self._plan.suites
        earlier = self._runs[index] if index < len(self._runs) else None
        # Suites are kept only if the data is still the same: a file may have changed.
        if earlier is None or earlier.extraction != survey.extraction():
            earlier = _record(opened.generator, chain)
        finished, bits = list(earlier.suites), earlier.bits
        for position, suite in enumerate(suites):
            if position >= len(finished) or finished[position].error:
                if last and position == len(suites) - 1 and not suite.symbols_wanted():
                    opened.last_pass()
                started = time.perf_counter()
                checkpoint = self._folder and checkpoint_folder(self._folder, index, position)
                result, data = self._run_suite(opened, chain, survey, suite, checkpoint)
                finished[position : position + 1] = [result]
                bits = max(bits, data.bits_seen)
                seconds = time.perf_counter() - started
                trace = Trace(run=index, suite=position, digest=data.digest, seconds=seconds)
                self._traces[index, position] = trace
            found = {"source": survey.source_summary(), "extraction": survey.extraction()}
            self._put(index, _record(opened.generator, chain, finished, bits=bits, **found))
            yield

    def _bit_limit(self, opened: OpenedSource, suite: Suite) -> int | None:
        return self._plan.bits or (None if opened.source.finite else suite.bits_wanted())

    def _symbol_limit(self, opened: OpenedSource, survey: Survey, suite: Suite) -> int | None:
        if not suite.symbols_wanted():
            return 0
        if self._plan.bits:
            return survey.symbols_behind(self._plan.bits)
        return None if opened.source.finite else suite.symbols_wanted()

    def _run_suite(
        self,
        opened: OpenedSource,
        chain: Chain,
        survey: Survey,
        suite: Suite,
        checkpoint: Path | None,
    ) -> tuple[SuiteResult, SuiteData]:
        limit = self._bit_limit(opened, suite)
        with progress_bar(f"{_label(opened.generator)} > {suite.name}", limit) as advance:
            data = SuiteData(
                opened,
                chain,
                context=context_for(suite, self._plan.seed),
                limit=limit,
                symbol_limit=self._symbol_limit(opened, survey, suite),
                survey=survey,
                checkpoint_folder=checkpoint,
                workers=self._workers,
                advance=advance,
            )
            try:
                fields = _refuse_unordered(opened, suite) or self._assess(opened, suite, data)
                if fields["verdict"] == "pass" and data.bits_tested and not is_identity(chain):
                    fields["summary"] += survey.caveat()
            except QHarnessError as error:
                problem = problem_of(error)
                fields = {"verdict": "error", "summary": problem.message, "error": problem}
        return SuiteResult(name=suite.name, spec=short_spec(suite), **fields), data

    def _assess(self, opened: OpenedSource, suite: Suite, data: SuiteData) -> dict[str, Any]:
        opened.failure = None
        with wrap_plugin_errors(suite):
            findings = suite.assess(data)
            if opened.failure:
                raise opened.failure
            if not isinstance(findings, Findings):
                raise TypeError(f"assess must return Findings, not {type(findings).__name__}")
            judgement = judge(findings)
        notes = list(map(as_text, findings.notes))
        if data.ended_early:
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
            "min_entropy": findings.min_entropy,
            "error": broken if judgement.verdict == "error" else None,
        }


def _refuse_unordered(opened: OpenedSource, suite: Suite) -> dict[str, Any] | None:
    """Decline order-sensitive work on a source that has lost its order."""
    if opened.source.ordered or not suite.needs_order:
        return None
    return {
        "verdict": "not_applicable",
        "summary": f"{suite.name} depends on the order of the symbols, which this source has lost "
        "(it holds counts, or sorted shots). Check its distribution with --suite uniformity.",
    }


def _job_ids(runs: list[Run]) -> list[str]:
    lists = [run.source.details.get("job_ids") for run in runs if run.source]
    return list(dict.fromkeys(str(job) for ids in lists if isinstance(ids, list) for job in ids))


def problem_of(error: QHarnessError) -> Problem:
    _log.debug("Traceback of the error below", exc_info=error)
    return Problem(message=as_text(describe(error)), exit_code=exit_code_of(error))


def _label(generator: Generator) -> str:
    return as_text(generator.result_label() or short_spec(generator))


def _record(
    generator: Generator, chain: Chain, suites: Sequence[SuiteResult] = (), **fields: Any
) -> Run:
    return Run(
        generator=full_spec(generator),
        label=_label(generator),
        extractor=chain_label(chain),
        verdict=worst_verdict(suite.verdict for suite in suites),
        suites=list(suites),
        **fields,
    )
