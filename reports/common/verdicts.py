"""Verdicts in words, each with its coverage: of a suite, of a run, and of a whole command."""

from decimal import ROUND_FLOOR, Decimal

from qharness import Results, Run, SuiteResult
from qharness.reports.common import findings, wording
from qharness.toolkit import counted

NIST_ALONE = (
    "A pass by nist alone says little: it does not see the linear structure or the weak low bits "
    "of most PRNGs, nor whether a physical source has the entropy. Try --suite stream for a PRNG, "
    "or --suite entropy for a physical source."
)
OVERTURNED = "overturned by the screen"
_WORST_FIRST = ("error", "fail", "suspect", "pass", "not_applicable")


def percent(share: float) -> str:
    """Rounded down, so that a part never reads as the whole, nor a small part as none."""
    value = min(Decimal(f"{100 * share:.12g}"), Decimal("99.9"))
    exponent = -1 if value >= 99 else min(0, value.adjusted() - 1)
    return f"{value.quantize(Decimal(10) ** exponent, ROUND_FLOOR).normalize():f}%"


def coverage(run: Run, suite: SuiteResult) -> str:
    """What follows the verdict's word. Empty if the coverage is whole, or there is no result."""
    if not suite.coverage or wording.suite_word(suite) in ("error", "not applicable"):
        return ""
    text = "" if suite.coverage.complete else f", incomplete: {_shortfall(suite)}"
    if (share := suite.coverage.share) is not None and share < 1:
        whole = "file" if run.source and run.source.origin == "file" else "data"
        text += f"{',' * bool(text)} on {percent(share)} of the {whole}"
    return text


def _shortfall(suite: SuiteResult) -> str:
    if missing := sum(bool(row.needs_bits) for row in suite.rows):
        return f"{len(suite.rows) - missing:,} of {counted(len(suite.rows), 'statistic')}"
    return "less data than was asked for"


def suite_verdict(run: Run, suite: SuiteResult) -> str:
    """Such as "pass on 51% of the file"."""
    return wording.suite_word(suite) + coverage(run, suite)


def standing_verdict(run: Run, suite: SuiteResult) -> str:
    """The same, for where the screen's findings are not in sight."""
    return suite_verdict(run, suite) + f", {OVERTURNED}" * findings.overturns(run, suite)


def overturned_sentence(run: Run, suite: SuiteResult) -> str:
    if not findings.overturns(run, suite):
        return ""
    return f"This is a {suite_verdict(run, suite)}, and the screen overturns it."


def comparison_cell(run: Run, suite: SuiteResult) -> str:
    """The verdict, the assessed figure, or both."""
    if (value := wording.assessed(suite)) is None:
        return standing_verdict(run, suite)
    name = "min-entropy" if suite.name in wording.ENTROPY_SUITES else "assessed"
    text = f"{name} {wording.figure(value)}"
    if suite.verdict == "not_applicable":
        return text + coverage(run, suite)
    return f"{standing_verdict(run, suite)}, {text}"


def screen_word(run: Run) -> str:
    """Never "pass": the screen can overturn one, but cannot give one."""
    if not run.screen:
        return "not run"
    if run.screen.error:
        return "error"
    if findings.has_fault(run):
        return "fail" if findings.fails_run(run) else "fault found"
    return "advisory" if findings.causes(run) else "clean"


def screen_verdict(run: Run) -> str:
    return screen_word(run) + (coverage(run, run.screen) if run.screen else "")


def screen_matters(results: Results) -> bool:
    """Whether a comparison needs a column for the screen."""
    return any(screen_word(run) not in ("clean", "not run") for run in results.runs)


def run_word(run: Run) -> str:
    measured = any(wording.suite_word(suite) == "measured" for suite in run.suites)
    return wording.verdict_word(run.verdict, measured)


