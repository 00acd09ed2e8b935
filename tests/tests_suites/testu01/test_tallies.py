"""Each tally against a slow, obvious version."""

import itertools
from collections import Counter

import numpy as np
import pytest

from qharness import Bits
from qharness.tests_suites.testu01 import cells, groups, waiting, word_stream
from qharness.tests_suites.testu01.hamming_indep import hamming_indep, tally_weight_pairs
from qharness.tests_suites.testu01.matrix_rank import rank_probabilities, tally_ranks
from qharness.tests_suites.testu01.random_walk import tally_walks, walk_probabilities
from qharness.tests_suites.testu01.word_stream import StreamEndedError, WordStream
from qharness.tests_suites.testu01.words32 import WHOLE_WORD, Field, to_words32
from qharness.toolkit._reader import bit_reader


def random_words(count, ones=0.5):
    return to_words32(Bits.pack(np.random.default_rng(count).random(32 * count) < ones))


def texts(words, field):
    return [f"{word:032b}"[field.skip :][: field.width] for word in words.tolist()]


def values(words, field):
    return [int(text, 2) for text in texts(words, field)]


def batches(items, size):
    return [items[start : start + size] for start in range(0, len(items) - size + 1, size)]


def tallied(counts):
    return {index: count for index, count in enumerate(counts.tolist()) if count}


class WordData:
    def __init__(self, words):
        reader = bit_reader([Bits(words.astype(">u4").tobytes())])
        self.available, self.read_bits = reader.available, reader.read


@pytest.fixture
def stream_of(monkeypatch):
    """Streams whose chunks are so short that every wait spans several."""
    for module in word_stream, waiting:
        monkeypatch.setattr(module, "CHUNK_WORDS", 37)
    return lambda words: WordStream(WordData(words))


def test_the_first_bit_is_the_top_of_the_first_word():
    assert to_words32(Bits(bytes([128, 0, 0, 3, 255]))).tolist() == [2**31 + 3]


def test_a_stream_goes_on_from_what_was_put_back(stream_of):
    stream = stream_of(np.arange(100))
    stream.put_back(stream.read(30)[32 * 7 :])
    chunks = [to_words32(bits).tolist() for bits in stream.samples(9, 10)]
    assert chunks == batches(list(range(7, 97)), 30)
    with pytest.raises(StreamEndedError):
        list(stream.samples(1, 4))


def walk_quantities(text):
    path = [0, *itertools.accumulate(2 * int(bit) - 1 for bit in text)]
    return (
        text.count("1"),
        max(path),
        2 * sum(position > 0 for position in path[1::2]),
        path[1:].count(0),
        sum(a * b < 0 for a, b in itertools.pairwise(path[1::2])),
    )


