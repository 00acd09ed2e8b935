"""What the top of the page says of each run: its sentence, and the figures to compare."""

import math
from typing import NamedTuple

from qharness import Results, Run, SuiteResult
from qharness.reports.common import findings, verdicts, wording
from qharness.reports.common.source_facts import assessed_min_entropy
from qharness.schema import worst_verdict

_OUTCOMES = {
    "error": "Ended in an error under",
    "fail": "Fails",
    "suspect": "Is suspect under",
    "pass": "Passes",
}
SCREEN_STYLES = {
    "clean": "pass",
    "advisory": "suspect",
    "fault found": "differs",
    "fail": "fail",
    "error": "error",
    "not run": "not_applicable",
}


class Gauge(NamedTuple):
    """A figure in a table, over a bar filled to ``share``."""

    text: str
    share: float
    context: str = ""


def outcome(run: Run) -> str:
    """The verdicts, worst first: "Fails nist and iid; passes uniformity."."""
    clauses: list[str] = []
    for verdict, verb in _OUTCOMES.items():
        names = ["the screen"] if verdicts.screen_word(run) == verdict else []
        names += [
            _with_coverage(run, suite)
            for suite in run.suites
            if suite.verdict == verdict and not findings.overturns(run, suite)
        ]
        if names:
            clauses.append(f"{verb.lower() if clauses else verb} {wording.listed(names)}")
    if clauses:
        return f"{'; '.join(clauses)}."
    return "Ended in an error." if run.error else "No verdict."


def _with_coverage(run: Run, suite: SuiteResult) -> str:
    coverage = verdicts.coverage(run, suite).lstrip(", ")
    return f"{suite.spec} ({coverage})" if coverage else suite.spec


def opens_with_findings(run: Run) -> bool:
    return run.screen is not None and (run.verdict == "fail" or bool(findings.causes(run)))


def suite_style(run: Run, suite: SuiteResult) -> str:
    """A pass that does not stand must not look like one."""
    return "overturned" if findings.overturns(run, suite) else suite.verdict


def key_suites(run: Run) -> list[SuiteResult]:
    """The suite with the strongest evidence, and those whose result no verdict conveys."""
    judged = [suite for suite in run.suites if suite.verdict in ("pass", "suspect", "fail")]
    judged = [suite for suite in judged if not findings.overturns(run, suite)]
    verdict = worst_verdict(suite.verdict for suite in judged)
    strongest = min(
        (suite for suite in judged if suite.verdict == verdict),
        key=lambda suite: 1.0 if suite.adjusted_p is None else suite.adjusted_p,
        default=None,
    )
    others = [suite for suite in run.suites if suite.verdict in ("error", "not_applicable")]
    return [strongest, *others] if strongest else others


def distance(run: Run) -> Gauge | None:
    source = run.source
    if source and source.tv_exact is not None:
        return Gauge(wording.figure(source.tv_exact), source.tv_exact, "exact")
    if source and source.tv_observed is not None:
        # Only what exceeds the floor counts against the source.
        floor = source.tv_floor or 0
        return Gauge(f"{source.tv_observed:.3g}", source.tv_observed - floor, f"floor {floor:.3g}")
    return None


def min_entropy(run: Run) -> Gauge | None:
    if not (source := run.source):
        return None
    if source.min_entropy_exact is not None:
        return _entropy_gauge(source.min_entropy_exact, source.alphabet)
    if (assessed := assessed_min_entropy(run)) is not None:
        return _entropy_gauge(assessed, source.alphabet, ", assessed")
    if source.min_entropy_observed is not None:
        return _entropy_gauge(source.min_entropy_observed, source.alphabet, ", observed")
    return None


def extractor_yield(run: Run) -> Gauge | None:
    if run.source and run.extraction:
        remark = ", bound void" * run.extraction.bound_void
        return _entropy_gauge(run.extraction.bits_per_symbol, run.source.alphabet, remark)
    return None


def _entropy_gauge(bits: float, alphabet: int, remark: str = "") -> Gauge:
    max_bits = math.log2(alphabet)
    return Gauge(wording.figure(bits), bits / max_bits, f"of {max_bits:.3g}{remark}")


def throughputs(results: Results) -> dict[tuple[int, str], Gauge]:
    """By the run's index and the suite's spec. The fastest run under a suite fills its bar."""
    rates: dict[tuple[int, str], tuple[float, str, float]] = {}
    for trace in results.manifest.traces:
        suite = results.runs[trace.run].suites[trace.suite]
        if trace.seconds > 0 and (amount := suite.symbols or suite.bits):
            unit = "symbol" if suite.symbols else "bit"
            rates[trace.run, suite.spec] = amount / trace.seconds, unit, trace.seconds
    gauges = {}
    for (run, spec), (rate, unit, seconds) in rates.items():
        fastest = max(other for (_, own), (other, *_) in rates.items() if own == spec)
        gauges[run, spec] = Gauge(_format_rate(rate, unit), rate / fastest, f"{seconds:,.2f} s")
    return gauges


def _format_rate(rate: float, unit: str) -> str:
    rate = float(f"{rate:.3g}")
    power = min(3, max(0, int(math.log10(rate) // 3)))
    return f"{rate / 1000**power:g}{('', 'k', 'M', 'G')[power]} {unit}s/s"
