"""Suffix sorting, repeat counts and the tuple estimates, against slow obvious versions."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qharness.tests_suites.sp800_90b.entropy.repeats import count_repeats, longest_repeat
from qharness.tests_suites.sp800_90b.entropy.suffix_array import suffix_array
from qharness.tests_suites.sp800_90b.entropy.tuples import tuple_estimates
from qharness.tests_suites.sp800_90b.samples import translate

from .reference import BY_RECIPE, bitstring_of


@st.composite
def texts(draw):
    """A block, repeated, between two others: repeats both shorter and longer than a word."""
    block = st.lists(st.integers(0, draw(st.sampled_from([1, 2, 4, 20, 255]))), max_size=40)
    return draw(block) + draw(block) * draw(st.integers(1, 5)) + draw(block) + [0]


def prepared(text):
    return translate(np.array(text, np.uint8))


def slow_repeats(text):
    text, commonest, pairs = bytes(text), [], []
    for length in range(1, len(text)):
        counts = Counter(text[i : i + length] for i in range(len(text) - length + 1)).values()
        if max(counts) == 1:
            break
        commonest.append(max(counts))
        pairs.append(sum(math.comb(count, 2) for count in counts))
    return commonest, pairs


@given(texts())
def test_suffixes_are_sorted(text):
    assert suffix_array(*prepared(text)).tolist() == sorted(
        range(len(text)), key=lambda start: text[start:]
    )


def test_a_fibonacci_word_is_sorted_through_every_level_of_recursion():
    shorter, word = b"\0", b"\0\1"
    while len(word) < 4000:
        shorter, word = word, word + shorter
    expected = sorted(range(len(word)), key=lambda start: word[start:])
    assert suffix_array(*prepared(list(word))).tolist() == expected


@given(texts())
def test_repeats_are_counted_at_every_length(text):
    commonest, pairs = slow_repeats(text)
    found = count_repeats(*prepared(text))
    assert (found.commonest.tolist(), found.pairs.tolist()) == (commonest, pairs)
    assert longest_repeat(*prepared(text)) == len(pairs)


@pytest.mark.parametrize("zeros", [1, 7, 8, 9, 63, 64, 65])
@pytest.mark.parametrize("k", [2, 5, 256])
def test_zeros_at_the_end_are_not_confused_with_padding(k, zeros):
    text = [*range(k), *[0] * zeros, 1, *[0] * zeros]
    assert count_repeats(*prepared(text)).pairs.tolist() == slow_repeats(text)[1]


@pytest.mark.parametrize("length", [63, 64, 65, 5000])
def test_one_repeat_late_in_random_bits_is_found(length):
    bits = np.random.default_rng(length).integers(2, size=100_000, dtype=np.uint8)
    bits[90_000 : 90_000 + length] = bits[100 : 100 + length]
    bits[[89_999, 90_000 + length]] = 1 - bits[[99, 100 + length]]
    assert longest_repeat(*translate(bits)) == length


def test_a_periodic_text_has_its_closed_form():
    size, period = 300_000, 3
    samples, k = prepared([0, 1, 2] * (size // period))
    commonest, pairs = count_repeats(samples, k)
    windows = size - np.arange(size - period)
    each, spare = divmod(windows, period)
    assert np.array_equal(commonest, each + (spare > 0))
    assert np.array_equal(pairs, period * each * (each - 1) // 2 + spare * each)


@pytest.mark.parametrize("seed", range(6))
def test_tuple_estimates_follow_the_standard(seed):
    rng = np.random.default_rng(seed)
    text = np.tile(rng.geometric(0.2 + seed / 10, 250) % 7, 1 + seed % 2).tolist()
    size, (commonest, pairs) = len(text), slow_repeats(text)
    t = sum(count >= 35 for count in commonest)
    common = max((commonest[w - 1] / (size - w + 1)) ** (1 / w) for w in range(1, t + 1))
    rare = max(
        (pairs[w - 1] / math.comb(size - w + 1, 2)) ** (1 / w) for w in range(t + 1, len(pairs) + 1)
    )
    for estimate, p in zip(tuple_estimates(*prepared(text)), (common, rare), strict=True):
        upper = min(1, p + 2.5758293 * math.sqrt(p * (1 - p) / (size - 1)))
        assert estimate.min_entropy == pytest.approx(-math.log2(upper), abs=1e-8)


def test_lrs_reaches_the_far_end_of_a_long_range():
    half = 200_000
    block = np.random.default_rng(1).integers(256, size=half, dtype=np.uint8)
    _, lrs = tuple_estimates(*translate(np.tile(block, 2)))
    lengths = np.arange(10, half + 1.0)
    windows = 2 * half - lengths + 1
    expected = ((half - lengths + 1) / (windows * (windows - 1) / 2)) ** (1 / lengths)
    assert lrs.details["v"] == half
    assert lrs.details["p-hat"] == pytest.approx(expected.max(), abs=1e-12)


def test_a_repeat_of_exactly_one_word_gives_nists_figures():
    case = BY_RECIPE["lcg32:1"]
    t_tuple, lrs = tuple_estimates(bitstring_of(case), 2)
    assert lrs.details["v"] == 64
    for name, estimate in ("t_tuple", t_tuple), ("lrs", lrs):
        expected = case["non_iid"]["estimators"][name]["bitstring"]
        assert estimate.min_entropy == pytest.approx(expected, abs=1e-9)
