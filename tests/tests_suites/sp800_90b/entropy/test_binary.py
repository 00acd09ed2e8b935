"""The estimators for bits, against the standard's own steps done slowly."""

import itertools
import math
import statistics

import numpy as np
import pytest

from qharness.tests_suites.sp800_90b.entropy.binary import collision, compression, markov
from qharness.tests_suites.sp800_90b.samples import translate

Z = statistics.NormalDist().inv_cdf(0.995)
SOURCES = [(0.3, False), (0.05, False), (0.2, True), (0.9, True)]


def bits_of(probability, sticky, size):
    draws = np.random.default_rng(size).random(size) < probability
    return translate((np.logical_xor.accumulate(draws) if sticky else draws).astype(np.uint8))[0]


@pytest.mark.parametrize("size", [999, 1000, 1001])
@pytest.mark.parametrize("source", SOURCES)
def test_collision(source, size):
    bits, waits, seen = bits_of(*source, size), [], []
    for bit in bits.tolist():
        if bit in seen:
            waits.append(len(seen) + 1)
        seen = [] if bit in seen else [*seen, bit]
    lower = statistics.mean(waits) - Z * statistics.stdev(waits) / math.sqrt(len(waits))
    p = 2 ** -collision(bits).min_entropy
    assert 2 + 2 * p * (1 - p) == pytest.approx(min(2.5, max(2, lower)))


@pytest.mark.parametrize("source", SOURCES)
def test_markov_finds_the_likeliest_path(source):
    bits = bits_of(*source, 2000)
    steps = np.zeros((2, 2))
    for pair in itertools.pairwise(bits):
        steps[pair] += 1
    steps /= steps.sum(axis=1, keepdims=True)
    best = np.bincount(bits) / bits.size
    for _ in range(127):
        best = (best[:, None] * steps).max(axis=0)
    assert markov(bits).min_entropy == pytest.approx(-math.log2(best.max()) / 128)


@pytest.mark.parametrize("source", SOURCES)
def test_compression_solves_the_standards_equation(source):
    bits, last, logs = bits_of(*source, 6 * 1300 + 5), {}, []
    for number, block in enumerate(map(bytes, bits[:-5].reshape(-1, 6)), 1):
        logs.append(math.log2(number - last.get(block, 0)))
        last[block] = number
    logs = np.array(logs[1000:])
    spread = 0.5907 * math.sqrt((logs**2).sum() / 299 - logs.mean() ** 2)

    def g(z):
        total = 0
        for t in range(1001, 1301):
            u = np.arange(1, t + 1)
            total += (np.log2(u) * np.where(u < t, z, 1) * z * (1 - z) ** (u - 1)).sum()
        return total / 300

    p = 2 ** (-6 * compression(bits).min_entropy)
    assert g(p) + 63 * g((1 - p) / 63) == pytest.approx(logs.mean() - Z * spread / math.sqrt(300))


def test_too_few_bits_give_no_estimate():
    assert collision(translate(np.array([0, 1, 1, 0], np.uint8))[0]) is None
    assert compression(bits_of(0.5, False, 6005)) is None
    assert compression(bits_of(0.5, False, 6006)).min_entropy == 0
