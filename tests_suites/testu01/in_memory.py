"""The suites ``alphabit`` and ``rabbit``, in which every test reads the same bits."""

from collections.abc import Mapping
from typing import ClassVar

from qharness import Data, Findings, Suite, hookimpl
from qharness.tests_suites.testu01.detects import DETECTS


class Alphabit(Suite):
    """TestU01's Alphabit battery for hardware sources: 17 p-values on bias and short memory.

    An independent implementation, checked against TestU01 1.2.3 by L'Ecuyer and Simard. Every
    test sees the same bits: 2^25 from an endless source, and at most 2^28.
    """

    name: ClassVar[str] = "alphabit"
    detects: ClassVar[Mapping[str, str]] = DETECTS

    def bits_wanted(self) -> int:
        return 2**25

    def assess(self, data: Data) -> Findings:
        from qharness.tests_suites.testu01.batteries import file_runner, file_tables

        tests_for, min_bits = file_tables.alphabit_tests, file_tables.ALPHABIT_MIN_BITS
        return file_runner.run_battery(tests_for, min_bits, data)


class Rabbit(Suite):
    """TestU01's Rabbit battery for a string of bits: 26 tests and up to 40 p-values.

    An independent implementation, checked against TestU01 1.2.3 by L'Ecuyer and Simard. Every
    test sees the same bits: 2^25 from an endless source, at least 500 and at most 2^28.
    """

    name: ClassVar[str] = "rabbit"
    detects: ClassVar[Mapping[str, str]] = DETECTS

    def bits_wanted(self) -> int:
        return 2**25

    def assess(self, data: Data) -> Findings:
        from qharness.tests_suites.testu01.batteries import file_runner, file_tables

        tests_for, min_bits = file_tables.rabbit_tests, file_tables.RABBIT_MIN_BITS
        return file_runner.run_battery(tests_for, min_bits, data)


@hookimpl
def qharness_plugins() -> list[type[Suite]]:
    return [Alphabit, Rabbit]
