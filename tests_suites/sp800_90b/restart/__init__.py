"""The suite ``restart``."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field

from qharness import Data, Findings, Suite, hookimpl
from qharness.tests_suites.sp800_90b.base import STANDARD_SAMPLES
from qharness.tests_suites.sp800_90b.iid import Iid


class Restart(Suite):
    """The restart tests of NIST SP 800-90B (3.1.4): whether a claim of min-entropy survives resets.

    It takes the first 1,000 raw samples after each of 1,000 restarts: one file that holds restart
    after restart, or a folder with a file for each. Passing is not a certification.
    """

    name: ClassVar[str] = "restart"
    detects: ClassVar[Mapping[str, str]] = {
        **Iid.detects,
        "sanity": "One value too common in a restart, or at one place of every restart.",
        "rows": "Too little min-entropy in the restarts, joined end to end.",
        "columns": "Restarts that predict one another: the same, read across the restarts.",
        "assessed": "The min-entropy that stands: the least of the claim and both estimates.",
    }

    min_entropy: float = Field(gt=0, le=8)
    """The claimed bits a sample, H_I: what entropy or iid assessed on one long capture."""
    iid: bool = False
    """Whether the claim is on the IID track. Rows and columns must then pass the IID tests too."""

    def bits_wanted(self) -> int:
        return 0

    def symbols_wanted(self) -> int:
        return STANDARD_SAMPLES

    def assess(self, data: Data) -> Findings:
        from qharness.tests_suites.sp800_90b.restart.battery import run_battery

        return run_battery(data, self.min_entropy, iid=self.iid)


@hookimpl
def qharness_plugins() -> list[type[Suite]]:
    return [Restart]
