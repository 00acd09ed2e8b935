import itertools

import numpy as np
import pytest

import qharness
from qharness.tests_suites.testu01.streamed import SmallCrush
from support.plugins import scripted

from .reference import assert_matches, find_case


def smallcrush(generator, **options):
    suite = qharness.run(generator, suite="smallcrush", seed=1, **options).runs[0].suites[0]
    assert suite.error is None
    return suite


def constant(byte):
    return scripted(lambda: itertools.repeat(np.full(2**18, byte, np.uint8)), 256, repeatable=True)


@pytest.mark.parametrize(("generator", "jobs"), [("xorshift32", 1), ("lcg32", 3)])
def test_weak_generators_fail_with_testu01s_figures_from_exactly_its_words(generator, jobs):
    case = find_case("SmallCrush", f"{generator}:1")
    suite = smallcrush(generator, bits=case.bits, jobs=jobs)
    assert_matches(suite.rows, case)
    for row, figure in zip(suite.rows, case.results, strict=True):
        assert row.details["statistic"] == pytest.approx(figure.statistic, rel=1e-5)
        assert (row.details.get("df"), row.details["words_read"]) == (figure.df, figure.words_read)
    assert suite.bits == 32 * suite.details["words_consumed"] == case.bits
    assert suite.verdict == "fail"
    # Far too few collisions give p = 1.
    assert suite.rows[1].verdict == "fail"


def test_pcg64_passes_and_only_the_words_tested_are_read():
    suite = smallcrush("pcg64")
    assert [row.verdict for row in suite.rows] == ["pass"] * 15
    assert suite.bits == 32 * suite.details["words_consumed"] < SmallCrush().bits_wanted()
    assert set(suite.detects) == {row.test for row in suite.rows}
    assert suite.parameters == {"word_bits": 32, "bit_order": "most significant first"}


def test_constant_input_fails_every_test_without_waiting_for_a_hit():
    suite = smallcrush(constant(0xFF))
    assert [row.verdict for row in suite.rows] == ["fail"] * 15
    assert suite.rows[2].details["words_read"] == 200_001


def test_data_that_ends_in_gap_keeps_the_finished_tests_for_any_jobs():
    case = find_case("SmallCrush", "lcg32:1")
    one, many = (smallcrush("lcg32", bits=32 * 21_000_000 + 5, jobs=jobs) for jobs in (1, 4))
    assert one.rows == many.rows
    assert [row.details["statistic"] for row in one.rows[:2]] == [
        figure.statistic for figure in case.results[:2]
    ]
    assert {row.verdict for row in one.rows[2:]} == {"not_applicable"}
    assert one.rows[2].needs_bits == 32 * 72_224_000
    assert one.details["words_consumed"] == 20_000_000
    assert one.verdict == "fail"


@pytest.mark.parametrize("bits", [8, 1_000_000])
def test_too_little_data_says_how_much_is_needed(bits):
    suite = smallcrush("pcg64", bits=bits)
    case = find_case("SmallCrush", "shake:public-1")
    assert suite.verdict == "not_applicable"
    assert [row.test for row in suite.rows] == [figure.name for figure in case.results]
    assert suite.rows[0].needs_bits == 320_000_000
    assert case.bits < suite.rows[-1].needs_bits < 1.01 * case.bits


def test_a_source_that_keeps_gap_waiting_is_told_of_more_than_it_gave():
    one_hit = np.full(2**18, 0xFF, np.uint8)
    one_hit[:4] = 0
    source = scripted(lambda: itertools.repeat(one_hit), 256, repeatable=True)
    gap = smallcrush(source, bits=32 * 80_000_000).rows[2]
    assert gap.verdict == "not_applicable"
    assert gap.needs_bits > 32 * 80_000_000
