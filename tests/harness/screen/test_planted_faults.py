"""Faults planted at generated sizes, offsets and alphabets are found, named and placed."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qharness._screen import repeats, stream
from qharness._screen.places import SourcePlaces
from qharness._screen.rows import Screened, is_cause, rows_of
from support.screening import adc, bell, fair, filtered, findings, narrow, screened, switching

ALPHABETS = st.sampled_from([2, 2, 3, 6, 16, 20, 256, 1000, 2**16, 10**9, 2**32, 2**64])
SEEDS = st.integers(0, 2**32)
SKEWED = st.sampled_from([bell, filtered, narrow, switching])


def symbols_holding(bits, alphabet):
    return math.ceil(bits / math.log2(alphabet))


def assert_placed(location, start, end, alphabet):
    """Beside a fault, 24 bits' worth may match by chance."""
    slack = symbols_holding(24, alphabet)
    assert start - slack <= location.start <= start
    assert end <= location.end <= end + slack


def two_places(rng, size, length):
    first = int(rng.integers(0, size - 2 * length + 1))
    return first, int(rng.integers(first + length, size - length + 1))


@given(ALPHABETS, SEEDS, st.integers(128, 40_000), st.integers(2, 300))
def test_a_stuck_stretch(alphabet, seed, bits, times):
    rng, length = np.random.default_rng(seed), symbols_holding(bits, alphabet) + 1
    data = fair(rng, alphabet, min(length * times, 300_000))
    start = int(rng.choice([0, data.size - length, rng.integers(0, data.size - length)]))
    data[start : start + length] = value = data[0]
    found = findings(data, alphabet)
    assert list(found) == ["stuck"]
    assert found["stuck"].details["value"] == value
    assert_placed(found["stuck"].locations[0], start, start + length, alphabet)


@given(ALPHABETS, SEEDS, st.integers(1600, 40_000), st.integers(2, 100))
def test_a_repeat_at_any_offset_and_distance(alphabet, seed, bits, times):
    rng, length = np.random.default_rng(seed), symbols_holding(bits, alphabet) + 65
    data = fair(rng, alphabet, min(length * times, 300_000))
    first, second = two_places(rng, data.size, length)
    data[second : second + length] = data[first : first + length]
    found = findings(data, alphabet)
    assert list(found) == ["repeat"]
    (location,) = found["repeat"].locations
    assert_placed(location, second, second + length, alphabet)
    assert location.start - location.copy_of == second - first


@given(ALPHABETS, SEEDS, st.integers(2, 64), st.integers(0, 5000))
def test_a_short_pattern(alphabet, seed, period, extra):
    rng, length = np.random.default_rng(seed), 200 * period + 2000 + extra
    data, pattern = fair(rng, alphabet, 100_000), np.zeros(period, np.uint64)
    pattern[1:] = rng.integers(1, alphabet, period - 1, np.uint64)
    start = int(rng.integers(0, data.size - length))
    data[start : start + length] = np.resize(pattern, length)
    found = findings(data, alphabet)
    assert list(found) == ["pattern"]
    assert found["pattern"].details["period"] == period
    assert_placed(found["pattern"].locations[0], start, start + length, alphabet)


@given(st.integers(3, 1000), SEEDS, st.integers(1, 3))
@settings(max_examples=40)
def test_missing_faces_are_named(alphabet, seed, count):
    rng = np.random.default_rng(seed)
    missing = sorted(rng.choice(alphabet, min(count, alphabet - 2), replace=False).tolist())
    data = rng.choice(np.setdiff1d(np.arange(alphabet), missing), 200 * alphabet + 1000)
    signal = screened(data, alphabet).signals["loaded"]
    assert set(missing) <= set(signal.details["too_seldom"])
    assert len(signal.details["too_seldom"]) <= len(missing) + 1


@given(st.sampled_from([5, 6, 20, 100]), SEEDS, st.integers(20_000, 100_000))
@settings(max_examples=25)
def test_a_die_that_is_loaded_for_a_while(alphabet, seed, length):
    rng = np.random.default_rng(seed)
    data, start = fair(rng, alphabet, 500_000), int(rng.integers(0, 400_000))
    # The two ends are favoured alike, which leaves the mean as it was.
    weights = np.r_[4, np.ones(alphabet - 2), 4] / (alphabet + 6)
    data[start : start + length] = rng.choice(alphabet, length, p=weights)
    found = findings(data, alphabet)
    assert list(found) == ["loaded"]
    assert {0, alphabet - 1} <= set(found["loaded"].details["too_often"])
    location = found["loaded"].locations[0]
    assert max(abs(location.start - start), abs(location.end - start - length)) < length / 2


