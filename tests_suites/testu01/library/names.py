"""Each test's statistics, named as in the built-in suites, also where the library gave none."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from qharness.tests_suites.testu01.library.batteries import Battery
from qharness.tests_suites.testu01.smallcrush import SmallCrush


class Entry(NamedTuple):
    """One numbered test."""

    labels: Sequence[tuple[str, str]]
    """Each row's name and variant."""
    min_bits: int = 0
    """The length below which the library leaves it out."""


def entries_of(battery: Battery) -> list[Entry]:
    if battery.title == "SmallCrush":
        tests = groupby(SmallCrush.detects, key=lambda name: name.split()[0])
        return [Entry([(name, "") for name in names]) for _, names in tests]
    if battery.streamed:
        return [Entry([(f"{battery.title} test {n + 1}", "")]) for n in range(battery.tests)]

    from qharness.tests_suites.testu01.file_plans import alphabit_tests, rabbit_tests

    entries = []
    for test in rabbit_tests() if battery.title == "Rabbit" else alphabit_tests():
        # The library numbers AutoCor's two lags as two tests.
        parts = [[each] for each in test.labels()] if test.name == "AutoCor" else [test.labels()]
        entries += [Entry(labels, test.needs_bits) for labels in parts]
    return entries
