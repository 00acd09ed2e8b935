"""Counts have no order, so the screen must not judge the order in which they are read out."""

import json

import numpy as np
import pytest

import qharness


def screen_of(tmp_path, counts):
    width = (len(counts) - 1).bit_length()
    path = tmp_path / "counts.json"
    path.write_text(json.dumps({f"{i:0{width}b}": int(n) for i, n in enumerate(counts)}))
    return qharness.assess(path, suite="uniformity", seed=1).runs[0].screen


@pytest.mark.parametrize("shots", [1001, 100_000])
@pytest.mark.parametrize("qubits", [1, 2, 8, 9])
def test_fair_counts_are_clean(tmp_path, qubits, shots):
    counts = np.random.default_rng(1).multinomial(shots, np.full(2**qubits, 0.5**qubits))
    assert screen_of(tmp_path, counts).verdict == "pass"


def test_the_counts_of_one_biased_qubit_are_not(tmp_path):
    screen = screen_of(tmp_path, [7000, 3000])
    assert screen.verdict == "fail"
    assert "bytes" not in screen.summary
