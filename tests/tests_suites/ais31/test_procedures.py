"""Each test of AIS 31, against BSI's reference implementation."""

import json
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from qharness import Bits
from qharness.tests_suites.ais31 import procedure_a as a
from qharness.tests_suites.ais31 import sizes
from qharness.tests_suites.ais31.procedure_b import procedure_b
from qharness.tests_suites.kernels.fips_blocks import count_blocks
from support.certification_inputs import file_bytes

CASES = json.loads(Path(__file__).with_name("reference.json").read_text())["cases"]


def each_case(part):
    cases = [case for case in CASES if case["part"] == part]
    return pytest.mark.parametrize("case", cases, ids=lambda case: case["recipe"])


@each_case("T0")
def test_disjointness(case):
    bits = Bits(file_bytes(case["recipe"]))
    assert sizes.t0_bits(case["word_bits"]) == case["bits_read"] == len(bits)
    assert a.disjointness(bits, 0).passed == case["passed"]


@each_case("T1-T5")
def test_the_tests_of_sequences(case):
    width = case["word_bits"]
    bits = Bits(file_bytes(case["recipe"]), sizes.sequence_bits(width))
    outcomes = list(a.sequence_tests(bits, 0, width))
    assert {each.test.upper(): each.value for each in outcomes} == case["failures"]

    sequences = Bits.join(part for _, part in islice(a.cut_sequences(bits, width), 257))
    counts = count_blocks(sequences)
    shifts, differences = a.autocorrelation(sequences)
    found = {"ones": counts.ones, "poker": counts.poker, "tau": shifts, "z": differences}
    assert {name: found[name].sum() for name in found} == pytest.approx(case["sums_over_257"], 1e-9)
    found |= {"runs0": counts.runs[:, 0], "runs1": counts.runs[:, 1]}
    for number, expected in case["sequences"].items():
        assert {name: found[name][int(number)].tolist() for name in found} == expected


@each_case("T6-T8")
def test_procedure_b(case):
    bits = Bits(file_bytes(case["recipe"]), case["bits_read"])
    attempt = procedure_b(lambda start, size: bits[start : start + size], 0)
    for name in "T6a", "T6b", "T7a", "T7b", "T8":
        own = [each for each in attempt.outcomes if each.test + each.variant[:1] == name.lower()]
        if (step := case.get(name)) is None:
            assert [each.passed for each in own] == [None]
            continue
        assert all(each.passed for each in own) == step["passed"]
        values = [each.value for each in own if each.value is not None]
        if name == "T6b":
            values = own[0].details["shares"] + values
        assert values == pytest.approx(step["values"], rel=1e-9)
        if values:
            assert own[0].details["end"] == step["bits_used_so_far"]


@pytest.mark.parametrize("width", [1, 2, 3, 7, 15, 48, 49, 127, 255, 256])
def test_the_stated_size_holds_exactly_the_sequences(width):
    bits = Bits(np.zeros(10**6, np.uint8), sizes.sequence_bits(width))
    sequences = list(islice(a.cut_sequences(bits, width), 257))
    assert {len(part) for _, part in sequences} == {20_000}
    last_start = sequences[-1][0].start
    assert len(bits) - last_start in (20_000 * width, sizes.whole_numbers(20_000, width))
