"""Counts the blocks that fail each test, and compares each count with its binomial distribution."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from qharness import Bits, Data, Findings, NotApplicable, PValues
from qharness.tests_suites.fips140.blocks import FAILURE_PROBABILITY, WORD_BITS, check_blocks
from qharness.tests_suites.fips140.worst_block import MEASURES, Extreme, most_extreme
from qharness.tests_suites.kernels.fips_blocks import BLOCK_BITS
from qharness.toolkit import binomial_tail, counted

# An upper bound: a block that fails two tests is counted twice.
ANY_FAILURE_PROBABILITY = sum(FAILURE_PROBABILITY.values())

_TASK_BLOCKS = 1024
_MAX_LISTED = 20
_USUAL_LEVEL = 0.001
# Failures this scarce earn a note. It allows for the bound above being slightly high.
_SCARCE_SHARE, _SCARCE_LEVEL = 0.9, 1e-6


@dataclass
class _Failures:
    """The blocks that failed one test."""

    probability: float
    count: int = 0
    first: list[int] = field(default_factory=list)

    def add(self, failed: NDArray[np.bool_], first_block: int) -> None:
        blocks = np.flatnonzero(failed) + first_block
        self.count += blocks.size
        self.first += blocks[: _MAX_LISTED - len(self.first)].tolist()

    def most_by_chance(self, blocks: int) -> int:
        """The count that fair bits exceed at most once in 1,000 runs."""
        return bisect_left(
            range(blocks),
            True,
            key=lambda count: binomial_tail(count + 1, blocks, self.probability) <= _USUAL_LEVEL,
        )

    def sentence(self, blocks: int) -> str:
        mean = blocks * self.probability
        usual = f"{mean:,.0f}" if mean >= 10 else f"{mean:.2g}"
        return (
            f"{self.count:,} of {counted(blocks, 'block')} failed; chance gives about {usual}, "
            f"and more than {self.most_by_chance(blocks):,} once in 1,000 runs."
        )

    def row(self, test: str, blocks: int) -> PValues:
        note = self.sentence(blocks)
        if self.first:
            note += f" The first is {_place(self.first[0])}."
        details = {
            "failed_blocks": self.count,
            "expected": blocks * self.probability,
            "most_by_chance": self.most_by_chance(blocks),
            "first_failed_blocks": self.first,
        }
        p = binomial_tail(self.count, blocks, self.probability)
        return PValues(test, [p], note=note, details=details)


def run_battery(data: Data) -> Findings:
    needed = WORD_BITS + BLOCK_BITS
    if (available := data.available(needed)) < needed:
        note = (
            f"It needs {needed:,} bits ({needed // 8:,} bytes): {WORD_BITS} to prime the "
            f"continuous test, then a block of {BLOCK_BITS:,}. There are {available:,}."
        )
        return Findings(
            [NotApplicable(test, note=note, needs_bits=needed) for test in FAILURE_PROBABILITY]
        )
    by_test = {test: _Failures(p) for test, p in FAILURE_PROBABILITY.items()}
    overall, blocks, worst = _Failures(ANY_FAILURE_PROBABILITY), 0, Extreme(2, 0, "")
    for tested in data.map(check_blocks, _tasks(data)):
        for test, failed in tested.failed.items():
            by_test[test].add(failed, blocks)
        overall.add(np.any(list(tested.failed.values()), axis=0), blocks)
        worst = min(worst, most_extreme(tested, blocks))
        blocks += len(tested.repeated_words)
    return Findings(
        [failures.row(test, blocks) for test, failures in by_test.items()],
        checks=[overall.row("any_test", blocks), _worst_block_row(worst, blocks)],
        headline=overall.sentence(blocks),
        parameters={"block_bits": BLOCK_BITS, "blocks": blocks},
        notes=list(_notes(data, overall.count, blocks)),
        details={"blocks": blocks, "failed_blocks": overall.count},
    )


def _tasks(data: Data) -> Iterator[tuple[Bits, Bits]]:
    """Whole blocks, each time with the word before them."""
    previous = data.read_bits(WORD_BITS)
    while blocks := data.available(_TASK_BLOCKS * BLOCK_BITS) // BLOCK_BITS:
        bits = data.read_bits(blocks * BLOCK_BITS)
        yield previous, bits
        previous = bits[-WORD_BITS:]


def _place(block: int) -> str:
    return f"block {block:,}, from byte {(WORD_BITS + block * BLOCK_BITS) // 8:,} of the bits"


def _worst_block_row(worst: Extreme, blocks: int) -> PValues:
    return PValues(
        "worst_block",
        [min(1.0, MEASURES * blocks * worst.p)],
        note=f"The most extreme is {_place(worst.block)}, with {worst.finding}.",
        details={"block": worst.block},
    )


def _notes(data: Data, failed: int, blocks: int) -> Iterator[str]:
    if spare := data.available(BLOCK_BITS):
        yield f"Left out: {counted(spare, 'bit')} after the last whole block."
    passing = 1 - _SCARCE_SHARE * ANY_FAILURE_PROBABILITY
    if binomial_tail(blocks - failed, blocks, passing) < _SCARCE_LEVEL:
        yield (
            "Far fewer blocks failed than chance gives. The data may repeat itself, or have been "
            "filtered by these same tests, in which case they say nothing about the source."
        )
