"""The suite ``alphabit``."""

from collections.abc import Mapping
from typing import ClassVar

from qharness import Data, Findings, Suite, hookimpl
from qharness.tests_suites.testu01.detects import correlations, independences, walks


class Alphabit(Suite):
    """TestU01's Alphabit battery for hardware sources: 17 p-values on bias and short memory.

    An independent implementation, checked against TestU01 1.2.3 by L'Ecuyer and Simard. Every
    test sees the same bits: 2^25 from an endless source, and at most 2^28.
    """

    name: ClassVar[str] = "alphabit"
    detects: ClassVar[Mapping[str, str]] = {
        **{
            f"MultinomialBitsOver, L = {width}": f"{width}-bit patterns of unequal frequency."
            for width in (2, 4, 8, 16)
        },
        **independences(16, 32),
        **correlations(32),
        **walks(" (L = 64)", " (L = 320)"),
    }

    def bits_wanted(self) -> int:
        return 2**25

    def assess(self, data: Data) -> Findings:
        from qharness.tests_suites.testu01.file_battery import MAX_BITS, run_battery
        from qharness.tests_suites.testu01.file_plans import ALPHABIT_MIN_BITS, alphabit_tests

        tests = alphabit_tests(data.available(MAX_BITS))
        return run_battery(tests, ALPHABIT_MIN_BITS, data)


@hookimpl
def qharness_plugins() -> list[type[Suite]]:
    return [Alphabit]
