"""The ``junit`` reporter."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from qharness import Reporter, Results, Row, Run, SuiteResult, hookimpl
from qharness.reports.common import findings, tables, verdicts, wording


class _Case(NamedTuple):
    name: str
    outcome: Literal["failure", "error", "skipped", "system-out"]
    """The element that holds the message. A case with only ``system-out`` has passed."""
    message: str


class _Group(NamedTuple):
    name: str
    cases: Sequence[_Case]
    seconds: float = 0.0


class Junit(Reporter):
    """junit.xml, to gate a generator in CI: one test case a statistic.

    It holds a failure or an error only if the run's exit code is not 0, so suspect and advisory
    rows pass, with a remark, unless --strict refuses them. A test that did not apply is skipped.
    """

    name = "junit"

    def render(self, results: Results) -> dict[str, str]:
        return {"junit.xml": _document(list(_groups(results)))}


def _groups(results: Results) -> Iterator[_Group]:
    strict = results.manifest.strict
    seconds = {(trace.run, trace.suite): trace.seconds for trace in results.manifest.traces}
    for number, run in enumerate(results.runs):
        stream = f"{run.label} -> {run.extractor}"
        for index, suite in enumerate(run.suites):
            cases = [*_cases(suite, strict), *_coverage_case(run, suite, strict)]
            yield _Group(f"{stream}: {suite.spec}", cases, seconds.get((number, index), 0.0))
        if run.screen:
            yield _Group(f"{stream}: screen", [_screen_case(run, run.screen)])
        if run.error:
            yield _Group(stream, [_Case("run", "error", run.error.message)])
    for sweep in results.sweeps:
        case = _Case("sweep", "skipped", "A sweep measures, and judges nothing.")
        if sweep.error:
            case = _Case("sweep", "error", sweep.error.message)
        yield _Group(sweep.label, [case])
    if not results.manifest.complete:
        yield _Group("qharness", [_Case("finished", "error", wording.INCOMPLETE)])
    elif results.verdict == "not_applicable" and results.exit_code:
        yield _Group("qharness", [_Case("judged", "error", "No test could judge this data.")])


def _screen_case(run: Run, screen: SuiteResult) -> _Case:
    found = [finding.sentence for finding in findings.causes(run)] or [screen.summary]
    message = " ".join([f"{verdicts.screen_verdict(run)}.", *found, *findings.remarks(run)])
    if screen.error:
        return _Case("screen", "error", message)
    return _Case("screen", "failure" if findings.fails_run(run) else "system-out", message)


def _coverage_case(run: Run, suite: SuiteResult, strict: bool) -> Iterator[_Case]:
    message = verdicts.standing_verdict(run, suite)
    if strict and suite.coverage and not suite.coverage.complete and not suite.error:
        yield _Case("coverage", "error", f"{message}; --strict refuses an incomplete suite")
    elif verdicts.coverage(run, suite):
        yield _Case("coverage", "system-out", message)


def _cases(suite: SuiteResult, strict: bool) -> Iterator[_Case]:
    rows = suite.rows + suite.checks
    yield from (_case(row, strict) for row in rows)
    if suite.error:
        yield _Case("suite", "error", suite.error.message)
    elif not rows:
        yield _Case("suite", "skipped", suite.summary)


def _case(row: Row, strict: bool) -> _Case:
    value = "" if row.value is None else f"the estimate is {row.value:.7g}"
    needs = f"needs {row.needs_bits:,} bits" if row.needs_bits else ""
    word = wording.verdict_word(row.verdict, measured=row.value is not None)
    word += " (advisory)" if row.advisory else ""
    note = tables.Line(row.label, [row]).pass_reason or row.note
    parts = (word, row.evidence or value, note.removesuffix("."), needs)
    message = "; ".join(filter(None, parts))
    if row.verdict == "error":
        return _Case(row.label, "error", message)
    if (row.verdict == "fail" or (strict and row.verdict == "suspect")) and not row.advisory:
        return _Case(row.label, "failure", message)
    return _Case(row.label, "skipped" if row.verdict == "not_applicable" else "system-out", message)


def _document(groups: Sequence[_Group]) -> str:
    from xml.etree.ElementTree import Element, SubElement, indent, tostring

    root = Element("testsuites", _totals(groups), name="qharness")
    for group in groups:
        name = wording.plain(group.name)
        suite = SubElement(root, "testsuite", _totals([group]), name=name)
        for case in group.cases:
            element = SubElement(suite, "testcase", classname=name, name=wording.plain(case.name))
            outcome = SubElement(element, case.outcome)
            outcome.text = wording.plain(case.message)
            if case.outcome != "system-out":
                outcome.set("message", outcome.text)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _totals(groups: Sequence[_Group]) -> dict[str, str]:
    counts = Counter(case.outcome for group in groups for case in group.cases)
    return {
        "tests": str(counts.total()),
        "failures": str(counts["failure"]),
        "errors": str(counts["error"]),
        "skipped": str(counts["skipped"]),
        "time": f"{sum(group.seconds for group in groups):.3f}",
    }


@hookimpl
def qharness_plugins() -> list[type[Reporter]]:
    return [Junit]
