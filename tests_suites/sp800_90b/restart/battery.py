"""The restart tests in order: the sanity check, then validation (SP 800-90B, 3.1.4.2).

Validation estimates the min-entropy of the rows joined and of the columns joined. Each must reach
half the claim, and what then stands is the least of the three.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from qharness import Data, Decision, Estimate, Findings, NotApplicable, UsageError
from qharness.tests_suites.common.statistic import Statistic
from qharness.tests_suites.sp800_90b.entropy.estimators import estimate_literal
from qharness.tests_suites.sp800_90b.entropy.most_common import most_common_value
from qharness.tests_suites.sp800_90b.iid.rows import iid_rows, rejected
from qharness.tests_suites.sp800_90b.iid.statistics import Histogram
from qharness.tests_suites.sp800_90b.restart.matrix import NEEDED, SIDE, Matrix, read_matrix
from qharness.tests_suites.sp800_90b.restart.sanity import sanity_check
from qharness.tests_suites.sp800_90b.samples import Samples, cut_notes
from qharness.toolkit import counted

_SCOPE = (
    "Passing is not a certification. Nothing in the data shows that the source was really "
    "restarted before each row, or that its samples were taken from the moment it was ready."
)


def run_battery(data: Data, claim: float, *, iid: bool) -> Findings:
    matrix = read_matrix(data)
    samples = matrix.rows
    if len(samples) < SIDE**2:
        tests, bits = ("sanity", "rows", "columns", "assessed"), SIDE**2 * samples.width
        return Findings(
            [NotApplicable(test, needs_bits=bits) for test in tests],
            headline=f"{NEEDED} This was read as {len(samples):,} {samples.width}-bit samples.",
        )
    if claim > samples.width:
        raise UsageError(
            f"A {samples.width}-bit sample cannot hold the claimed {claim:g} bits. Lower "
            "min_entropy, or give the samples' true width with --symbol-bits."
        )
    orders = {"rows": samples, "columns": matrix.columns()}
    sanity = sanity_check(matrix, orders["columns"].raw, claim)
    validation = [
        _validate(name, _estimates(data, order, iid=iid), claim) for name, order in orders.items()
    ]
    rows = [sanity, *validation]
    if twins := _identical_rows(matrix):
        rows[1] = replace(rows[1], note=twins)
    passed = all(row.verdict == "pass" for row in rows)
    checks = list(_iid_checks(data, orders)) if iid and passed else []
    assessed, headline = _assess(rows, rejected(checks), claim, samples.width)
    return Findings(
        [*rows, assessed],
        checks=checks,
        headline=headline,
        parameters={**samples.parameters, "restarts": SIDE, "min_entropy": claim, "iid": iid},
        notes=[*cut_notes(data.source.alphabet), *_notes(data, samples, claim)],
        min_entropy=assessed.value if isinstance(assessed, Decision) else None,
    )


def _estimates(data: Data, samples: Samples, *, iid: bool) -> dict[str, float]:
    """As in NIST's tool, never of the samples' bit string."""
    if iid:
        return {"most_common_value": most_common_value(samples.values, samples.k).min_entropy}
    rows = estimate_literal(samples, data.map)
    return {row.test: row.value for row in rows if isinstance(row, Estimate)}


def _validate(name: str, estimates: Mapping[str, float], claim: float) -> Decision:
    lowest = min(estimates, key=estimates.__getitem__)
    value = estimates[lowest]
    passed = value >= claim / 2
    relation = "reaches" if passed else "is below"
    return Decision(
        name,
        "pass" if passed else "fail",
        value=value,
        evidence=f"{lowest} finds {value:.6g} bits a sample, which {relation} half the claim",
        details={"limited_by": lowest, "at_least": claim / 2, "estimates": estimates},
    )


def _identical_rows(matrix: Matrix) -> str:
    """The plainest cause of a low estimate, in words. Empty if no restart repeats another."""
    first_seen: dict[bytes, int] = {}
    for row, samples in enumerate(matrix.rows.raw.reshape(SIDE, SIDE)):
        if (earlier := first_seen.setdefault(samples.tobytes(), row)) != row:
            return f"Counting from 0, {matrix.name_row(row)} repeats {matrix.name_row(earlier)}."
    return ""


def _iid_checks(data: Data, orders: Mapping[str, Samples]) -> Iterator[Statistic]:
    """Section 3.1.2: the IID track holds only if the rows and the columns are IID too."""
    histogram = Histogram.of(orders["rows"].raw.copy())
    for name, rows in zip(orders, iid_rows(data, list(orders.values()), histogram), strict=True):
        yield from (replace(row, variant=name) for row in rows)


def _assess(
    rows: Sequence[Decision], not_iid: Sequence[Statistic], claim: float, width: int
) -> tuple[Statistic, str]:
    """The row ``assessed``, and the sentence that opens the summary."""
    if any(row.verdict == "fail" for row in rows):
        reason = "The restart tests failed, so SP 800-90B credits no entropy."
        return NotApplicable("assessed", note=reason), reason
    if not_iid:
        which = " and ".join(dict.fromkeys(row.variant for row in not_iid))
        evidence = f"SP 800-90B's own rule calls the {which} not IID ({not_iid[0].test})"
        advice = "Claim what the suite entropy assesses, and run this again without iid."
        headline = f"The {which} are not shown to be IID, so there is no figure. {advice}"
        return Decision("assessed", "suspect", evidence=evidence), headline
    figures = {"the claim": claim} | {f"the {row.test}": row.value or 0.0 for row in rows[1:]}
    lowest = min(figures, key=figures.__getitem__)
    value = figures[lowest]
    headline = (
        f"Min-entropy stands at {value:.6g} bits per {width}-bit sample, set by {lowest}. The "
        f"highest count is {rows[0].value:,}, within the cutoff of {rows[0].details['cutoff']:,}."
    )
    return Decision("assessed", "pass", value=value, evidence=f"set by {lowest}"), headline


def _notes(data: Data, samples: Samples, claim: float) -> Iterator[str]:
    if data.source.origin not in ("file", "function"):
        yield "This source was not restarted: one stream of it was cut into rows."
    if 2**claim > samples.k:
        yield f"The samples take {counted(samples.k, 'value')}, too few to hold {claim:g} bits."
    yield _SCOPE
