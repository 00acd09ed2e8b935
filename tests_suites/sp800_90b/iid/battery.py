"""The IID track of SP 800-90B as rows, with the standard's own outcome beside the p-values."""

from collections.abc import Sequence
from typing import Any

from qharness import Data, Estimate, Findings, NotApplicable, PValues
from qharness.tests_suites.common.statistic import Statistic
from qharness.tests_suites.sp800_90b.entropy.most_common import most_common_value
from qharness.tests_suites.sp800_90b.entropy.repeats import longest_repeat
from qharness.tests_suites.sp800_90b.iid import chi_square, lengths
from qharness.tests_suites.sp800_90b.iid.permutation import (
    SCREENING_SHUFFLES,
    SHUFFLES,
    PermutedStatistic,
    permutation_test,
)
from qharness.tests_suites.sp800_90b.iid.statistics import STATISTICS, Histogram
from qharness.tests_suites.sp800_90b.samples import Samples, read_samples
from qharness.toolkit import counted

LEVEL = 0.001
# A row that passes with a p-value above this needs no note.
_NOTE_BELOW_P = 0.01
# Below this, a p-value fails even as the smallest of all the tests'.
_CLEAR_P = 1e-5
# So many samples hold a repeat, and two bytes at the longest lag when they are binary.
MIN_SAMPLES = 257

_TESTS = ("chi_square_independence", "chi_square_goodness_of_fit", "lrs", *STATISTICS)
_TWO_RULES_NOTE = (
    "SP 800-90B judges each of its 22 tests at the 0.001 level, and so rejects IID data a few "
    "times in a hundred, or far more often if the samples are few for their alphabet. The verdict "
    "here fails IID data at most once in 1,000 runs."
)


def run_battery(data: Data, wanted: int | None) -> Findings:
    samples = read_samples(data, wanted)
    if len(samples) < MIN_SAMPLES or samples.k == 1:
        return _untestable(samples)
    raw = samples.raw.copy()
    histogram = Histogram.of(raw)
    pairs = _chi_square_row(_TESTS[0], chi_square.independence(samples.values, histogram))
    tenths = _chi_square_row(_TESTS[1], chi_square.goodness_of_fit(samples.values, histogram))
    repeat = _repeat_row(longest_repeat(samples.values, samples.k), histogram)
    rows: list[Statistic] = [pairs, tenths, repeat]
    statistics = permutation_test(data, raw, histogram, failed=bool(_rejecting(rows)))
    rows += map(_permutation_row, statistics)
    outcomes = {statistic.passed for statistic in statistics}
    rejecting = _rejecting(rows)
    details: dict[str, Any] = {
        "mean": histogram.mean,
        "median": histogram.median,
        "chi_square_passed": not _rejecting([pairs, tenths]),
        "lrs_passed": repeat.details["passed"],
        "permutation_passed": False if False in outcomes else None if None in outcomes else True,
        "iid_verdict": not rejecting,
    }
    notes = [*samples.notes, _TWO_RULES_NOTE]
    if rejecting:
        headline = _rejection(rows)
    else:
        estimates, figures = _estimates(samples)
        rows += estimates
        details |= figures
        headline = (
            "The samples pass SP 800-90B's IID tests, and its IID estimate of min-entropy is "
            f"{figures['assessed']:.4f} bits per {samples.width}-bit sample."
        )
        notes.append(
            "An estimate is not a certification. SP 800-90B also wants an argument from the "
            "source's design that it is IID, and restart tests."
        )
    return Findings(
        rows, headline=headline, parameters=samples.parameters, notes=notes, details=details
    )


def _rejection(rows: Sequence[Statistic]) -> str:
    """The standard's outcome and, unless the evidence is plain, why the verdict may differ."""
    rejected = [row for row in rows if row.details["passed"] is False]
    names = ", ".join(row.test for row in rejected[:3])
    more = f" and {len(rejected) - 3} more" if len(rejected) > 3 else ""
    outcome = (
        f"SP 800-90B's own rule calls the samples not IID ({names}{more}), "
        "so there is no IID estimate: use the suite entropy."
    )
    strongest = min(rejected, key=lambda row: row.details["judged_p"])
    p = strongest.details["judged_p"]
    if p < _CLEAR_P:
        return outcome
    if p >= LEVEL and strongest.test not in STATISTICS:
        return (
            f"{outcome} But its formula overstates the evidence here: the verdict uses a test that "
            f"holds for such data, which gives p = {p:.2g}."
        )
    return (
        f"{outcome} But that rule takes each test alone: the verdict weighs p = {p:.2g} as the "
        f"smallest of {len(_TESTS)}."
    )


