"""Options, short and degenerate data, and verdicts."""

import pickle
from functools import partial

import numpy as np
import pytest

import qharness
from qharness import Bits, UsageError
from qharness.tests_suites.sp800_22 import Nist
from qharness.tests_suites.sp800_22.plan import make_plan
from qharness.tests_suites.sp800_22.pooled import pooled_check
from qharness.tests_suites.sp800_22.statistics import compute_statistics
from support.streams import stream


def good(size):
    return stream("shake:nist", size)


def rows_of(result, test):
    return [row for row in result.rows if row.test == test]


def test_rows_are_named_and_ordered_as_in_sts(nist):
    result = nist(good(10**6))
    labels = [row.label for row in result.rows]
    assert labels[2:4] == ["cumulative_sums forward", "cumulative_sums reverse"]
    assert labels[8] == "non_overlapping_template 000000001"
    assert labels[155] == "non_overlapping_template 111111110"
    assert labels[162:164] == ["random_excursions -1", "random_excursions 1"]
    assert labels[-3:] == ["serial 1", "serial 2", "linear_complexity"]
    assert set(result.detects) == {row.test for row in result.rows + result.checks}
    assert [row.test for row in result.checks] == ["pooled_frequency", "pooled_transitions"]


def test_each_test_alone_gives_the_same_p_values(nist):
    bits = stream("shake:public-1", 10**6)
    whole = nist(bits)
    for test in reversed(Nist().tests):
        alone = nist(bits, tests=test)
        assert [row.p_values for row in alone.rows] == [r.p_values for r in rows_of(whole, test)]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("tests=frequency+rnus", "Did you mean 'runs'"),
        ("serial_m=1", "serial_m"),
        ("non_overlapping_m=22", "non_overlapping_m"),
        ("sequence_bits=0", "sequence_bits"),
        ("profile=best", "corrected"),
    ],
)
def test_bad_options_are_named(option, message):
    with pytest.raises(UsageError, match=message):
        qharness.assess(good(1000), suite=f"nist:{option}")


@pytest.mark.parametrize("size", [1, 99, 40_000, 387_839, 387_840])
def test_universal_needs_387840_bits(nist, size):
    result = nist(good(size))
    (row,) = rows_of(result, "universal")
    assert len(result.rows) == 188
    if size < 387_840:
        assert (row.verdict, row.needs_bits, row.p_values) == ("not_applicable", 387_840, [None])
    else:
        assert row.verdict == "pass"


def test_no_bits_at_all():
    class Empty:
        def available(self, most):
            return 0

    rows = Nist().assess(Empty()).rows
    assert len(rows) == 188
    assert [row.needs_bits for row in rows if row.test == "universal"] == [387_840]


def test_unset_parameters_shrink_and_say_so(nist):
    result = nist(good(10_000), approximate_entropy_m=5)
    assert result.verdict == "pass"
    assert result.parameters["sequence_bits"] == 10_000
    assert (result.parameters["serial_m"], result.parameters["approximate_entropy_m"]) == (10, 5)
    assert any(note.endswith("bits: serial_m=10.") for note in result.notes)


def test_an_unsound_parameter_is_honoured_but_not_judged(nist):
    result = nist(good(10_000), approximate_entropy_m=12)
    (row,) = rows_of(result, "approximate_entropy")
    assert row.p_values[0] is not None
    assert (row.verdict, result.verdict) == ("not_applicable", "pass")
    assert "131,072" in row.note


def test_a_set_sequence_length_is_never_shortened(nist):
    result = nist(good(5000), sequence_bits="1M")
    assert result.verdict == "not_applicable"
    assert {row.needs_bits for row in result.rows} == {10**6}


@pytest.mark.parametrize("pattern", [[0], [1], [0, 1]])
@pytest.mark.parametrize("size", [1, 2, 3, 100, 1009, 10**6])
def test_degenerate_data(nist, pattern, size):
    bits = Bits.pack(np.tile(pattern, size)[:size])
    for options in ({}, {"tests": "+".join(Nist().tests), "overlapping_m": 2}):
        result = nist(bits, **options)
        assert result.verdict == ("fail" if size >= 100 else "not_applicable")
        assert not any(row.evidence.endswith("not a p-value") for row in result.rows)
        assert all(p is None or 0 <= p <= 1 for row in result.rows for p in row.p_values)


def test_more_cycles_than_sts_has_room_for(nist):
    result = nist(Bits(b"\x55" * 125_000), tests="random_excursions")
    assert {row.verdict for row in result.rows} == {"fail"}


def test_narrow_integers_do_not_wrap(nist):
    values = [1] * 200 + [0, 1] * 4900
    plan = make_plan(Nist(tests=("cumulative_sums",)), len(values))
    assert compute_statistics(plan, Bits.pack(values))["cumulative_sums"][0] == 200
    forms = [values, *(np.array(values, dtype) for dtype in (np.int8, np.uint8, bool))]
    results = [nist(form).rows for form in forms]
    assert all(rows == results[0] for rows in results)


def test_the_runs_prerequisite_alone_does_not_fail_a_run(nist):
    values = np.arange(10_000) < 5201  # 4.02 standard deviations: STS gives p = 0.
    result = nist(np.random.default_rng(1).permutation(values), tests="runs")
    assert (result.rows[0].p_values, result.verdict) == ([0.0], "pass")


def test_a_small_bias_fails_with_its_size():
    suite = qharness.run("biased:p=0.49965", suite="nist:tests=frequency", bits="200M", seed=1)
    (check,) = suite.runs[0].suites[0].checks
    assert check.verdict == "fail"
    assert check.note.endswith("in 200,000,000 bits; chance allows 49.988% to 50.012% (99.9%)")
    exact = pooled_check("pooled_frequency", 99_930_000, 200_000_000, "ones", "bits")
    assert exact.note.startswith("49.965% ones")
    assert exact.values[0] == pytest.approx(4.19e-23, rel=0.01, abs=0)


def test_the_pooled_p_value_is_exact():
    assert pooled_check("", 8, 10, "", "").values == pytest.approx([2 * 56 / 1024])
    assert pooled_check("", 5, 10, "", "").values == [1]


@pytest.mark.parametrize(
    ("recipe", "test"),
    [("biased:a:126", "frequency"), ("sticky:a:126", "runs"), ("xorshift32:1", "rank")],
)
def test_a_plain_defect_fails_in_one_sequence(nist, recipe, test):
    assert rows_of(nist(stream(recipe, 10**6)), test)[0].verdict == "fail"


def test_the_task_can_be_sent_to_another_process():
    task = partial(compute_statistics, make_plan(Nist(), 1000))
    assert pickle.loads(pickle.dumps(task))(good(1000))["frequency"] == good(1000).unpack().sum()


def test_the_longest_block_lengths(nist):
    longest = {"non_overlapping_m": 21, "overlapping_m": 21, "approximate_entropy_m": 23}
    result = nist(good(100_000), serial_m=24, linear_complexity_m=20_000, **longest)
    assert result.verdict == "pass"
    assert sum(row.note.startswith("Not judged") for row in result.rows) == 148 + 5


def test_a_huge_transform_runs_only_when_named():
    assert "dft" not in make_plan(Nist(), 2**28 + 1).tests
    assert make_plan(Nist(tests=("dft",)), 2**28 + 1).tests == ("dft",)
