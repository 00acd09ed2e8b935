import math
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from qharness import Bits
from qharness.tests_suites.kernels import spectrum
from qharness.tests_suites.kernels.fft.power_spectrum import plan_for
from qharness.tests_suites.kernels.spectrum import SINGLE_ERROR, count_peaks_below

STS_LEVEL = 2.995732274

KINDS = {
    "fair": lambda rng, n: rng.random(n) < 0.5,
    "biased": lambda rng, n: rng.random(n) < 0.6,
    "sparse": lambda rng, n: rng.random(n) < 0.001,
    "sticky": lambda rng, n: np.logical_xor.accumulate(rng.random(n) < 0.05),
    "zeros": lambda rng, n: np.zeros(n, bool),
    "ones": lambda rng, n: np.ones(n, bool),
    "alternating": lambda rng, n: np.arange(n) % 2,
    "periodic": lambda rng, n: np.resize(rng.random(rng.integers(3, 300)) < 0.5, n),
    "repeated": lambda rng, n: np.resize(rng.random(n // 16 + 1) < 0.5, n),
    "tone": lambda rng, n: np.sin(np.arange(n) * rng.random()) > rng.normal(size=n),
    "chirp": lambda rng, n: np.arange(n) ** 2 // n % 2,
}

SMOOTH = sorted(
    n
    for n in (2**a * 3**b * 5**c for a in range(1, 17) for b in range(10) for c in range(7))
    if 2**14 <= n <= 2**16
)


def make(kind, n):
    return Bits.pack(KINDS[kind](np.random.default_rng(n), n))


def reference(bits):
    """|X_k|^2 for k up to n // 2 inclusive."""
    return np.abs(np.fft.rfft(2.0 * bits.unpack() - 1)) ** 2


def expected(bits, limit):
    return np.count_nonzero(reference(bits)[:-1] < limit)


@pytest.fixture
def no_fallback(monkeypatch):
    monkeypatch.setattr(spectrum, "_count_in_double", lambda *_: pytest.fail("fell back"))


@pytest.mark.parametrize("kind", KINDS)
def test_any_length(kind):
    for n in [*range(1, 40), 1000, 16382, 2**14, 3**9, 20011, 7 * 2**12, 10**5]:
        bits = make(kind, n)
        assert count_peaks_below(bits, STS_LEVEL * n) == expected(bits, STS_LEVEL * n), n


@pytest.mark.parametrize("n", [10**6, 2**20])
@pytest.mark.parametrize("kind", ["fair", "biased", "ones", "periodic"])
def test_usual_lengths_need_no_double_precision_fft(kind, n, no_fallback):
    bits = make(kind, n)
    assert count_peaks_below(bits, STS_LEVEL * n) == expected(bits, STS_LEVEL * n)


def test_every_smooth_length_has_each_bin_once(no_fallback):
    for n in SMOOTH:
        bits = make("fair", n)
        assert count_peaks_below(bits, 0.7 * n) == expected(bits, 0.7 * n), n
        assert count_peaks_below(bits, math.inf) == n // 2, n


@pytest.mark.parametrize("kind", KINDS)
def test_single_precision_stays_well_inside_its_error_bound(kind):
    for n in [*SMOOTH[::12], 250_000]:
        bits, plan = make(kind, n), plan_for(n)
        exact = np.sqrt(reference(bits))
        powers, greatest = plan.powers(bits)
        places = np.flatnonzero(np.isfinite(powers))
        k = plan.frequencies(places)
        error = np.sqrt(powers[places], dtype=float) - exact[np.minimum(k, n - k)]
        assert math.sqrt(greatest) == pytest.approx(exact.max(), rel=1e-5)
        assert np.abs(error).max() < SINGLE_ERROR * exact.max() / 4, n


@pytest.mark.parametrize("n", [2**14, 2 * 3**9, 2 * 5**6, 10**5])
@pytest.mark.parametrize("kind", ["fair", "biased", "tone"])
def test_limits_closer_to_a_bin_than_single_precision_can_tell(kind, n, no_fallback):
    bits = make(kind, n)
    powers = reference(bits)
    chosen = [0, 1, n // 2 - 1, n // 2, *np.random.default_rng(n).integers(n // 2, size=12)]
    for k in chosen:
        for nudge in (-1e-10, 1e-10):
            limit = (math.sqrt(powers[k]) + nudge * math.sqrt(powers.max())) ** 2
            assert count_peaks_below(bits, limit) == np.count_nonzero(powers[:-1] < limit), k


def test_a_bin_on_the_limit_is_not_below_it():
    n = 2**14
    assert count_peaks_below(make("ones", n), float(n * n)) == n // 2 - 1
    assert count_peaks_below(make("ones", n), n * n + 1.0) == n // 2


def test_a_crowd_of_borderline_bins_is_not_settled_one_by_one(monkeypatch):
    # A lone one gives every bin but the first a magnitude of 2.
    monkeypatch.setattr(spectrum, "_magnitude", lambda *_: pytest.fail("quadratic time"))
    n = 10**5
    bits = Bits.pack(np.arange(n) == 12345)
    assert count_peaks_below(bits, 4 - 1e-6) == 0
    assert count_peaks_below(bits, 4 + 1e-6) == n // 2 - 1


def test_nothing_to_count():
    assert count_peaks_below(Bits(), 1.0) == 0
    assert count_peaks_below(make("zeros", 2**14), 0.0) == 0
    assert count_peaks_below(make("zeros", 2**14), -1.0) == 0


def test_threads_do_not_disturb_each_other():
    strings = [make(kind, n) for n in (10**5, 2**16) for kind in ("fair", "biased", "sticky")]
    with ThreadPoolExecutor(4) as pool:
        counts = list(pool.map(lambda bits: count_peaks_below(bits, 1e5), strings * 20))
    assert counts == [expected(bits, 1e5) for bits in strings] * 20


def test_a_long_string_leaves_no_memory_behind():
    n = 5 * 10**6
    bits = make("fair", n)
    count_peaks_below(bits[: 2**14], 2.0**14)
    spectrum._magnitude(bits, 1)
    tracemalloc.start()
    try:
        count = count_peaks_below(bits, STS_LEVEL * n)
        kept, most = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert count == expected(bits, STS_LEVEL * n)
    assert kept < 200_000
    assert most < 6 * n
