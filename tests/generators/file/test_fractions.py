"""Floats in [0, 1), and readings on a fixed step."""

import io
import json
import re
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qharness
from qharness import UsageError
from qharness.generators.file.formats.text.kernels import scan_short_decimals
from support.file_forms import saved

RNG = np.random.default_rng(1)
UNIT = RNG.random(3000)
STEPS = np.rint(RNG.normal(0, 12, 3000)).astype(int)
CODES = (STEPS - STEPS.min()).tolist()


def lines(form, values):
    return "".join(form.format(value) + "\n" for value in values.tolist())


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_floats_give_the_p_values_that_a_function_of_them_gives(tmp_path, dtype):
    floats = np.random.default_rng(2).random(2000, dtype)
    options = {"suite": "nist:sequence_bits=40k", "bits": 40_000, "seed": 1, "screen": False}
    values = iter(np.tile(floats, 99))
    expected = qharness.run(lambda: next(values), **options)
    (tmp_path / "a.npy").write_bytes(saved(floats))
    np.savetxt(tmp_path / "a.txt", floats)
    (tmp_path / "a.json").write_text(json.dumps(floats.tolist()))
    found = qharness.assess(sorted(tmp_path.glob("a.*")), **options)
    for run in found.runs:
        assert [row.p_values for row in run.suites[0].rows] == [
            row.p_values for row in expected.runs[0].suites[0].rows
        ]


@pytest.mark.parametrize(
    ("form", "bits"), [("{:.6f}", 8), ("{:g}", 8), ("{:.8f}", 16), ("{:.12f}", 24), ("{:.15g}", 32)]
)
def test_no_more_bits_are_taken_than_were_printed(load, form, bits):
    found = load(lines(form, UNIT), symbol_bits=bits)
    assert len(found.symbols) == UNIT.size
    assert np.mean(found.symbols == (UNIT * 2**bits).astype(int)) > 0.99


def test_few_decimals_are_a_symbol_and_rounding_does_not_bias_the_ends(load):
    evenly = RNG.permutation(np.arange(10_000) + 0.5) / 10_000
    found = load(lines("{:.2f}", evenly))
    assert np.bincount(found.symbols).tolist() == [100] * 100


def test_floats_that_miss_half_the_interval_are_not_rescaled(load):
    found = load(lines("{:.6f}", UNIT / 2))
    assert (found.source.alphabet, max(found.symbols)) == (256, 127)


READINGS = [
    ("{:.3f}", 0.004, 0),
    ("{:.6e}", 0.004, 0),
    ("{:g}", 0.004, 0),
    ("{}", 0.004, 0),
    ("{:.3f}", 0.001, 0.5),
    ("{:.4f}", 3.3 / 4095, 1.65),
    ("{:.3f}", 5 / 1023, 2.5),
    ("{}", 0.5, 0),
    ("{:.2f}", 0.25, 1000),
    ("{}", 1e-9, 0),
]


@pytest.mark.parametrize(("form", "step", "middle"), READINGS)
def test_readings_are_counted_in_steps_from_the_lowest(load, form, step, middle):
    text = lines(form, middle + step * STEPS)
    values, commas = np.array(text.split(), float), text.replace(".", ",").split()
    for found in (
        load(text),
        load("V\n" + "\n".join(commas)),
        load("t;V\n" + "".join(f"0,5;{cell}\n" for cell in commas), column="V"),
        load("t,V\n" + "".join(f'1,"{cell}"\n' for cell in commas), column="V"),
        load(json.dumps({"volts": values.tolist()})),
        load(saved(values.astype(np.float32))),
    ):
        assert (found.symbols, found.source.alphabet) == (CODES, max(CODES) + 1)
        assert found.details["step"] == pytest.approx(step, rel=2e-3)
        assert "on a step of" in found.notes


def test_the_lowest_reading_and_the_step_come_from_the_whole_file(load, monkeypatch):
    text = lines("{:.3f}", np.append(np.tile(STEPS, 12) * 0.008, -1.004))
    found = load(text, symbol_bits=10)
    assert (found.symbols[-1], found.details["step"], found.source.alphabet) == (0, 0.004, 1024)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    piped = qharness.assess("-", suite="uniformity", screen=False)
    assert piped.runs[0].source.details["lowest_value"] == -1.004


def test_whole_values_with_three_places_are_integers(load):
    assert load("5.000\n173.000\n9.000\n", symbol_bits=8).symbols == [5, 173, 9]


def test_a_warm_up_and_a_cut_value_do_not_change_the_step(load):
    text = lines("{:.3f}", STEPS * 0.004)
    assert load("-9.999\n" + text, skip=1).symbols == CODES
    assert load(text + "0.01").symbols == CODES


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (lines("{}", RNG.normal(size=999)), {}, "no fixed step"),
        (lines("{:.6f}", RNG.normal(size=999)), {}, "no fixed step"),
        (lines("{:.3f}", STEPS * 0.004), {"symbol_bits": 4}, "span .* steps of 0.004"),
        (lines("{}", UNIT) + "nan\n0.5\n", {}, "'nan' at line 3001"),
        (lines("{}", np.tile(UNIT, 3)) + "1.5\n", {}, "Value 9,001 is 1.5"),
        (saved(np.append(UNIT, np.nan)), {}, "Value 3,001 is nan"),
        (lines("   {:.7e}", UNIT * 2**32), {"symbol_bits": 32}, "export lost digits"),
        (lines("{:.18e}", np.floor(UNIT * 2**64)), {"symbol_bits": 64}, "export lost digits"),
        ("1.234\n56\n7.890\n12\n", {"range": 9999}, "thousands"),
    ],
    ids=lambda value: (
        value if isinstance(value, str) and len(value) < 30 and "\n" not in value else ""
    ),
)
def test_other_fractions_are_refused(load, content, options, words):
    with pytest.raises(UsageError, match=words):
        load(content, **options)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.from_regex(r"[-+]?[0-9]{0,9}\.?[0-9]{0,9}([eE][-+]?[0-9]{0,2})?x?", fullmatch=True))
def test_the_scanner_agrees_with_float_or_declines(token):
    values = np.zeros(2)
    count = scan_short_decimals(np.frombuffer(f"1.5 {token}\n".encode(), np.uint8), values)
    if count == 2:
        assert values.tolist() == [1.5, float(token)]
    elif token:
        assert count == -1
        assert not re.fullmatch(r"[-+]?\d{1,7}\.\d{0,8}([eE][-+]?\d)?", token)
