"""Sources that are healthy without being uniform, each with parameters drawn at random."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

Drawn = tuple[np.ndarray, int]
"""Symbols, and their alphabet."""


def between(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def digitised(rng: Generator, signal: np.ndarray) -> Drawn:
    """By a converter of 8, 12 or 16 bits that does not clip it, at any offset from a code."""
    widths = [bits for bits in (8, 12, 16) if np.abs(signal).max() < 2 ** (bits - 1) - 2]
    alphabet = 2 ** int(rng.choice(widths[:1] * 2 + widths))
    codes = np.rint(alphabet / 2 + rng.uniform(-0.5, 0.5) + signal)
    return codes.astype(np.min_scalar_type(alphabet - 1)), alphabet


def low_pass(rng: Generator, size: int, memory: float) -> np.ndarray:
    pole = 1 - 1 / memory
    return lfilter([np.sqrt(1 - pole**2)], [1, -pole], rng.standard_normal(size))


def telegraph(rng: Generator, size: int, low: float, high: float) -> np.ndarray:
    """Two states, each with its own mean dwell."""
    means = [between(rng, low, high) for _ in range(2)]
    dwells = rng.geometric(np.resize(1 / np.array(means), 2 * int(4 * size / sum(means)) + 64))
    edges = np.zeros(size, np.uint8)
    edges[(ends := np.cumsum(dwells))[ends < size]] = 1
    return np.bitwise_xor.accumulate(edges)


def bell(rng: Generator, size: int) -> Drawn:
    return digitised(rng, rng.normal(0, between(rng, 1, 300), size))


def narrow(rng: Generator, size: int) -> Drawn:
    return digitised(rng, rng.normal(0, between(rng, 0.15, 0.6), size))


def filtered(rng: Generator, size: int) -> Drawn:
    return digitised(rng, between(rng, 1, 100) * low_pass(rng, size, between(rng, 2, 2000)))


def twice_filtered(rng: Generator, size: int) -> Drawn:
    memory = between(rng, 2, 100)
    smooth = lfilter([1 / memory], [1, 1 / memory - 1], low_pass(rng, size, memory))
    return digitised(rng, between(rng, 2, 100) * smooth)


def switching_level(rng: Generator, size: int) -> Drawn:
    level = between(rng, 1, 50) * telegraph(rng, size, 30, 30_000)
    return digitised(rng, level + rng.normal(0, between(rng, 0.3, 10), size))


def switching_noise(rng: Generator, size: int) -> Drawn:
    spreads = np.array([between(rng, 0.4, 3), between(rng, 3, 25)])
    return digitised(rng, rng.standard_normal(size) * spreads[telegraph(rng, size, 300, 30_000)])


def switching_bits(rng: Generator, size: int) -> Drawn:
    return telegraph(rng, size, 2, 5000), 2


def switching_bias(rng: Generator, size: int) -> Drawn:
    shares = rng.uniform(0.1, 0.9, 2)[telegraph(rng, size, 300, 30_000)]
    return (rng.random(size) < shares).astype(np.uint8), 2


def biased_bits(rng: Generator, size: int) -> Drawn:
    return (rng.random(size) < between(rng, 0.001, 0.5)).astype(np.uint8), 2


def photon_counts(rng: Generator, size: int) -> Drawn:
    return rng.poisson(between(rng, 0.01, 100), size).astype(np.uint8), 256


def oscillator(rng: Generator, size: int) -> Drawn:
    """A jittering square wave, sampled many times a cycle."""
    steps = 1 / between(rng, 3, 100) + rng.normal(0, between(rng, 0.003, 0.1), size)
    return (np.cumsum(steps) % 1 < 0.5).astype(np.uint8), 2


def humming(rng: Generator, size: int) -> Drawn:
    hum = between(rng, 1, 50) * np.sin(2 * np.pi * np.arange(size) / between(rng, 10, 10_000))
    return digitised(rng, hum + rng.normal(0, between(rng, 0.4, 10), size))


HEALTHY: list[Callable[[Generator, int], Drawn]] = [
    bell,
    narrow,
    filtered,
    twice_filtered,
    switching_level,
    switching_noise,
    switching_bits,
    switching_bias,
    biased_bits,
    photon_counts,
    oscillator,
    humming,
]
