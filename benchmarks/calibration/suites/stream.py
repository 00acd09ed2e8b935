"""The suite stream, on the output of SHAKE-128.

Of 20 runs, 10 take 32-bit words, 9 take 64-bit, and one tries all the likely formats.
"""

import hashlib
import math
from collections import Counter
from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np
from framework import Case, Constant, Rng, Verdicts, verdict_of
from scipy import stats

from qharness.tests_suites.stream import DETECTS
from qharness.tests_suites.stream.battery import Battery, next_look
from qharness.tests_suites.stream.checks import BLOCK_BYTES, MIB
from qharness.tests_suites.stream.history import History, Look
from qharness.tests_suites.stream.selection import select_checks
from qharness.tests_suites.stream.words import LIKELY_FORMATS, Block, WordFormat

FORMATS = [[WordFormat(64 if run % 2 else 32, "little")] for run in range(19)] + [LIKELY_FORMATS]
DECADES = {test: Counter[int]() for test in DETECTS}
"""By test, how many p-values of one view at one look had each whole part of -log10 p."""


def blocks(key: bytes, start: int, end: int) -> Iterator[Block]:
    for offset in range(start, end, BLOCK_BYTES):
        digest = hashlib.shake_128(key + offset.to_bytes(8)).digest(min(BLOCK_BYTES, end - offset))
        yield Block(np.frombuffer(digest, np.uint8), offset)


def runs_to(length: int) -> Verdicts:
    """A row keeps its strongest look, so the last verdict is the worst."""

    def verdicts(rng: Rng) -> Iterator[str]:
        for formats in cycle(FORMATS):
            key, checks = rng.bytes(32), select_checks(list(DETECTS), formats)
            battery, history = Battery(checks, map), History(list(DETECTS), formats)
            while battery.length < length:
                battery.add(blocks(key, battery.length, next_look(battery.length)))
                evidence = battery.evaluate()
                history.looks.append(Look(battery.length, battery.by_test(evidence)))
                for index, (log_p, _) in evidence.items():
                    DECADES[checks[index][0]][int(-log_p / math.log(10))] += 1
            yield verdict_of(history.findings([]))

    return verdicts


def tails(rng: Rng, scale: float) -> Iterator[Constant]:
    """Alarms are too rare to test the p-values by, so count the small ones before any correction.

    It uses those of the cases as well, if they were run.
    """
    list(islice(runs_to(MIB)(rng), max(1, round(100 * scale))))
    for test, decades in DECADES.items():
        total = decades.total()
        small = {10.0**-k: sum(n for at, n in decades.items() if at >= k) for k in range(2, 7)}
        safe = all(stats.binom.sf(n - 1, total, level) > 1e-4 for level, n in small.items())
        counts = ", ".join(f"{n:,} up to {level:g}" for level, n in small.items())
        name = f"stream {test}: P(p <= 0.01)"
        yield Constant(name, 0.01, small[0.01] / total, safe, f"of {total:,} p-values, {counts}")


CASES = [
    Case("stream", "to 1 MiB", runs_to(MIB), 10_000),
    Case("stream", "to 256 MiB", runs_to(256 * MIB), 300),
]
CHECKS = [tails]
