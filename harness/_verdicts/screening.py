"""The screen's allowance, and its part in a run's verdict."""

from collections.abc import Iterable

from qharness.schema import SuiteResult, Verdict, worst_verdict

FINDING_BELOW = 2e-8
"""A run has at most 50 rows of the screen, so healthy data fails one at most once in a million."""


def run_verdict(
    suites: Iterable[SuiteResult], screen: SuiteResult | None, *, credited: bool
) -> Verdict:
    """The screen can overturn a pass, but cannot give one, nor judge a run that claims nothing.

    An extractor that credits entropy makes a claim, whatever the suites do.
    """
    verdict = worst_verdict(suite.verdict for suite in suites)
    if screen is None or screen.verdict not in ("fail", "error"):
        return verdict
    if verdict == "not_applicable" and screen.verdict == "fail" and not credited:
        return verdict
    return worst_verdict([verdict, screen.verdict])
