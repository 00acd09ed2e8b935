"""The suite entropy, as a user runs it."""

import hashlib
import json
import math

import numpy as np
import pytest

import qharness
from qharness import Law, UsageError
from support.plugins import cut, scripted

from .reference import BY_RECIPE, samples_of


def uniform(alphabet, size):
    return np.random.default_rng(1).integers(alphabet, size=size, dtype=np.uint64)


def run(symbols, alphabet, suite="entropy", *, law=None, ordered=True, **options):
    chunks = cut(np.asarray(symbols), 50_000)
    source = scripted(chunks, alphabet, finite=True, repeatable=True, law=law, ordered=ordered)
    return qharness.run(source, suite=suite, seed=1, **options)


def assess(*arguments, **options):
    return run(*arguments, **options).runs[0].suites[0]


def values(suite):
    return {(row.test, row.variant): row.value for row in suite.rows}


# The slowest case is left to test_repeats.py, which checks the part that is special to it.
@pytest.mark.parametrize("recipe", sorted(BY_RECIPE.keys() - {"lcg32:1"}))
def test_every_figure_of_nists_tool(recipe):
    case = BY_RECIPE[recipe]
    samples, expected = samples_of(case), case["non_iid"]
    assert hashlib.sha256(samples).hexdigest() == case["samples_sha256"]
    suite = assess(samples, 2 ** case["bits_per_sample"])
    *rows, assessed = suite.rows
    assert {(row.test, row.variant): row.value for row in rows} == {
        (name, variant): pytest.approx(value, abs=1e-9)
        for name, variants in expected["estimators"].items()
        for variant, value in variants.items()
        if value is not None
    }
    for row in rows:
        for label, value in expected["details"][row.test][row.variant].items():
            if label != "notes":
                assert row.details[label] == pytest.approx(value, rel=1e-8), (row.label, label)
    assert (assessed.test, assessed.value) == ("assessed", pytest.approx(expected["assessed"]))
    for label in "H_original", "H_bitstring":
        assert assessed.details[label] == pytest.approx(expected[label])
    limit = assessed.details["limited_by"]
    lowest = expected["estimators"][limit][assessed.details["limiting_variant"]]
    assert lowest in (expected["H_original"], expected["H_bitstring"])
    assert limit in assessed.note
    assert f"{expected['assessed']:.6g} bits" in suite.summary
    assert not any("Warning" in note for note in suite.notes)


def test_without_a_claim_nothing_is_judged():
    results = run(uniform(2, 20_000), 2)
    suite = results.runs[0].suites[0]
    assert (results.exit_code, suite.verdict, suite.checks) == (0, "not_applicable", [])
    assert all(0 <= row.value <= 1 for row in suite.rows)
    notes = " ".join(suite.notes)
    assert "requires at least 1,000,000 samples" in notes
    assert "not a certification" in notes


@pytest.mark.parametrize(("claim", "verdict", "code"), [(1, "pass", 0), (2.99, "fail", 1)])
def test_a_claim_is_judged(claim, verdict, code):
    results = run(uniform(8, 20_000), 8, f"entropy:min_entropy={claim}")
    suite = results.runs[0].suites[0]
    assert (suite.verdict, suite.rows[-1].verdict, results.exit_code) == (verdict, verdict, code)
    assert [(row.test, row.verdict) for row in suite.checks] == [
        ("repetition_count", "pass"),
        ("adaptive_proportion", "pass"),
    ]


def test_a_constant_source_has_no_entropy():
    suite = assess([5] * 3000, 8, "entropy:min_entropy=1")
    assert suite.rows[-1].value == 0
    assert "all 3,000 samples are 5" in suite.summary
    assert [row.verdict for row in (suite.rows[-1], *suite.checks)] == ["fail"] * 3


@pytest.mark.parametrize("alphabet", [2, 256])
def test_two_samples_earn_nothing(alphabet):
    suite = assess([0, alphabet - 1], alphabet)
    assert suite.rows[-1].value == 0
    assert "from only 2 of the 1,000,000" in suite.summary


def test_one_sample_is_too_little():
    results = run([1], 2)
    assert results.exit_code == 2
    assert "at least 2 samples" in results.runs[0].suites[0].summary


