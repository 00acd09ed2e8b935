import pytest

from qharness import Findings
from qharness._verdicts.judging import judge
from qharness.tests_suites.testu01.library.accuracy import bounded_row
from qharness.tests_suites.testu01.library.batteries import BATTERIES
from qharness.tests_suites.testu01.library.names import entries_of
from qharness.tests_suites.testu01.library.rows import rows_of

CRUSH = BATTERIES["crush"]


@pytest.mark.parametrize(("name", "count"), [("alphabit", 17), ("rabbit", 40), ("smallcrush", 15)])
def test_every_test_has_its_rows(name, count):
    entries = entries_of(BATTERIES[name])
    assert len(entries) == BATTERIES[name].tests
    assert sum(len(entry.labels) for entry in entries) == count


@pytest.mark.parametrize(
    ("p", "verdict"), [(1e-4, "pass"), (1 - 1e-4, "pass"), (1e-10, "fail"), (1 - 1e-10, "fail")]
)
def test_crush_fails_at_either_end_but_not_by_chance(p, verdict):
    outcomes = {n: [(f"Test {n // 2}", p if n == 7 else 0.4)] for n in range(1, 97)}
    rows, _ = rows_of(CRUSH, outcomes)
    assert len({(row.test, row.variant) for row in rows}) == 96
    assert judge(Findings(rows)).verdict == verdict


def test_the_bit_match_p_value_counts_the_depth_that_was_seen():
    def deeper_than(depth):
        return 1 - (1 - 2 ** (-4 * (depth + 1))) ** 1000

    row = bounded_row(CRUSH, "ClosePairsBitMatch, t = 4", "", deeper_than(6))
    assert row.corrected == [pytest.approx(deeper_than(5))]


@pytest.mark.parametrize(
    ("name", "verdict"), [("CollisionOver, t = 2", "fail"), ("CollisionOver, t = 20", "pass")]
)
def test_collisions_that_come_in_clumps_need_a_smaller_p_value(name, verdict):
    assert judge(Findings([bounded_row(CRUSH, name, "", 1e-5)])).verdict == verdict
