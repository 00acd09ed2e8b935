"""SmallCrush's 10 tests, with TestU01 1.2.3's parameters, order and names."""

from collections.abc import Sequence
from dataclasses import replace

from qharness.tests_suites.testu01.batteries.table import K, M, Test
from qharness.tests_suites.testu01.families import (
    cells,
    groups,
    hamming,
    samples,
    waiting,
)
from qharness.tests_suites.testu01.families.matrix_rank import MatrixRank
from qharness.tests_suites.testu01.families.random_walk import RandomWalk1
from qharness.tests_suites.testu01.words import Field

_GAP = waiting.Gap(200 * K, Field(22, 8))
# Gap's share of data of unknown length: 20 times its mean.
_MAX_GAP_WORDS = 1024 * M

TESTS = [
    Test(cells.BirthdaySpacings(1, 5 * M, Field(0, 30), 2)),
    Test(cells.Collision(1, 5 * M, Field(0, 16), 2)),
    Test(_GAP),
    Test(groups.SimpPoker(400 * K, Field(24, 6), 64)),
    Test(waiting.CouponCollector(500 * K, Field(26, 4))),
    Test(samples.MaxOft(1, 2 * M, 6)),
    Test(groups.WeightDistrib(200 * K, Field(27, 3), 256)),
    Test(MatrixRank(1, 20 * K, Field(20, 10), 60)),
    Test(hamming.HammingIndep(1, 500 * K, Field(20, 10), 300)),
    Test(RandomWalk1(M, Field(0, 30), 150)),
]


def with_room_for_gap(words: int | None) -> Sequence[Test]:
    """The tests, with Gap free to wait for all of the words that the others cannot need."""
    others = sum(test.family.max_words for test in TESTS if test.family != _GAP)
    room = _MAX_GAP_WORDS if words is None else max(words - others, _GAP.max_words)
    return [Test(replace(_GAP, word_limit=room)) if t.family == _GAP else t for t in TESTS]
