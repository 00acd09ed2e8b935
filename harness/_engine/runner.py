"""Taking every generator through every extractor under every suite."""

import logging
import time
from collections.abc import Iterator, Sequence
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
from qharness._journal import journal_folder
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
        try:
            feed = Feed(generator, self._plan.seed, Host(self._plan.registry, folder, needed))
        except QHarnessError as error:
            problem = problem_of(error)
            for index, chain in chains.items():
                if not self._is_finished(index):
                    self._put_error(index, generator, chain, problem)
            return
        with closing(feed):
            for index, chain in chains.items():
                try:
                    survey = self._survey(feed, chain)
                except QHarnessError as error:
                    self._put_error(index, generator, chain, problem_of(error))
                    continue
                yield from self._run_suites(index, feed, chain, survey, last=index == max(chains))

    def _survey(self, feed: Feed, chain: Chain) -> Survey:
        limits, symbols = [], 0
        for suite in self._plan.suites:
            with blaming(suite):
                limits.append(self._bit_limit(feed, suite))
                symbols = max(symbols, suite.symbols_wanted())
        feed.failure = None
        return Survey(feed, chain, None if None in limits else max(n or 0 for n in limits), symbols)

    def _run_suites(
        self, index: int, feed: Feed, chain: Chain, survey: Survey, *, last: bool
    ) -> Iterator[None]:
        suites = self._plan.suites
        earlier = self._runs[index] if index < len(self._runs) else None
        # Suites are kept only if the data is still the same: a file may have changed.
        if earlier is None or earlier.extraction != survey.extraction():
            earlier = _record(feed.generator, chain)
        finished, bits = list(earlier.suites), earlier.bits
        for position, suite in enumerate(suites):
            if position >= len(finished) or finished[position].error:
                if last and position == len(suites) - 1 and not suite.symbols_wanted():
                    feed.last_pass()
                started = time.perf_counter()
                journal = self._folder and journal_folder(self._folder, index, position)
                result, data = self._run_suite(feed, chain, survey, suite, journal)
                finished[position : position + 1] = [result]
                bits = max(bits, data.bits_seen)
                seconds = time.perf_counter() - started
                trace = Trace(run=index, suite=position, digest=data.digest, seconds=seconds)
                self._traces[index, position] = trace
            found = {"source": survey.source_summary(), "extraction": survey.extraction()}
            self._put(index, _record(feed.generator, chain, finished, bits=bits, **found))
            yield

    def _bit_limit(self, feed: Feed, suite: Suite) -> int | None:
        return self._plan.bits or (None if feed.source.finite else suite.bits_wanted())

    def _symbol_limit(self, feed: Feed, survey: Survey, suite: Suite) -> int | None:
        if not suite.symbols_wanted():
            return 0
        if self._plan.bits:
            return survey.symbols_behind(self._plan.bits)
        return None if feed.source.finite else suite.symbols_wanted()

    def _run_suite(
        self, feed: Feed, chain: Chain, survey: Survey, suite: Suite, journal: Path | None
    ) -> tuple[SuiteResult, SuiteData]:
        limit = self._bit_limit(feed, suite)
        with progress_bar(f"{_label(feed.generator)} > {suite.name}", limit) as advance:
            data = SuiteData(
                feed,
                chain,
                context=context_for(suite, self._plan.seed),
                limit=limit,
                symbol_limit=self._symbol_limit(feed, survey, suite),
                survey=survey,
                journal_folder=journal,
                workers=self._workers,
                advance=advance,
            )
            try:
                fields = _refusal(feed, suite) or self._assess(feed, suite, data)
                if fields["verdict"] == "pass" and data.bits_tested and data.extractor != "raw":
                    fields["summary"] += survey.caveat()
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
        "(it holds counts, or sorted shots). Check its distribution with --suite uniformity.",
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


def _record(
    generator: Generator, chain: Chain, suites: Sequence[SuiteResult] = (), **fields: Any
) -> Run:
    return Run(
        generator=full_spec(generator),
        label=_label(generator),
        extractor=chain_label(chain),
        verdict=worst(suite.verdict for suite in suites),
        suites=list(suites),
        **fields,
    )