def _rejecting(rows: Sequence[Statistic]) -> list[str]:
    return [row.test for row in rows if row.details["passed"] is False]


def _untestable(samples: Samples) -> Findings:
    if len(samples) < MIN_SAMPLES:
        reason = f"The tests need at least {MIN_SAMPLES} samples."
        headline = f"There is no IID estimate from {counted(len(samples), 'sample')}."
    else:
        reason = "A constant has no order to test."
        headline = f"All {len(samples):,} samples are the same, so they hold no entropy."
    return Findings(
        [NotApplicable(test, note=reason) for test in _TESTS],
        headline=headline,
        parameters=samples.parameters,
        notes=samples.notes,
        details={"iid_verdict": None},
    )


def _note(finding: str, passed: bool | None, p: float) -> str:
    if passed is False:
        return f"{finding}; SP 800-90B rejects this."
    return f"{finding}." if p < _NOTE_BELOW_P or passed is None else ""


def _chi_square_row(test: str, result: chi_square.ChiSquare) -> PValues:
    passed = result.p >= LEVEL
    finding = f"Chi-square is {result.score:,.1f} on {result.df:,} degrees of freedom"
    note = _note(finding, passed, result.corrected_p)
    if result.df <= 0:
        note = "The counts are too sparse for the standard's test, which NIST's tool then passes."
    return PValues(
        test,
        [result.p],
        corrected=[result.corrected_p],
        note=note,
        details={
            "score": result.score,
            "df": result.df,
            "p": result.p,
            "judged_p": result.corrected_p,
            "passed": passed,
        },
    )


def _repeat_row(length: int, histogram: Histogram) -> PValues:
    p = lengths.standard_repeat_p(length, histogram)
    passed, p_col = p >= LEVEL, lengths.collision_probability(histogram)
    corrected_p = lengths.repeat_p_bound(length, histogram)
    return PValues(
        "lrs",
        [p],
        corrected=[corrected_p],
        note=_note(f"The longest repeat is {counted(length, 'sample')} long", passed, corrected_p),
        details={
            "p_col": p_col,
            "length": length,
            "p": p,
            "judged_p": corrected_p,
            "passed": passed,
        },
    )


def _permutation_row(statistic: PermutedStatistic) -> Statistic:
    details = {
        "unpermuted": statistic.observed,
        "shuffles": statistic.shuffles,
        "greater": statistic.greater,
        "equal": statistic.equal,
        "less": statistic.less,
        "passed": statistic.passed,
        "settled_by": statistic.settled_by,
    }
    if not statistic.shuffles:
        note = "Its shuffles were skipped, because the samples had already failed another test."
        return NotApplicable(statistic.name, note=note, details=details)
    details |= {
        "judged_p": statistic.p,
        "shuffled_mean": statistic.shuffled_mean,
        "shuffled_deviation": statistic.shuffled_deviation,
    }
    note = (
        f"It is {_figure(statistic.observed)}, where {statistic.shuffles:,} shuffles give "
        f"{_figure(statistic.shuffled_mean)} ± {_figure(statistic.shuffled_deviation)}"
    )
    if statistic.passed is None:
        note += f"; stopped at {SCREENING_SHUFFLES}, because the samples had failed another test"
    elif statistic.settled_by == "second look":
        note += f"; that is too far out to need all {SHUFFLES:,}"
    elif statistic.settled_by == "normal model":
        note += f"; a normal distribution stands in for the rest of the {SHUFFLES:,}"
    return PValues(
        statistic.name,
        [statistic.p],
        note=_note(note, statistic.passed, statistic.p),
        details=details,
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _estimates(samples: Samples) -> tuple[list[Estimate], dict[str, float | None]]:
    literal = most_common_value(samples.values, samples.k).min_entropy
    rows = [Estimate("most_common_value", literal, variant="literal", note="Bits a sample.")]
    assessed, per_bit = literal, None
    if samples.k > 2:
        per_bit = most_common_value(samples.bitstring(), 2).min_entropy
        rows.append(Estimate("most_common_value", per_bit, variant="bitstring", note="Bits a bit."))
        assessed = min(literal, samples.width * per_bit)
    exact = samples.exact_min_entropy
    note = "Bits a sample." if exact is None else f"Bits a sample; the exact value is {exact:.4f}."
    rows.append(Estimate("assessed", assessed, note=note))
    return rows, {"H_original": literal, "H_bitstring": per_bit, "assessed": assessed}
