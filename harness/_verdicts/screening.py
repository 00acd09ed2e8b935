"""The screen's allowance, and its part in a run's verdict."""

from collections.abc import Iterable

from qharness.schema import SuiteResult, Verdict, worst_verdict

MAX_ROWS = 50
FINDING_BELOW = 1e-6 / MAX_ROWS
"""Each row's share of one false alarm in a million runs."""


def run_verdict(
    suites: Iterable[SuiteResult], screen: SuiteResult | None, *, bound_void: bool
) -> Verdict:
    """The screen can overturn a pass, but cannot give one, nor judge a run that claims nothing.

    An extractor that credits entropy makes a claim, whatever the suites do.
    """
    verdict = worst_verdict(suite.verdict for suite in suites)
    if screen is None or screen.verdict not in ("fail", "error"):
        return verdict
    if verdict == "not_applicable" and screen.verdict == "fail" and not bound_void:
        return verdict
    return worst_verdict([verdict, screen.verdict])