@pytest.mark.parametrize("size", [3, 4, 5, 17, 18, 19, 64, 65, 256])
@pytest.mark.parametrize("width", [1, 2, 8])
def test_short_inputs_stay_within_the_width(width, size):
    suite = assess(np.arange(size) % 2**width, 2**width, "entropy:min_entropy=0.5")
    assert suite.rows[-1].verdict == ("pass" if suite.rows[-1].value >= 0.5 else "fail")
    for row in suite.rows:
        most = 1 if row.variant == "bitstring" else width
        assert row.note if row.value is None else 0 <= row.value <= most


def test_two_values_in_wide_symbols_are_assessed_as_bits():
    bits = uniform(2, 10_000)
    assert values(assess(bits * 100 + 7, 256)) == values(assess(bits, 2))


def test_the_bit_string_is_of_the_samples_before_renumbering():
    symbols = np.array([1, 8, 11], np.uint8)[uniform(3, 5000)]
    found = values(assess(symbols, 16))
    bits = [int(bit) for symbol in symbols for bit in f"{symbol:04b}"]
    for (test, _), value in values(assess(bits, 2)).items():
        assert test == "assessed" or found[test, "bitstring"] == value


@pytest.mark.parametrize("alphabet", [1000, 2**16, 2**64])
def test_wide_symbols_keep_their_low_byte(alphabet):
    symbols = uniform(alphabet, 3000)
    suite = assess(symbols, alphabet)
    assert values(suite) == values(assess(symbols % 256, 256))
    assert any("low 8 bits" in note for note in suite.notes)


@pytest.mark.parametrize(
    ("alphabet", "law", "exact"),
    [
        (3, Law.of([0.5, 0.25, 0.25]), 1),
        (512, Law.of([0.25, *[0] * 255, 0.25, 0.5, *[0] * 254]), 1),
        (300, Law.of([1 / 300] * 300), math.log2(150)),
        (2**32, Law(tv=0, min_entropy=32), 8),
        (512, Law(tv=0, min_entropy=3, probabilities=np.full(512, 1 / 512)), None),
        (4, Law(tv=0), None),
    ],
)
def test_the_exact_figure_is_shown_where_the_law_gives_it(alphabet, law, exact):
    row = assess(uniform(alphabet, 500), alphabet, law=law).rows[-1]
    assert row.details.get("exact") == pytest.approx(exact)
    assert ("exact" in row.note) == (exact is not None)


def test_neither_the_extractor_nor_the_jobs_change_the_estimates():
    symbols = uniform(6, 5000)
    plain = assess(symbols, 6, jobs=1)
    assert plain.rows == assess(symbols, 6, extract="von-neumann", jobs=2).rows
    assert any("never occur" in note for note in plain.notes)


def test_samples_sets_how_much_is_read():
    symbols = uniform(4, 5000)
    suite = assess(symbols, 4, "entropy:samples=2k")
    assert (suite.symbols, suite.bits) == (2000, 0)
    assert values(suite) == values(assess(symbols[:2000], 4))
    assert any("first 2,000 samples" in note for note in suite.notes)
    short = assess(symbols, 4, "entropy:samples=6k")
    assert any("5,000 of the 6,000" in note for note in short.notes)


def test_a_source_that_orders_ahead_is_asked_only_for_the_samples():
    class Ordering(type(scripted(None))):
        def open(self, context):
            asked.append(context.symbols_needed(np.array([0, 1] * 50, np.uint8), 2))
            return scripted(cut(uniform(2, 5000), 1000)).open(context)

    asked = []
    qharness.run(Ordering(), extract="von-neumann", suite="entropy:samples=3000", seed=1)
    assert asked == [3000]


def test_a_source_without_order_is_refused():
    assert "depends on the order" in assess(uniform(4, 100), 4, ordered=False).summary


@pytest.mark.parametrize("option", ["min_entropy=0", "min_entropy=9", "samples=1", "samples=1G"])
def test_impossible_options_are_refused(option):
    with pytest.raises(UsageError, match=option.partition("=")[0]):
        run([0, 1], 2, f"entropy:{option}")


def test_a_file_of_samples_from_the_command_line(cli, tmp_path):
    symbols = uniform(256, 4000).astype(np.uint8)
    (tmp_path / "noise").write_bytes(symbols)
    flags = "--symbol-bits 8 --suite entropy --json --no-report"
    result = cli("assess", "noise", *flags.split())
    assert result.exit_code == 0
    last = json.loads(result.stdout)["runs"][0]["suites"][0]["rows"][-1]
    assert last["value"] == assess(symbols, 256).rows[-1].value
