import itertools
import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.special import chdtrc

from qharness import Context
from qharness.generators import prng
from support.streams import stream

# More than one chunk of every control.
BYTES = 300_000


def take(source, count=BYTES):
    parts, chunks = [], iter(source.chunks())
    while sum(map(len, parts)) < count:
        parts.append(next(chunks))
    return np.concatenate(parts)[:count]


def opened(control, seed=1, **options):
    return control(**options).open(Context(seed=seed, scope="any"))


@pytest.mark.parametrize(
    ("control", "reference", "word_bytes"),
    [
        (prng.Pcg64, np.random.PCG64, 8),
        (prng.Philox, np.random.Philox, 8),
        (prng.Mt19937, np.random.MT19937, 4),
    ],
)
def test_numpy_reproduces_the_good_controls(control, reference, word_bytes):
    words = reference(2**64 - 1).random_raw(BYTES // word_bytes).tolist()
    source = opened(control, 2**64 - 1)
    assert take(source).tobytes() == b"".join(word.to_bytes(word_bytes) for word in words)
    assert f"{8 * word_bytes}-bit words" in source.notes[0]
    assert source.law is None


@pytest.mark.parametrize("control", [prng.Lcg32, prng.Xorshift32])
@pytest.mark.parametrize("seed", [1, 2**32 - 1])
def test_weak_controls_follow_their_recipes(control, seed):
    expected = stream(f"{control.name}:{seed}", 8 * BYTES).packed
    assert np.array_equal(take(opened(control, seed)), expected)


@pytest.mark.parametrize("control", [prng.Lcg32, prng.Randu])
@pytest.mark.parametrize("seed", [1, 2**64 - 1])
def test_a_jump_ahead_lands_where_the_recurrence_does(control, seed):
    source = opened(control, seed)
    for index, chunk in enumerate(itertools.islice(source.chunks(), 5)):
        assert len(chunk) == source.block_size
        assert np.array_equal(source.block(index), chunk)


@pytest.mark.parametrize("index", [0, 1, 2**33 + 5])
@pytest.mark.parametrize(("control", "per_advance"), [(prng.Pcg64, 1), (prng.Philox, 4)])
def test_a_block_is_numpys_however_far_ahead(control, per_advance, index):
    source = opened(control, 2**64 - 1)
    numpys = getattr(np.random, control.algorithm)(2**64 - 1)
    numpys.advance(index * source.block_size // 8 // per_advance)
    expected = numpys.random_raw(source.block_size // 8)
    assert np.array_equal(source.block(index).view(">u8"), expected)


def test_randu_gives_31_bits_an_output():
    outputs = list(itertools.accumulate(range(80_000), lambda x, _: 65539 * x % 2**31, initial=1))
    assert outputs[1:4] == [65539, 393225, 1769499]
    digits = "".join(f"{output:031b}" for output in outputs[1:])[: 8 * BYTES]
    assert take(opened(prng.Randu)).tobytes() == int(digits, 2).to_bytes(BYTES)


@pytest.mark.parametrize("control", [prng.Lcg32, prng.Xorshift32, prng.Randu])
@pytest.mark.parametrize("seed", [0, 2**31, 2**32, 2**64 - 1])
def test_no_seed_gives_a_stuck_state(control, seed):
    assert np.unique(take(opened(control, seed), 10_000)).size == 256


@pytest.mark.parametrize("control", prng.qharness_plugins())
def test_a_source_repeats_just_when_it_says_so(control):
    source = opened(control)
    assert np.array_equal(take(source), take(source)) == source.repeatable
    assert source.repeatable == (control is not prng.Urandom)
    assert not np.array_equal(take(source), take(opened(control, 2)))


def fit_of_triples(bits, p):
    counts = np.bincount(bits.reshape(-1, 3) @ [4, 2, 1], minlength=8)
    expected = np.kron(np.kron([1 - p, p], [1 - p, p]), [1 - p, p]) * counts.sum()
    return chdtrc(7, ((counts - expected) ** 2 / expected).sum())


@pytest.mark.parametrize("p", [0.02, 0.501, 0.7])
def test_biased_bits_are_independent_with_probability_p(p):
    source = opened(prng.Biased, p=p)
    assert fit_of_triples(take(source, 3_000_000), p) > 1e-4
    assert source.law.tv == pytest.approx(abs(p - 0.5))


@pytest.mark.parametrize("p", [0.1, 0.501, 0.98])
def test_sticky_bits_repeat_with_probability_p(p):
    source = opened(prng.Sticky, p=p)
    bits = take(source, 3_000_001)
    assert fit_of_triples(bits[1:] == bits[:-1], p) > 1e-4
    assert source.law.tv == 0
    assert source.law.min_entropy == pytest.approx(-math.log2(max(p, 1 - p)))


def test_sticky_bits_carry_over_between_chunks():
    bits = take(opened(prng.Sticky, p=0.75), 13_000_000)
    flips = take(opened(prng.Biased, p=0.25), 13_000_000)
    assert np.array_equal(bits[1:] ^ bits[:-1], flips[1:])


def test_certainty():
    for p in (0, 1):
        assert (take(opened(prng.Biased, p=p)) == p).all()
    assert np.diff(take(opened(prng.Sticky, p=0))).all()
    for seed in range(4):
        stuck = opened(prng.Sticky, seed, p=1)
        assert (stuck.law.probabilities[take(stuck)] == 1).all()
        assert stuck.law.min_entropy == 0


@pytest.mark.parametrize("control", [prng.Biased, prng.Sticky])
@pytest.mark.parametrize("p", [-0.1, 1.1, math.nan])
def test_p_must_be_a_probability(control, p):
    with pytest.raises(ValidationError):
        control(p=p)


@pytest.mark.parametrize("control", [prng.Pcg64, prng.Mt19937, prng.Philox])
def test_a_long_stream_stays_numpys_where_a_kernel_takes_over(control, monkeypatch):
    monkeypatch.setattr(prng, "_BYTES_FROM_NUMPY", 2**22)
    chunks = control().open(Context(seed=5)).chunks()
    words = np.concatenate(list(itertools.islice(chunks, 19))).view(f">u{control.word_bits // 8}")
    assert np.array_equal(words, getattr(np.random, control.algorithm)(5).random_raw(words.size))
