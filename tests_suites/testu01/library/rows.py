"""From what the library reported to the rows of a result."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeAlias

from qharness import NotApplicable, PValues
from qharness.tests_suites.testu01.library.accuracy import bounded_row
from qharness.tests_suites.testu01.library.batteries import Battery
from qharness.tests_suites.testu01.library.child import Slots, Stop
from qharness.tests_suites.testu01.library.names import Entry, entries_of

Outcomes: TypeAlias = dict[int, Slots | Stop]
"""By the test's number, for the tests that were started."""

Rows: TypeAlias = list[PValues | NotApplicable]

# Where the library's own summary says "eps1".
_DECISIVE = 1e-15


def rows_of(battery: Battery, outcomes: Outcomes) -> tuple[Rows, Rows]:
    """One row a statistic: those of the library's list, and those that it left out."""
    finished = [slots for slots in outcomes.values() if not isinstance(slots, Stop)]
    failed = any(0 <= min(p, 1 - p) < _DECISIVE for slots in finished for _, p in slots)
    last = outcomes.get(len(outcomes))
    rows: Rows = []
    left_out: Rows = []
    for number, entry in enumerate(entries_of(battery), 1):
        outcome, found = outcomes.get(number), Rows()
        if outcome == []:
            left_out += _absent(entry, "", entry.min_bits or None)
        elif isinstance(outcome, list):
            found += _measured(battery, entry, outcome, failed)
        elif outcome is None and isinstance(last, Stop) and last.cause != "data":
            found += _absent(entry, f"Not run: TestU01 stopped in test {len(outcomes)}.")
        elif outcome is None or (outcome.cause == "data" and battery.streamed):
            needs = max(battery.enough_bits, entry.min_bits)
            found += _absent(entry, f"{battery.title} needs {battery.enough_bits:,} bits.", needs)
        elif outcome.cause == "data":
            found += _absent(entry, "The runs are so long that the test ran off the data's end.")
        elif failed:
            # Data that fails outright is apt to upset the library. Otherwise it is an error.
            found += _absent(entry, f"TestU01 {outcome.description}.")
        else:
            note = f"TestU01 {outcome.description}."
            found += (PValues(name, [math.nan], variant=v, note=note) for name, v in entry.labels)
        rows += [replace(row, details={"test_number": number}) for row in found]
    return _number_duplicates(rows), left_out


def _absent(entry: Entry, note: str, needs_bits: int | None = None) -> Iterator[NotApplicable]:
    for name, variant in entry.labels:
        yield NotApplicable(name, variant=variant, note=note, needs_bits=needs_bits)


def _measured(
    battery: Battery, entry: Entry, slots: Slots, failed: bool
) -> Iterator[PValues | NotApplicable]:
    for index, (name, p) in enumerate(slots):
        variant = entry.labels[index][1] if len(slots) == len(entry.labels) else ""
        if p == -1 or (failed and not 0 <= p <= 1):
            yield NotApplicable(name, variant=variant, note="TestU01 gave no p-value for this.")
        else:
            yield bounded_row(battery, name, variant, p)


def _number_duplicates(rows: Rows) -> Rows:
    """Number the rows that share a name, as many of Crush's and BigCrush's do."""
    totals = Counter((row.test, row.variant) for row in rows)
    seen: Counter[str] = Counter()
    for index, row in enumerate(rows):
        seen[row.test] += 1
        if totals[row.test, row.variant] > 1:
            rows[index] = replace(row, variant=str(seen[row.test]))
    return rows
