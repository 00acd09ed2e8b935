"""Each test's statistics, named as in the built-in suites, also where the library gave none."""

from collections.abc import Sequence
from typing import NamedTuple

from qharness.tests_suites.testu01.batteries import file_tables, smallcrush_table
from qharness.tests_suites.testu01.batteries.table import Test
from qharness.tests_suites.testu01.library.batteries import Battery


class Entry(NamedTuple):
    """One numbered test."""

    labels: Sequence[tuple[str, str]]
    """Each row's name and variant."""
    min_bits: int = 0
    """The length below which the library leaves it out."""


def file_tests(battery: Battery, bits: int = 0) -> Sequence[Test]:
    tests_for = (
        file_tables.rabbit_tests if battery.title == "Rabbit" else file_tables.alphabit_tests
    )
    return tests_for(bits)


def entries_of(battery: Battery) -> list[Entry]:
    if battery.streamed and battery.title != "SmallCrush":
        return [Entry([(f"{battery.title} test {n + 1}", "")]) for n in range(battery.tests)]
    tests = smallcrush_table.TESTS if battery.streamed else file_tests(battery)
    return [Entry(test.labels, test.needs_bits) for test in tests]
