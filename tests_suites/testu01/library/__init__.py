"""The suite ``testu01``: the real library, in a process of its own."""

from collections.abc import Mapping
from typing import ClassVar, Literal

from qharness import Data, Findings, Suite, hookimpl
from qharness.tests_suites.testu01.detects import DETECTS
from qharness.tests_suites.testu01.library.batteries import BATTERIES


class TestU01(Suite):
    """TestU01's own C library, which you install, for a run of the original program.

    Crush reads 135 GB and BigCrush 1.4 TB. Each 32 bits make a word, the first bit the most
    significant. The built-in suites of the same names are faster and need no library.
    """

    name: ClassVar[str] = "testu01"
    detects: ClassVar[Mapping[str, str]] = DETECTS

    battery: Literal["smallcrush", "crush", "bigcrush", "rabbit", "alphabit"] = "smallcrush"
    """The battery to run."""
    library: str | None = None
    """libtestu01, its folder or its install prefix. Default: QHARNESS_TESTU01, or the system's."""

    def bits_wanted(self) -> int:
        return BATTERIES[self.battery].bits_wanted

    def assess(self, data: Data) -> Findings:
        from qharness.tests_suites.testu01.library.locate import find_library
        from qharness.tests_suites.testu01.library.runner import run_library

        return run_library(BATTERIES[self.battery], find_library(self.library), data)


@hookimpl
def qharness_plugins() -> list[type[Suite]]:
    return [TestU01]