@given(SEEDS, st.integers(9, 18), st.sampled_from([-1, 1]))
@settings(max_examples=40)
def test_a_biased_stretch_of_any_length(seed, power, sign):
    rng = np.random.default_rng(seed)
    length = int(2 ** (power + rng.random()))
    data, start = fair(rng, 2, 2**20), int(rng.integers(0, 2**20 - length))
    share = 0.5 + sign * 8 / math.sqrt(length)
    data[start : start + length] = rng.random(length) < share
    signal = screened(data, 2).signals["bias"]
    location = signal.locations[0]
    assert max(abs(location.start - start), abs(location.end - start - length)) < 0.7 * length
    assert 0.5 < (signal.details["share_of_ones"] - 0.5) / (share - 0.5) < 1.5


@given(st.sampled_from([8, 10, 12, 16, 24, 32, 48, 64]), SEEDS, st.integers(0, 1))
@settings(max_examples=40)
def test_a_stuck_bit_of_a_word(word, seed, value):
    rng = np.random.default_rng(seed)
    data, bit = fair(rng, 2, 200_003), int(rng.integers(word))
    data[bit::word] = value
    found = findings(data, 2)
    assert list(found) == ["stuck_bits"]
    assert found["stuck_bits"].details == {
        "word_bits": word,
        "bits": [bit],
        "shares_of_ones": [value],
    }


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda data: data.replace(b"\n", b"\r\n"), "LF was turned into CR LF"),
        (lambda data: data.replace(b"\r\n", b"\n"), "CR LF was turned into LF"),
        (lambda data: data.replace(b"\r", b"\n"), "every CR byte"),
        (lambda data: data.replace(b"\0", b""), "every zero byte"),
        (lambda data: data.translate(None, b"\x11\x13"), "XON and XOFF"),
        (lambda data: data.decode("latin-1").encode(), "encoded as UTF-8"),
        (lambda data: data.decode(errors="replace").encode(), "U+FFFD"),
    ],
)
def test_damage_is_named(damage, words):
    found = findings(damage(np.random.default_rng(1).bytes(1_800_000)), 256)
    assert words in found["damage"].words
    assert not {"loaded", "bias"} & set(found)


@given(SKEWED, SEEDS, st.integers(1500, 50_000))
@settings(max_examples=30)
def test_a_skewed_source_that_sticks(source, seed, length):
    rng = np.random.default_rng(seed)
    data, start = source(rng, 200_000), int(rng.integers(0, 150_000))
    data[start : start + length] = rng.choice([0, 128, 131, 255])
    location = findings(data, 256, uniform=False)["stuck"].locations[0]
    assert (
        start - 150
        <= location.start
        <= start
        < start + length
        <= location.end
        <= start + length + 150
    )


@given(SKEWED, SEEDS, st.integers(2000, 50_000))
@settings(max_examples=30)
def test_a_skewed_source_that_repeats_itself(source, seed, length):
    rng = np.random.default_rng(seed)
    data = source(rng, 200_000)
    first, second = two_places(rng, data.size, length)
    data[second : second + length] = data[first : first + length]
    location = findings(data, 256, uniform=False)["repeat"].locations[0]
    assert location.start - location.copy_of == second - first
    assert second - 100 <= location.start <= second < second + length <= location.end


@given(SKEWED, SEEDS, st.integers(2, 40))
@settings(max_examples=20)
def test_a_skewed_source_that_oscillates(source, seed, period):
    rng = np.random.default_rng(seed)
    data, start = source(rng, 200_000), int(rng.integers(0, 150_000))
    data[start : start + 8000] = np.resize(100 + np.arange(period), 8000)
    assert findings(data, 256, uniform=False)["pattern"].locations[0][:2] == (start, start + 8000)


@pytest.mark.parametrize(("loop", "row"), [([7], "stuck"), ([7, 130, 99, 4, 250], "pattern")])
def test_a_source_that_never_did_anything_else(loop, row):
    assert findings(np.resize(loop, 5003), 256, uniform=False)[row].locations[0][:2] == (0, 5003)


def test_many_dropouts_do_not_pass_for_the_sources_own_behaviour():
    rng = np.random.default_rng(1)
    data = bell(rng, 1_000_000)
    for start in range(0, data.size, 5000):
        data[start : start + int(rng.integers(300, 1000))] = 0
    assert findings(data, 256, uniform=False)["stuck"].details["count"] == 200


@given(SEEDS, st.floats(1, 14))
@settings(max_examples=25)
def test_hum_is_sized_and_not_held_against_a_skewed_source(seed, power):
    rng, period = np.random.default_rng(seed), 1 + 2**power
    time = np.arange(500_000) + rng.random() * period
    data = adc(rng.normal(0, 12, time.size) + 2 * np.sin(2 * np.pi * time / period))
    found = findings(data, 256, uniform=False)
    assert list(found) == ["period"]
    assert found["period"].advisory
    assert found["period"].details["period"] == pytest.approx(period, rel=0.01)
    assert found["period"].details["amplitude"] == pytest.approx(2, rel=0.2)