@pytest.mark.parametrize("ones", [0, 0.5, 0.6, 1])
@pytest.mark.parametrize(
    ("length", "field"),
    [
        *((length, WHOLE_WORD) for length in (4, 8, 16, 34, 64, 320, 10016)),
        (150, Field(0, 30)),
        (50, Field(20, 10)),
    ],
)
def test_walks(length, field, ones):
    words = random_words(700, ones)
    walks = batches(texts(words, field), -(-length // field.width))
    expected = zip(*(walk_quantities("".join(walk)[:length]) for walk in walks), strict=True)
    assert list(map(tallied, tally_walks(words, length, field))) == list(map(Counter, expected))


@pytest.mark.parametrize("length", [4, 10, 16])
def test_walk_distributions_are_the_shares_of_all_walks(length):
    every_walk = np.arange(2**length, dtype=np.uint32) << np.uint32(32 - length)
    shares = tally_walks(every_walk, length) / 2**length
    np.testing.assert_allclose(walk_probabilities(length), shares, atol=1e-13)


@pytest.mark.parametrize(
    ("length", "field"),
    [(16, WHOLE_WORD), (32, WHOLE_WORD), (64, WHOLE_WORD), (300, Field(20, 10))],
)
def test_weight_pairs(length, field):
    words = random_words(1001)
    weights = [block.count("1") for block in batches("".join(texts(words, field)), length)]
    expected = np.zeros((length + 1, length + 1), int)
    for first, second in batches(weights, 2):
        expected[(second, first) if length == 16 else (first, second)] += 1
    np.testing.assert_array_equal(tally_weight_pairs(words, length, field), expected)


def test_too_few_pairs_for_any_cell_are_split_by_the_second_weight():
    counts = tally_weight_pairs(np.zeros(30, np.uint32), 16)
    low = (2**16 + 12870) / 2**17
    assert hamming_indep("", counts).statistic == pytest.approx(30 * (1 - low) / low)


def slow_rank(rows):
    basis = {}
    for row in rows:
        while row.bit_length() in basis:
            row ^= basis[row.bit_length()]
        if row:
            basis[row.bit_length()] = row
    return len(basis)


@pytest.mark.parametrize("ones", [0, 0.004, 0.5])
@pytest.mark.parametrize(
    ("side", "field", "count"),
    [(32, WHOLE_WORD, 130), (60, Field(20, 10), 9), (320, WHOLE_WORD, 4), (1024, WHOLE_WORD, 1)],
)
def test_ranks(side, field, count, ones):
    words = random_words(count * side * side // field.width + 3, ones)
    before = words.copy()
    rows = [int(row, 2) for row in batches("".join(texts(words, field)), side)]
    assert tallied(tally_ranks(words, side, field)) == Counter(map(slow_rank, batches(rows, side)))
    np.testing.assert_array_equal(words, before)


def test_rank_distribution():
    ranks = [slow_rank(rows) for rows in itertools.product(range(8), repeat=3)]
    np.testing.assert_allclose(rank_probabilities(3), np.bincount(ranks) / 512)
    assert rank_probabilities(1024).sum() == pytest.approx(1)


@pytest.mark.parametrize("ones", [0.03, 0.5])
def test_birthdays_and_collisions(ones):
    words = random_words(2000, ones)
    days = sorted(a << 30 | b for a, b in batches(values(words, Field(0, 30)), 2))
    spacings = {b - a for a, b in itertools.pairwise([*days, days[0] + 2**60])}
    assert cells.birthday_spacings("", cells.birthdays(words)).statistic == 1000 - len(spacings)
    occupied = set(map(tuple, batches(values(words, Field(0, 16)), 2)))
    assert cells.collision("", cells.cells(words)).statistic == 1000 - len(occupied)


def test_the_spacing_around_the_end_of_the_year_counts():
    assert cells.birthday_spacings("", np.array([5, 2**59 + 5], np.uint64)).statistic == 1


@pytest.mark.parametrize("ones", [0, 0.5, 1])
def test_groups(ones):
    words = random_words(768 * 5, ones)
    hands = batches(values(words, Field(24, 6)), 64)
    assert tallied(groups.tally_hands(words)) == Counter(len(set(hand)) for hand in hands)
    weighed = batches(values(words, Field(27, 3)), 256)
    assert tallied(groups.tally_weights(words)) == Counter(group.count(0) for group in weighed)
    assert groups.maxima(words).tolist() == list(map(max, batches(words.tolist(), 6)))


def test_gaps(stream_of):
    words = random_words(100_000, 0.33)
    hits = [index for index, value in enumerate(values(words, Field(22, 8))) if not value][:3000]
    stream = stream_of(words)
    gaps = waiting.read_gaps(stream, 3000, words.size)
    last_class = gaps.counts.size - 1
    lengths = (b - a - 1 for a, b in itertools.pairwise([-1, *hits]))
    assert tallied(gaps.counts) == Counter(min(length, last_class) for length in lengths)
    assert (stream.position, gaps.abandoned) == (hits[-1] + 1, "")


@pytest.mark.parametrize(("misses", "words_read"), [(3000, 3001), (2999, 10_000)])
def test_gap_gives_up_on_one_long_gap_or_at_its_limit(stream_of, misses, words_read):
    stream = stream_of(np.tile([2**32 - 1] * misses + [0], 5))
    outcome = waiting.gap("Gap", waiting.read_gaps(stream, 3000, 10_000))
    assert (outcome.p, stream.position) == (0, words_read)
    assert f"{words_read // 1000},000 words" in outcome.note


@pytest.mark.parametrize("ones", [0, 0.5])
def test_collections(stream_of, ones):
    words = random_words(20_000, ones)
    coupons, expected = values(words, Field(26, 4)), Counter()
    position = 0
    for _ in range(300):
        complete = (n for n in range(62) if len(set(coupons[position : position + n])) == 16)
        draws = next(complete, 62)
        expected[draws] += 1
        position += min(draws, 61)
    stream = stream_of(words)
    assert tallied(waiting.read_collections(stream, 300)) == expected
    assert stream.position == position
