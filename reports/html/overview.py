"""What the top of the page says of each run: its sentence, and the figures to compare."""

import math
from typing import NamedTuple

from qharness import Results, Run, SuiteResult
from qharness.reports.common import wording
from qharness.schema import worst_verdict

_OUTCOMES = {
    "error": "Ended in an error under",
    "fail": "Fails",
    "suspect": "Is suspect under",
    "pass": "Passes",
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
        if specs := [suite.spec for suite in run.suites if suite.verdict == verdict]:
            listed = " and ".join(filter(None, [", ".join(specs[:-1]), specs[-1]]))
            clauses.append(f"{verb.lower() if clauses else verb} {listed}")
    if clauses:
        return f"{'; '.join(clauses)}."
    return "Ended in an error." if run.error else "No verdict."


def key_suites(run: Run) -> list[SuiteResult]:
    """The suite with the strongest evidence, and those whose result no verdict conveys."""
    judged = [suite for suite in run.suites if suite.verdict in ("pass", "suspect", "fail")]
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
    if source.min_entropy_observed is not None:
        return _entropy_gauge(source.min_entropy_observed, source.alphabet, ", observed")
    return None


def extractor_yield(run: Run) -> Gauge | None:
    if run.source and run.extraction:
        return _entropy_gauge(run.extraction.bits_per_symbol, run.source.alphabet)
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
