"""What speaks against a run, in the few lines that a comparison has room for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qharness import Run, SuiteResult
from qharness.reports.common import findings, tables, wording
from qharness.reports.common.source_verdict import source_verdict

_MAX_FINDINGS = 2
_MAX_NAMED = 5


class Evidence(NamedTuple):
    subject: str
    text: str
    example: str = ""
    """The strongest of the rows that ``text`` names."""

    def __str__(self) -> str:
        return f"{self.text} {self.example}".strip()


def against(run: Run, runs: Sequence[Run]) -> Iterator[Evidence]:
    """Errors, the screen's findings, failing rows, and why a suite gave no result."""
    if run.error:
        yield Evidence("error", run.error.message)
    found = findings.causes(run)
    source = source_verdict(run, runs)
    is_first = run is next((other for other in runs if other.label == run.label), run)
    is_new = is_first and source.reason not in [finding.row.evidence for finding in found]
    # The comparison's own figures, or the lines below, explain every other word.
    if source.word == "dependent" and is_new:
        yield Evidence("raw source", f"Dependent: {source.reason}.")
    said = [finding.headline for finding in found[:_MAX_FINDINGS]]
    if rest := [finding.name for finding in found[_MAX_FINDINGS:]]:
        said.append(f"Also found: {', '.join(rest)}.")
    if said := said + findings.effects(run):
        yield Evidence("screen", " ".join(said))
    for suite in run.suites:
        if suite.verdict in ("fail", "suspect"):
            yield _failing_rows(suite)
        elif wording.suite_word(suite) in ("error", "not applicable"):
            yield Evidence(suite.spec, wording.suite_sentence(suite))


def _failing_rows(suite: SuiteResult) -> Evidence:
    rows = [r for r in suite.rows + suite.checks if r.verdict == suite.verdict and not r.advisory]
    lines = tables.fold(sorted(rows, key=lambda row: (row.adjusted_p or 0, not row.note))).lines
    if not lines:
        return Evidence(suite.spec, wording.suite_sentence(suite))
    names = [line.title for line in lines[:_MAX_NAMED]]
    names += [f"{len(lines) - _MAX_NAMED} more"] * (len(lines) > _MAX_NAMED)
    verb = "Fails" if suite.verdict == "fail" else "Suspect in"
    # Some of TestU01's names hold commas.
    listed = "; ".join(names) if any("," in name for name in names) else wording.listed(names)
    remark, subject = lines[0].remark, "Strongest" if len(lines) > 1 else "Evidence"
    return Evidence(suite.spec, f"{verb} {listed}.", remark and f"{subject}: {remark}")
