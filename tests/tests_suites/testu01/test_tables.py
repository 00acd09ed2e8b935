"""Every test of the streamed batteries against the library: its parameters, and its figures."""

from dataclasses import replace

import pytest

from qharness.tests_suites.testu01.word_stream import Sizes

from .calls import CALLS, TABLES, entry_for, family_for, pcg64_words, stream_of

# So small that every test meets many boundaries between chunks, at odd places.
SIZES = Sizes(chunk=10_007, task=50_021, look_ahead=120_011)


def call_id(call):
    return f"{call['battery']}-{call['number']}-{call['function']}"


def tolerance(name, family):
    """Where the Anderson-Darling distribution is Marsaglia's, not TestU01's table."""
    one_level = name.startswith(("MaxOft AD", "SampleProd")) and family.replications == 1
    return 1e-3 if one_level or name.startswith("Fourier3") else 1e-6


@pytest.mark.parametrize(
    ("battery", "tests", "rows"),
    [("SmallCrush", 10, 15), ("Crush", 96, 144), ("BigCrush", 106, 160)],
)
def test_the_parameters_and_names_are_the_librarys(battery, tests, rows):
    calls = [call for call in CALLS if call["battery"] == battery]
    assert len(calls) == len(TABLES[battery]) == tests
    for call, test in zip(calls, TABLES[battery], strict=True):
        assert test.family == family_for(call["function"], call["arguments"]), call_id(call)
        assert [label.name for label in test.labels] == call["names"]
    assert sum(len(test.labels) for test in TABLES[battery]) == rows


@pytest.mark.parametrize("call", [call for call in CALLS if "small" in call], ids=call_id)
def test_at_a_small_size_the_figures_are_the_librarys(call):
    small = call["small"]
    family = family_for(call["function"], {**call["arguments"], **small["changes"]})
    stream = stream_of(pcg64_words(small["seed"], small["words"]), SIZES)
    outcomes = replace(entry_for(call), family=family).run(stream)
    assert stream.source.position == small["words"] <= family.max_words
    assert small["words"] == pytest.approx(family.words, rel=0.03)
    for name, outcome, p in zip(call["names"], outcomes, small["p"], strict=True):
        assert outcome.p == pytest.approx(p, abs=tolerance(name, family)), name
