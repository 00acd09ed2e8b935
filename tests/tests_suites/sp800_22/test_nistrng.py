import random

import pytest

import qharness
from support.streams import stream


def rows_of(bits, suite, **options):
    result = qharness.assess(bits, suite=suite, **options).runs[0].suites[0]
    return result, {row.test: row for row in result.rows}


def test_judged_rows_agree_with_nist_and_the_rest_say_why_not():
    bits = stream("shake:nistrng", 40_000)
    result, theirs = rows_of(bits, "nistrng")
    _, ours = rows_of(bits, "nist")
    judged = {name for name, row in theirs.items() if row.verdict != "not_applicable"}
    assert (result.verdict, judged) == ("pass", {"frequency", "runs", "rank", "dft"})
    for name, row in theirs.items():
        if name in judged:
            assert row.p_values == pytest.approx(ours[name].p_values, abs=1e-6)
        else:
            assert row.note
    assert theirs["universal"].needs_bits == 387_840


def test_its_random_template_follows_the_seed_and_spares_the_global_generator():
    before = random.getstate()
    first, again = (rows_of(stream("shake:a", 1000), "nistrng", seed=4)[0] for _ in range(2))
    assert first == again
    assert random.getstate() == before


@pytest.mark.parametrize(
    ("bits", "verdict"), [([1] * 500, "fail"), ([0, 1] * 250, "fail"), ([1] * 9, "not_applicable")]
)
def test_degenerate_data(bits, verdict):
    assert rows_of(bits, "nistrng")[0].verdict == verdict
