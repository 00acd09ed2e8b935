"""Each kernel against a slow, obvious version."""

import itertools
import re
from collections import Counter

import numpy as np
import pytest
from scipy.linalg import hadamard

from qharness.tests_suites.stream.checks import EVERYTHING, Growth
from qharness.tests_suites.stream.statistics.collisions import Collisions, DistantCollisions
from qharness.tests_suites.stream.statistics.differences import Differences
from qharness.tests_suites.stream.statistics.frequencies import (
    Frequency,
    Tuples,
    _walsh_transform,
)
from qharness.tests_suites.stream.statistics.gaps import Gaps
from qharness.tests_suites.stream.statistics.hamming_weight import ExtremeWeight, HammingWeight
from qharness.tests_suites.stream.statistics.linear import bit_planes, shortest_recurrence
from qharness.tests_suites.stream.statistics.mod3 import Mod3
from qharness.tests_suites.stream.statistics.spacings import BirthdaySpacings
from qharness.tests_suites.stream.words import Block, WordFormat, read_only

WORDS = WordFormat(32, "little")
UNUSED = Growth(1, 0, 1)


def random_block(size, seed=1, offset=0):
    return Block(np.frombuffer(np.random.default_rng(seed).bytes(size), np.uint8), offset)


def as_block(words):
    return Block(read_only(np.array(words, "<u4").view(np.uint8)), 0)


def nonzero(counts):
    return {int(index): int(counts[index]) for index in np.flatnonzero(counts)}


def tuples_of(symbols, length, radix):
    windows = np.lib.stride_tricks.sliding_window_view(np.array(symbols), length)
    return Counter((windows @ radix ** np.arange(length)[::-1]).tolist())


def rank(rows):
    basis = []
    for row in rows:
        for pivot in basis:
            row = min(row, row ^ pivot)
        basis += [row] * bool(row)
    return len(basis)