@pytest.mark.parametrize(
    ("change", "of", "shape", "size"),
    [
        (lambda noise, t: noise - 3 * t, "mean", "line", -3),
        (lambda noise, t: noise + 3 * (t > 0.3), "mean", "step", 3),
        (lambda noise, t: noise * np.where(t > 0.6, 0.5, 1), "spread", "step", -6),
    ],
)
def test_drift_is_sized(change, of, shape, size):
    noise = np.random.default_rng(1).normal(0, 12, 500_000)
    signal = findings(adc(change(noise, np.linspace(0, 1, noise.size))), 256, uniform=False)[
        "drift"
    ]
    assert signal.advisory
    assert signal.details == {"of": of, "shape": shape, "change": pytest.approx(size, rel=0.1)}


@given(ALPHABETS, SEEDS, st.lists(st.integers(0, 60_000), max_size=6).map(sorted))
@settings(max_examples=30)
def test_faults_across_batches_and_chunks(alphabet, seed, cuts):
    rng = np.random.default_rng(seed)
    data, length = fair(rng, alphabet, 400_000 if alphabet == 2 else 60_000), 9000
    stuck, copy = int(rng.integers(10_000, 20_000)), int(rng.integers(35_000, 50_000))
    data[stuck : stuck + length], data[copy : copy + length] = data[0], data[:length]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stream, "BATCH_BYTES", 4096)
        patch.setattr(repeats, "_FAR_BUCKETS", 2**14)
        signals = screened(data, alphabet, cuts=cuts).signals
        assert signals == screened(data, alphabet).signals
    assert_placed(*signals["stuck"].locations, stuck, stuck + length, alphabet)
    assert_placed(*signals["repeat"].locations, copy, copy + length, alphabet)


@given(ALPHABETS, SEEDS, st.integers(1, 3000), st.integers(1, 40), st.floats(0, 1), st.booleans())
@settings(max_examples=300)
def test_any_degenerate_data_gets_rows_with_places_inside_it(
    alphabet, seed, size, period, noise, uniform
):
    rng = np.random.default_rng(seed)
    loop = np.resize(fair(rng, alphabet, period), size)
    data = np.where(rng.random(size) < noise**4, fair(rng, alphabet, size), loop)
    screen = screened(data, alphabet, uniform=uniform, min_entropy=0.5)
    places = SourcePlaces(alphabet, size, None)
    rows = rows_of([Screened("source", screen.stream, screen.signals, places)])
    found = [row for row in rows if row.verdict != "pass"]
    assert not found or any(map(is_cause, found))
    for row in found:
        assert all(0 <= at["start"] < at["end"] <= size for at in row.details["locations"])


def doubled(symbols, block):
    return np.repeat(symbols[: symbols.size // block * block].reshape(-1, block), 2, axis=0).ravel()


@pytest.mark.parametrize(
    ("alphabet", "block", "size"), [(6, 1, 300), (2, 32, 10**6), (2, 8, 5000), (256, 4, 10**5)]
)
def test_fair_symbols_that_all_come_twice_are_an_echo(alphabet, block, size):
    found = findings(doubled(fair(np.random.default_rng(1), alphabet, size), block), alphabet)
    assert list(found) == ["echo"]
    assert found["echo"].details["distance"] == block
    assert found["echo"].locations[0].size == 2 * size


def test_a_die_that_never_shows_a_face_twice_is_an_echo():
    rolls = np.cumsum(np.random.default_rng(1).integers(1, 6, 1000)) % 6
    assert findings(rolls, 6)["echo"].details == {"distance": 1, "share": 0}


@settings(max_examples=20)
@given(
    SEEDS, st.sampled_from([bell, filtered, switching]), st.integers(16, 512), st.integers(0, 99)
)
def test_a_skewed_source_that_sends_each_buffer_twice_fails(seed, source, block, skipped):
    symbols = doubled(source(np.random.default_rng(seed), 50_000), block)[skipped:]
    assert screened(symbols, 256, uniform=False).signals["echo"].details["distance"] == block


def test_an_echo_that_starts_late_is_placed_roughly():
    symbols = bell(np.random.default_rng(1), 400_000)
    symbols = np.concatenate([symbols[:200_000], doubled(symbols[200_000:300_000], 20)])
    (location,) = findings(symbols, 256, uniform=False)["echo"].locations
    assert (200_000 <= location.start < 260_000, location.end) == (True, 400_000)
    assert not location.exact


def test_a_stuck_channel_that_opens_no_window_refutes_the_credit():
    symbols = bell(np.random.default_rng(1), 100_000)
    symbols[1::2] = 7
    assert findings(symbols, 256, uniform=False, min_entropy=4)["echo"].details["distance"] % 2 == 0
    assert "echo" not in findings(symbols, 256, uniform=False, min_entropy=0.9)
