"""The ``sts`` reporter. The layout and its fixed wording are those of NIST STS 2.1.2."""

from collections.abc import Iterator, Sequence

from qharness import Reporter, Results, Row, Run, SuiteResult, hookimpl
from qharness.reports.common import findings, verdicts
from qharness.reports.common.wording import plain
from qharness.schema import SecondLevel

_FILE = "finalAnalysisReport.txt"
_RULE = "-" * 78
_FOOTER_RULE = " ".join("-" * 41)
_MIN_UNIFORMITY = 0.0001
_NOT_RUN = SecondLevel.model_construct(
    histogram=[0] * 10, uniformity=None, passed=0, of=0, passed_range=(0, 0)
)
_EXCURSIONS = ("random_excursions", "random_excursions_variant")
_NAMES = {
    "frequency": "Frequency",
    "block_frequency": "BlockFrequency",
    "cumulative_sums": "CumulativeSums",
    "runs": "Runs",
    "longest_run": "LongestRun",
    "rank": "Rank",
    "dft": "FFT",
    "non_overlapping_template": "NonOverlappingTemplate",
    "overlapping_template": "OverlappingTemplate",
    "universal": "Universal",
    "approximate_entropy": "ApproximateEntropy",
    "random_excursions": "RandomExcursions",
    "random_excursions_variant": "RandomExcursionsVariant",
    "serial": "Serial",
    "linear_complexity": "LinearComplexity",
}


class StsText(Reporter):
    """finalAnalysisReport.txt in the layout of NIST STS, for each run of the nist suite.

    A star marks a row outside SP 800-22's bounds. Perfect data often has one among so many rows,
    so stars are not the verdict.
    """

    name = "sts"

    def render(self, results: Results) -> dict[str, str]:
        reports = [
            _report(run, suite)
            for run in results.runs
            for suite in run.suites
            if suite.name == "nist"
        ]
        if len(reports) == 1:
            return {_FILE: reports[0]}
        return {f"nist-{number}/{_FILE}": text for number, text in enumerate(reports, 1)}


def _report(run: Run, suite: SuiteResult) -> str:
    stream = run.label if run.extractor == "raw" else f"{run.label} through {run.extractor}"
    header = [
        _RULE,
        "RESULTS FOR THE UNIFORMITY OF P-VALUES AND THE PROPORTION OF PASSING SEQUENCES",
        _RULE,
        f"   generator is <{plain(stream)}>",
        _RULE,
        " C1  C2  C3  C4  C5  C6  C7  C8  C9 C10  P-VALUE  PROPORTION  STATISTICAL TEST",
        _RULE,
    ]
    lines = [*header, *map(_line, suite.rows), "", "", *_footer(suite.rows)]
    if differences := list(_differences(suite.rows, first_line=len(header) + 1)):
        lines += [
            "",
            "Note: NIST STS rounds a bin's expected count down to a whole number. The",
            "uniformity above does not, so it differs on these lines that either would star:",
            *differences,
        ]
    if suite.verdict == "error":
        lines += ["", "Note: the suite ended in an error, which results.json describes."]
    if findings.fails_run(run):
        lines += ["", "Note: the screen failed this run, for a fault that results.json describes."]
    if verdicts.coverage(run, suite):
        lines += ["", f"Note: the suite's verdict is {verdicts.standing_verdict(run, suite)}."]
    return "\n".join(lines) + "\n"


def _level(row: Row) -> SecondLevel:
    return row.second_level or _NOT_RUN


def _line(row: Row) -> str:
    level = _level(row)
    bins = "".join(f"{count:3d} " for count in level.histogram)
    uniformity, proportion = "    ----    ", " ------     "
    if level.uniformity is not None:
        uniformity = f" {level.uniformity:8.6f} {'*' if _is_nonuniform(level.uniformity) else ' '} "
    if level.of:
        proportion = f"{level.passed:4d}/{level.of:<4d} {'*' if _out_of_range(level) else ' '}  "
    return bins + uniformity + proportion + _NAMES.get(row.test, plain(row.test))


def _is_nonuniform(uniformity: float) -> bool:
    return uniformity < _MIN_UNIFORMITY


def _out_of_range(level: SecondLevel) -> bool:
    least, most = level.passed_range
    return not least <= level.passed <= most


def _footer(rows: Sequence[Row]) -> Iterator[str]:
    yield _FOOTER_RULE
    if general := [_level(row) for row in rows if row.test not in _EXCURSIONS]:
        level = max(general, key=lambda level: level.of)
        yield "The minimum pass rate for each statistical test with the exception of the"
        if level.of:
            least = level.passed_range[0]
            yield f"random excursion (variant) test is approximately = {least} for a"
            yield f"sample size = {level.of} binary sequences."
        else:
            yield "random excursion (variant) test is undefined."
        yield ""
    if excursions := [_level(row) for row in rows if row.test in _EXCURSIONS]:
        level = excursions[-1]
        if level.of:
            least = level.passed_range[0]
            yield "The minimum pass rate for the random excursion (variant) test"
            yield f"is approximately = {least} for a sample size = {level.of} binary sequences."
        else:
            yield "The minimum pass rate for the random excursion (variant) test is undefined."
        yield ""
    yield "For further guidelines construct a probability table using the MAPLE program"
    yield "provided in the addendum section of the documentation."
    yield _FOOTER_RULE


def _differences(rows: Sequence[Row], first_line: int) -> Iterator[str]:
    """These lines hold no star and no test's name, which would mislead the table's parsers."""
    for number, level in enumerate(map(_level, rows), first_line):
        if level.uniformity is None or level.of % 10 == 0:
            continue
        theirs = _sts_uniformity(level)
        starred = _out_of_range(level) or _is_nonuniform(level.uniformity) or _is_nonuniform(theirs)
        if starred and f"{theirs:.6f}" != f"{level.uniformity:.6f}":
            yield f"  on line {number}, STS prints {theirs:.6f}"


def _sts_uniformity(level: SecondLevel) -> float:
    from scipy.special import chdtrc

    expected = level.of // 10
    return float(chdtrc(9, sum((count - expected) ** 2 for count in level.histogram) / expected))


@hookimpl
def qharness_plugins() -> list[type[Reporter]]:
    return [StsText]