@pytest.mark.parametrize("bits", [1, 3, 32])
@pytest.mark.parametrize("seed", range(6))
def test_the_shortest_recurrence_is_where_overlapping_rows_lose_rank(bits, seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(2**bits, size=2 * rng.integers(40, 100)).tolist()
    for index in range(seed + 2, len(values) * (seed % 2)):
        planted = (values[index - seed - 2] >> bits // 2 ^ values[index - 1]) & 1
        values[index] = values[index] & ~1 | planted

    def has_relation(order):
        windows = np.lib.stride_tricks.sliding_window_view(np.array(values, object), order + 1)
        rows = [sum(value << bits * i for i, value in enumerate(row)) for row in windows]
        return rank(rows) < bits * (order + 1)

    planes = bit_planes(as_block(values).words(WORDS), WORDS.low(bits))
    assert shortest_recurrence(planes, len(values)) == next(filter(has_relation, itertools.count()))


def test_the_walsh_transform_is_a_product_with_hadamards_matrix():
    values = np.random.default_rng(1).integers(100, size=128).astype(float)
    assert np.array_equal(_walsh_transform(values.copy(), np.empty(128)), hadamard(128) @ values)


@pytest.mark.parametrize("field", [WORDS.bit(0), WORDS.low(4), WORDS.high(8)])
def test_tuple_counts(field):
    block = random_block(4000)
    values = (block.words(WORDS) >> field.lowest) % 2**field.bits
    expected = tuples_of(values, 16 // field.bits, 2**field.bits)
    assert nonzero(Tuples(field, EVERYTHING).count(block)) == expected


@pytest.mark.parametrize("repeats", [1, 256, 300])
def test_frequency_counts_do_not_wrap(repeats):
    block = as_block([0x00070003] * 2 * repeats)
    counts = Frequency(4, EVERYTHING).count(block)
    assert list(map(nonzero, counts)) == [{3: 2 * repeats}, {7: 2 * repeats}]


def test_gap_counts():
    block = random_block(2**14)
    last, closed = {}, Counter()
    for position, value in enumerate(block.data.view("<u2").tolist()):
        closed[position - last.get(value, position)] += 1
        last[value] = position
    counts = Gaps(EVERYTHING).count(block)
    assert nonzero(counts[0]) == closed
    assert nonzero(counts[1]) == Counter(2**13 - 1 - position for position in last.values())


@pytest.mark.parametrize(("bits", "light"), [(8, 3), (32, 14), (128, 60)])
def test_weight_classes(bits, light):
    block = random_block(4096)
    weights = np.unpackbits(block.data).reshape(-1, bits).sum(axis=1)
    classes = np.digitize(weights, [light + 1, bits - light])
    assert nonzero(HammingWeight(None, bits, EVERYTHING).count(block)) == tuples_of(classes, 8, 3)


def test_extreme_weight_counts():
    block = random_block(5000)
    bits = np.unpackbits(block.data)
    short, long = np.split(ExtremeWeight(EVERYTHING).count(block), [513])
    for histogram, size in ((short, 512), (long, 2**14)):
        weights = bits[: bits.size // size * size].reshape(-1, size).sum(axis=1)
        assert nonzero(histogram) == Counter(weights.tolist())


@pytest.mark.parametrize("bits", [16, 32, 64])
def test_remainder_counts_leave_out_words_that_are_zero(bits):
    words = np.random.default_rng(1).integers(1, 2**bits, 400, f"u{bits // 8}")
    words[100] = 0
    counts = Mod3(bits, EVERYTHING).count(Block(read_only(words.view(np.uint8)), 0))
    before, after = ([word % 3 for word in part.tolist()] for part in (words[:100], words[101:]))
    assert nonzero(counts) == tuples_of(before, 8, 3) + tuples_of(after, 8, 3)


def test_birthday_spacings_count():
    words = random_block(2**16).words(WORDS)
    points = sorted(int.from_bytes(bytes(group)) for group in (words % 256).reshape(-1, 4).tolist())
    repeats = 4095 - len(set(np.diff(points).tolist()))
    effect = BirthdaySpacings(WORDS.low(8), UNUSED, 4).evaluate(words).effect
    assert effect.startswith(f"{repeats} spacings repeat among 4,096 points of 4 x 8 bits")
    assert effect.endswith("chance gives 4")


def test_collision_count():
    words = random_block(2**14).words(WORDS) & np.uint32(0x3)
    effect = Collisions(WORDS.low(4), UNUSED).evaluate(read_only(words)).effect
    pairs, width = (int(n.replace(",", "")) for n in re.findall(r"[\d,]+", effect)[:2])
    counts = tuples_of(words[: words.size - 16 + width // 4], width // 4, 4)
    assert pairs == sum(count * (count - 1) // 2 for count in counts.values())


@pytest.mark.parametrize("stride", [1, 4, 8])
def test_distant_collisions_keep_just_the_windows_that_start_with_the_pattern(stride):
    block, check = random_block(2**13), DistantCollisions(stride, Growth(2**13 // stride, 0, 2**13))
    raw = block.data.tobytes()
    windows = [int.from_bytes(raw[at : at + 8]) for at in range(0, len(raw) - 7, stride)]
    assert sorted(check.sample(block, 2**13).tolist()) == sorted(windows)
    kept = sorted(window for window in windows if window >> 59 == 0b10011)
    assert sorted(check.sample(block, 2**18).tolist()) == kept
    assert sorted(check.thin(check.sample(block, 2**15), 2**18).tolist()) == kept


@pytest.mark.parametrize("format", [WORDS, WordFormat(31)])
def test_a_decimated_sample_is_the_same_whenever_it_is_thinned(format):
    whole, check = random_block(2**12), Differences(format.whole, 128)
    early, late = Block(whole.data[:2048], 0), Block(whole.data[2048:], 2048)
    parts = [check.thin(check.sample(early, 2048), 4096), check.sample(late, 4096)]
    expected = whole.words(format)[:: check.step(4096)].tolist()
    # A word that straddles the two blocks is in neither.
    straddling = 8 * 2048 // format.bits
    if 8 * 2048 % format.bits and straddling % check.step(4096) == 0:
        del expected[straddling // check.step(4096)]
    assert np.concatenate(parts)[:, 1].tolist() == expected
