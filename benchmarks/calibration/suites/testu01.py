"""False alarms of TestU01's batteries, built in and through the library bridge.

The streamed batteries run every test at a reduced size. The built-in suites show the library's
p-values, so the bridge's verdict is found from the same runs, with no need of the library.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import count

from framework import Case, Rng, fair_bits, on_bits, verdict_of

from qharness import Bits, Findings
from qharness.tests_suites.testu01.batteries import bigcrush_table, crush_table, smallcrush_table
from qharness.tests_suites.testu01.batteries.table import Test
from qharness.tests_suites.testu01.families import (
    cells,
    close_pairs,
    compression,
    fourier,
    groups,
    hamming,
    permutations,
    runs,
    samples,
    waiting,
)
from qharness.tests_suites.testu01.families.family import Family
from qharness.tests_suites.testu01.families.matrix_rank import MatrixRank
from qharness.tests_suites.testu01.families.random_walk import RandomWalk1
from qharness.tests_suites.testu01.in_memory import Alphabit, Rabbit
from qharness.tests_suites.testu01.library.batteries import BATTERIES
from qharness.tests_suites.testu01.library.rows import rows_of
from qharness.tests_suites.testu01.word_sources import JumpingSource
from qharness.tests_suites.testu01.word_stream import WordStream
from qharness.tests_suites.testu01.words import Field, WordFormat

TABLES = {
    "smallcrush": smallcrush_table.TESTS,
    "crush": crush_table.TESTS,
    "bigcrush": bigcrush_table.TESTS,
}
WORDS = 30_000
"""About how many a reduced test reads."""


def reduced(family: Family) -> Family:
    """The same test on few words, with its classes and cells about as full as they must be."""
    if getattr(family, "replications", 1) > 5:
        family = replace(family, replications=5)
    replications = getattr(family, "replications", 1)

    def in_cells(bits: int, size: int) -> Family:
        dimensions = min(family.dimensions, bits // min(family.field.width, 2))
        field = Field(family.field.skip, min(family.field.width, bits // dimensions))
        return replace(family, samples=size, field=field, dimensions=dimensions)

    match family:
        case cells.SerialOver():
            return in_cells(9, WORDS)
        case cells.BirthdaySpacings():
            return in_cells(35, 2500)
        case cells.Collision() | cells.CollisionOver():
            return in_cells(20, 6000)
        case close_pairs.ClosePairs():
            return replace(family, points=1500, nearest=10, dimensions=min(family.dimensions, 7))
        case close_pairs.ClosePairsBitMatch():
            return replace(family, points=2000)
        case permutations.Permutation():
            return replace(family, samples=2000, length=min(family.length, 5))
        case permutations.CollisionPermut():
            return replace(family, samples=1000, length=8)
        case samples.MaxOft():
            return replace(family, samples=500, classes=25)
        case compression.AppearanceSpacings():
            return replace(family, warm_up=640, tested=WORDS // 2, block_bits=6)
        case compression.LinearComp():
            return replace(family, bits=1000)
        case compression.LempelZiv():
            return replace(family, log2_bits=13)
        case fourier.Fourier3():
            return replace(family, blocks=100, log2_bits=8)
        case groups.Savir2():
            return replace(family, samples=600, start=2**10, steps=10)
        case MatrixRank():
            return replace(family, samples=80, side=min(family.side, 60))
        case runs.LongestHeadRun():
            return replace(family, samples=60, block_bits=3000)
        case runs.AutoCor():
            return replace(family, bits=WORDS // replications * family.field.width)
        case runs.Run() | runs.RunOfBits():
            return replace(family, samples=WORDS)
        case hamming.HammingWeight2():
            return replace(family, samples=100, block_bits=1000)
        case hamming.HammingIndep():
            return replace(family, samples=1000, block_bits=min(family.block_bits, 60))
        case RandomWalk1():
            return replace(family, samples=300, length=min(family.length, 1000))
        case waiting.Gap():
            return waiting.Gap(2000, Field(family.field.skip, min(family.field.width, 4)))
    return replace(family, samples=max(100, family.samples * WORDS // family.words))


class Runs:
    """Runs of one reduced battery, kept so that both verdicts can be taken of each."""

    def __init__(self, battery: str) -> None:
        self._battery = battery
        self._verdicts: list[tuple[str, str]] = []

    def verdicts(self, bridged: bool, rng: Rng) -> Iterator[str]:
        for index in count():
            if index == len(self._verdicts):
                self._verdicts.append(self._run(rng))
            yield self._verdicts[index][bridged]

    def _run(self, rng: Rng) -> tuple[str, str]:
        def fresh_bits(start: int) -> Iterator[Bits]:
            return (fair_bits(rng, 2**18) for _ in count())

        stream = WordStream(JumpingSource(fresh_bits, WordFormat()))
        rows, slots = [], {}
        for number, test in enumerate(reduced_table(self._battery), 1):
            found = list(zip(test.labels, test.run(stream), strict=True))
            rows += [outcome.row(*label) for label, outcome in found]
            slots[number] = [(label.name, outcome.p) for label, outcome in found]
        bridged, _ = rows_of(BATTERIES[self._battery], slots)
        return verdict_of(Findings(rows)), verdict_of(Findings(bridged))


@cache
def reduced_table(battery: str) -> Sequence[Test]:
    return [replace(test, family=reduced(test.family)) for test in TABLES[battery]]


def streamed_cases(battery: str, size: int) -> list[Case]:
    runs = Runs(battery)
    return [
        Case(battery, "every test, reduced", partial(runs.verdicts, False), size),
        Case("testu01", f"{battery}, reduced", partial(runs.verdicts, True), size),
    ]


CASES = [
    *(
        Case(suite.name, f"2^{power} bits", on_bits(suite, 2**power), size)
        for suite in (Alphabit(), Rabbit())
        for power, size in [(10, 2000), (16, 2000), (20, 500)]
    ),
    *streamed_cases("smallcrush", 2000),
    *streamed_cases("crush", 1000),
    *streamed_cases("bigcrush", 1000),
]
