import ast
import hashlib
import math
from collections import Counter, defaultdict
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import qharness_extras

import qharness


@pytest.mark.parametrize("spec", ["shake", "elias", "elias:block=5", "autocorrelation"])
def test_it_keeps_the_contract(spec):
    qharness.check(spec)


def test_only_the_public_api_is_used():
    for path in Path(qharness_extras.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "qharness":
                assert node.module == "qharness"
                assert {alias.name for alias in node.names} <= set(qharness.__all__)


def test_shake_is_as_its_note_says():
    block = qharness_extras.Shake().open(qharness.Context(seed=5)).block(2)
    message = bytes.fromhex("00000000000000050000000000000002")
    assert block[:32].tobytes() == hashlib.shake_256(message).digest(32)


def test_elias_is_exactly_unbiased():
    elias, outputs = qharness_extras.Elias(block=7), defaultdict(Counter)
    for block in product((0, 1), repeat=7):
        (bits,) = elias.extract(iter([np.array(block, np.uint8)]), 2, qharness.Context(seed=1))
        outputs[sum(block), len(bits)][tuple(bits.unpack())] += 1
    for (_, length), seen in outputs.items():
        assert list(seen.values()) == [1] * 2**length


def test_elias_mends_a_bias_and_beats_von_neumann():
    extractors = ["raw", "elias", "von-neumann"]
    results = qharness.run("biased:p=0.7", extract=extractors, suite="autocorrelation", seed=1)
    raw, elias, von_neumann = results.runs
    assert (raw.verdict, elias.verdict) == ("fail", "pass")
    assert elias.extraction.bits_per_symbol > 2.5 * von_neumann.extraction.bits_per_symbol


def test_autocorrelation_finds_the_lag_of_an_echo():
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, 1_000_000)
    bits[7:] = np.where(rng.random(len(bits) - 7) < 0.02, bits[:-7], bits[7:])
    rows = qharness.assess(bits, suite="autocorrelation").runs[0].suites[0].rows
    assert [row.variant for row in rows if row.verdict == "fail"] == ["7"]


def test_autocorrelation_gives_the_binomial_tail():
    bits = np.random.default_rng(2).integers(0, 2, 10_000)
    results = qharness.assess(bits, suite="autocorrelation:sequence_bits=10k,lags=3")
    differences = int(np.count_nonzero(bits[3:] != bits[:-3]))
    term = tail = 1
    for count in range(min(differences, 9997 - differences)):
        term = term * (9997 - count) // (count + 1)
        tail += term
    assert math.isclose(results.runs[0].suites[0].rows[2].p_values[0], tail / 2**9996, rel_tol=1e-6)
