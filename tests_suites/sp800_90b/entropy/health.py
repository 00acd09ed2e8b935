"""The rows of the two continuous health tests (SP 800-90B, 4.4), held against a claim."""

from typing import Any

from qharness import NotApplicable, PValues
from qharness.tests_suites.sp800_90b.samples import Values
from qharness.toolkit import HealthTests, counted


def health_rows(samples: Values, width: int, claim: float) -> list[PValues | NotApplicable]:
    tests = HealthTests(claim, 2**width)
    tests.add(samples)
    runs, shares = tests.repetition_count(), tests.adaptive_proportion()
    rows: list[PValues | NotApplicable]
    rows = [_row("repetition_count", runs, f"the longest run is {runs['longest_run']:,}")]
    if not shares["windows"]:
        note = f"It needs {shares['window']:,} samples."
        return [*rows, NotApplicable("adaptive_proportion", note=note)]
    worst = (
        f"the highest count in {counted(shares['windows'], 'window')} of {shares['window']:,} "
        f"is {shares['highest_count']:,}"
    )
    return [*rows, _row("adaptive_proportion", shares, worst)]


def _row(test: str, outcome: dict[str, Any], worst: str) -> PValues:
    alarms = counted(outcome["alarms"], "alarm")
    return PValues(
        test,
        [outcome["p"]],
        note=f"{alarms} at the cutoff of {outcome['cutoff']:,}; {worst}.",
        details={key: fact for key, fact in outcome.items() if key not in ("p", "spans")},
    )
