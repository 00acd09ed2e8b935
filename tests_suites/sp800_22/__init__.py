"""The suite ``nist``: NIST SP 800-22 rev 1a."""

from collections.abc import Mapping
from typing import ClassVar

from qharness import Count as Count
from qharness import Data, Findings, Suite, hookimpl
from qharness import UsageError as UsageError
from qharness.tests_suites.sp800_22.options import DETECTS, NistOptions


class Nist(NistOptions):
    """The 15 tests of NIST SP 800-22 rev 1a, with the p-values of NIST STS 2.1.2.

    The data is cut into sequences, and each gives 188 p-values. Short data gets the tests that
    apply to it, and block lengths that you do not set shrink to suit it.
    """

    name: ClassVar[str] = "nist"
    detects: ClassVar[Mapping[str, str]] = DETECTS | {
        "pooled_frequency": "A bias too small to show in any one sequence.",
        "pooled_transitions": "A stickiness too small to show in any one sequence.",
    }

    def bits_wanted(self) -> int:
        return 10 * self.sequence_bits

    def assess(self, data: Data) -> Findings:
        from qharness.tests_suites.sp800_22.battery import run_battery

        return run_battery(self, data)


@hookimpl
def qharness_plugins() -> list[type[Suite]]:
    return [Nist]
