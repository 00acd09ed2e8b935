import numpy as np
import pytest
from scipy import special

from qharness import Decision, Estimate, Findings, NotApplicable, PluginError, PValues
from qharness._verdicts.combining import second_level
from qharness._verdicts.judging import judge
from qharness.toolkit import tv_floor


def verdict_of(values, **fields):
    return judge(Findings([PValues("test", values, **fields)])).verdict


@pytest.mark.parametrize("impossible", [1.0002, -1, float("nan"), float("inf")])
def test_an_impossible_p_value_is_an_error(impossible):
    judgement = judge(Findings([PValues("good", [0.5]), PValues("bad", [0.5, impossible])]))
    assert judgement.verdict == "error"
    assert judgement.rows[1].p_values == [0.5, None]
    assert str(impossible) in judgement.summary


@pytest.mark.parametrize("sequences", [1, 10, 300])
@pytest.mark.parametrize("two_sided", [False, True])
def test_adjusted_p_is_valid_for_uniform_p_values(sequences, two_sided):
    trials = np.random.default_rng(sequences).random((1000, sequences))
    rows = [PValues("test", values, two_sided=two_sided) for values in trials]
    adjusted = np.array([judge(Findings([row])).adjusted_p for row in rows])
    for level in 0.005, 0.05, 0.3:
        assert np.mean(adjusted <= level) <= level + 3 * np.sqrt(level / len(trials))


def test_each_test_gets_an_equal_share_and_splits_it_among_its_rows():
    rows = [PValues("one", [1e-4])] + [PValues("many", [1e-4]) for _ in range(100)]
    judgement = judge(Findings(rows))
    assert [row.adjusted_p for row in judgement.rows[:2]] == pytest.approx([2e-4, 2e-2])
    assert [row.verdict for row in judgement.rows[:2]] == ["fail", "pass"]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([1e-12, *np.linspace(0.01, 0.99, 99)], "smallest of 100"),
        ([*[0.009] * 12, *np.linspace(0.1, 0.99, 88)], "12 of 100 p-values are below 0.01"),
        (np.linspace(0.011, 0.2, 20), "lean low"),
        ([0.55] * 10, "10 of 10 p-values lie between 0.5 and 0.6"),
    ],
)
def test_each_kind_of_departure_fails_and_is_named(values, words):
    judgement = judge(Findings([PValues("test", values)]))
    assert judgement.verdict == "fail"
    assert words in judgement.summary


def test_declared_inexactness_is_allowed_for_however_many_sequences():
    skewed = np.random.default_rng(1).random(200_000) ** 1.05
    assert verdict_of(skewed) == "fail"
    assert verdict_of(skewed, slack=0.02, tail=1 / 1.05) == "pass"


def test_corrected_values_decide_and_reference_values_are_shown():
    row = judge(Findings([PValues("test", [0.0, None], corrected=[0.4, None])])).rows[0]
    assert (row.verdict, row.p_values) == ("pass", [0.0, None])


def test_sidedness_and_the_band_between_pass_and_fail():
    assert verdict_of([1 - 1e-9]) == "pass"
    assert verdict_of([1 - 1e-9], two_sided=True) == "fail"
    assert verdict_of([0.002]) == "suspect"
    assert verdict_of([0.0], judged=False) == "not_applicable"
    assert verdict_of(np.ma.masked_all(3)) == "not_applicable"


def test_estimates_and_missing_rows():
    rows = [Estimate("a", 0.7, at_least=0.5), Estimate("b", 0.7, at_least=0.9), Estimate("c", 0.7)]
    assert [row.verdict for row in judge(Findings(rows)).rows] == ["pass", "fail", "not_applicable"]
    assert "needs 100 bits" in judge(Findings([NotApplicable("a", needs_bits=100)])).summary


def test_second_level_matches_the_frequency_row_of_sts_2_1_2():
    histogram = [8, 10, 12, 7, 12, 6, 10, 7, 14, 14]
    values = np.repeat(np.arange(10) / 10 + 0.05, histogram)
    values[0], values[-1] = 0.001, 1.0
    analysis = second_level(values)
    assert (analysis.histogram, analysis.passed, analysis.passed_range[0]) == (histogram, 99, 96)
    assert analysis.uniformity == pytest.approx(0.554420, abs=1e-6)


@pytest.mark.parametrize(("samples", "alphabet"), [(1, 2), (7, 3), (40, 8), (5, 100)])
def test_tv_floor_is_the_mean_over_the_binomial(samples, alphabet):
    k, p = np.arange(samples + 1), 1 / alphabet
    chances = special.comb(samples, k) * p**k * (1 - p) ** (samples - k)
    assert tv_floor(samples, alphabet) == pytest.approx(
        alphabet / 2 * chances @ abs(k / samples - p)
    )


def test_an_advisory_row_is_judged_apart_and_named():
    rows = [PValues("out", [0.01]), PValues("source", [1e-9], advisory=True)]
    judgement = judge(Findings(rows))
    assert (judgement.verdict, judgement.adjusted_p) == ("pass", pytest.approx(0.01))
    assert judgement.rows[1].verdict == "fail"
    assert "these failed: source" in judgement.summary


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([0.0], "p < 1e-15"),
        ([0.0, 0.5], "the smallest of 2 p-values is < 1e-15"),
        ([0.02], "p = 0.02"),
        ([0.7], "p = 0.7"),
        ([1 - 1e-9], "p = 1 - 1e-09, which is as unlikely as a p-value near 0"),
    ],
)
def test_evidence_states_extreme_p_values_truthfully(values, words):
    assert judge(Findings([PValues("test", values, two_sided=True)])).rows[0].evidence == words


def test_each_end_of_a_two_sided_row_can_have_its_own_bound():
    def adjusted(p):
        row = PValues("test", [p], two_sided=True, slack=(1, 0.01), tail=(0.5, 0))
        return judge(Findings([row])).adjusted_p

    assert adjusted(1e-8) == pytest.approx(2 * 1e-4)
    assert adjusted(1 - 1e-8) == pytest.approx(2 * (0.01 + 1e-8))


@pytest.mark.parametrize("verdict", ["pass", "suspect", "fail"])
def test_a_standards_decision_stands_as_it_is(verdict):
    overruled = Decision("other", "fail", advisory=True)
    judgement = judge(Findings([Decision("count", verdict, value=7, evidence="why"), overruled]))
    assert (judgement.verdict, judgement.rows[0].value) == (verdict, 7)
    assert ("count: why" in judgement.summary) == (verdict != "pass")


def test_a_malformed_decision_never_passes():
    assert judge(Findings([Decision("count", "pass", value=float("nan"))])).verdict == "error"
    with pytest.raises(PluginError, match="pass, suspect or fail"):
        judge(Findings([Decision("count", True)]))
