"""Screening symbols in memory, and sources that are healthy without being uniform."""

import numpy as np
from scipy.signal import lfilter

from qharness._screen.batches import Stream
from qharness._screen.causes import causes
from qharness._screen.stream import StreamScreen
from qharness.toolkit import as_symbols


def screened(symbols, alphabet, *, uniform=True, cuts=(), min_entropy=None):
    screen = StreamScreen(Stream(alphabet, uniform), min_entropy)
    for chunk in np.split(as_symbols(symbols, alphabet), cuts):
        screen.add(chunk)
    screen.finish()
    return screen


def findings(symbols, alphabet, **options):
    """The signals that follow from no other, by name."""
    screen = screened(symbols, alphabet, **options)
    found = {name: signal for name, signal in screen.signals.items() if signal}
    follows = causes(screen.stream, found)
    return {name: signal for name, signal in found.items() if name not in follows}


def fair(rng, alphabet, size):
    return as_symbols(rng.integers(0, alphabet, size, np.uint64), alphabet).copy()


def adc(signal):
    return np.clip(np.rint(128 + signal), 0, 255).astype(np.uint8)


def bell(rng, size):
    return adc(rng.normal(0, 12, size))


def narrow(rng, size):
    return adc(rng.normal(0, 0.3, size))


def filtered(rng, size):
    return adc(lfilter([0.45], [1, -0.9], rng.normal(0, 12, size)))


def switching(rng, size):
    state = np.cumsum(rng.random(size) < 1e-4) % 2
    return adc(rng.normal(0, 2, size) + 20 * state)