def run_verdict(run: Run) -> str:
    """The run's word, with the coverage of each suite that gave it, where that is not whole."""
    word = run_word(run)
    if findings.fails_run(run):
        return word
    parts = {suite.spec: coverage(run, suite) for suite in _deciding(run)}
    if len(run.suites) == 1:
        return word + "".join(parts.values())
    return "; ".join(f"{word}{text} ({spec})" for spec, text in parts.items() if text) or word


def _deciding(run: Run) -> list[SuiteResult]:
    return [suite for suite in run.suites if suite.verdict == run.verdict]


def _strongest(run: Run) -> str:
    rows = [row for suite in _deciding(run) for row in suite.rows + suite.checks]
    failed = [row for row in rows if row.verdict == "fail" and not row.advisory]
    worst = min(failed, key=lambda row: row.adjusted_p or 0, default=None)
    return f", with the strongest evidence from {worst.label}" if worst else ""


def _reasons(run: Run) -> list[str]:
    errors = [each.error for each in (run, *run.suites, run.screen) if each and each.error]
    said = [errors[0].message.removesuffix(".")] if errors else []
    found = findings.causes(run)
    if findings.has_fault(run):
        said.append(f"The screen found a fault: {found[0].evidence}")
    if findings.bound_is_void(run):
        said.append("The extractor's bound is void")
    if not errors and (specs := wording.listed([suite.spec for suite in _deciding(run)])):
        said.append(
            {
                "fail": f"Failed by {specs}{_strongest(run)}",
                "suspect": f"Unusual under {specs}: test fresh data",
                "pass": f"No defect found by {specs}",
                "measured": "No claim was judged",
            }.get(run_word(run), "No test could judge this data")
        )
    if found and not findings.has_fault(run):
        said.append(f"The screen noted: {wording.listed([each.name for each in found])}")
    if run.screen and not found and (part := coverage(run, run.screen)):
        said.append(f"The screen is clean{part}")
    if unjudged := [s.spec for s in run.suites if wording.suite_word(s) == "not applicable"]:
        said += [f"No result from {wording.listed(unjudged)}"] * (run.verdict == "pass")
    return said


def run_sentence(run: Run) -> str:
    """The verdict, its coverage and why."""
    return ". ".join([run_verdict(run), *_reasons(run)]) + "."


def closing_line(results: Results) -> str:
    """One line for the whole command. Empty if it has no runs."""
    runs, manifest = results.runs, results.manifest
    if not runs:
        return ""
    text = run_sentence(runs[0]) if len(runs) == 1 else _tally(runs)
    if not manifest.screen:
        text += " The data was not screened."
    if not manifest.complete:
        text += " Stopped early."
    elif manifest.strict and results.exit_code and results.verdict in ("pass", "suspect"):
        text += f" Refused by --strict, with exit code {results.exit_code}."
    return f"Verdict: {text}"


def _tally(runs: list[Run]) -> str:
    labels = [run.label for run in runs]
    groups: dict[str, list[str]] = {}
    for run in sorted(runs, key=lambda run: _WORST_FIRST.index(run.verdict)):
        name = f"{run.label} -> {run.extractor}" if labels.count(run.label) > 1 else run.label
        adverse = run.verdict in ("error", "fail", "suspect")
        words = run_word(run) if adverse else run_verdict(run)
        if not adverse and findings.has_fault(run):
            words, adverse = f"{words}, with a fault found by the screen", True
        groups.setdefault(words, []).append(name * adverse)
    counts = (
        f"{len(names)} {words}" + f" ({', '.join(names)})" * any(names)
        for words, names in groups.items()
    )
    return f"of {counted(len(runs), 'run')}, {'; '.join(counts)}."


def passed_by_nist_alone(run: Run) -> bool:
    results = {suite.name for suite in run.suites if wording.suite_word(suite) != "not applicable"}
    return run.verdict == "pass" and results in ({"nist"}, {"nistrng"}, {"nist", "nistrng"})


def advice(results: Results) -> str:
    return NIST_ALONE if any(map(passed_by_nist_alone, results.runs)) else ""
