import itertools
import math
from collections import Counter, defaultdict

import numpy as np
import pytest
from scipy.special import chdtrc

import qharness
from qharness import Context
from qharness.generators.shuffles import (
    MAX_CARDS,
    Riffle,
    TopToRandom,
    algorithm_one,
    kernels,
    lehmer,
    riffle,
    top_to_random,
)
from qharness.generators.shuffles.source import BLOCK_CARDS, mixing_time

CONTEXT = Context(seed=1)


def riffles(deck):
    """Every cut and interleaving, each as likely as any other."""
    for hands in itertools.product((0, 1), repeat=len(deck)):
        cut = hands.count(0)
        halves = iter(deck[:cut]), iter(deck[cut:])
        yield tuple(next(halves[hand]) for hand in hands)


def moves(deck):
    for place in range(len(deck)):
        yield (*deck[1 : place + 1], deck[0], *deck[place + 1 :])


def brute_force(step, cards, steps):
    ways = {tuple(range(cards)): 1}
    for _ in range(steps):
        before, ways = ways, Counter()
        for deck, count in before.items():
            for after in step(deck):
                ways[after] += count
    counts = np.array([ways.get(deck, 0) for deck in itertools.permutations(range(cards))])
    return counts / counts.sum()


def slow_digits(deck):
    return [sum(lower < card for lower in deck[place:]) for place, card in enumerate(deck)]


def symbols(generator, blocks=1, context=CONTEXT):
    return np.concatenate(list(itertools.islice(generator.open(context).chunks(), blocks)))


def fit(ranks, distribution):
    counts = np.bincount(ranks, minlength=distribution.size)
    assert not counts[distribution == 0].any()
    expected = distribution[distribution > 0] * ranks.size
    return chdtrc(expected.size - 1, ((counts[distribution > 0] - expected) ** 2 / expected).sum())


SHUFFLES = [(Riffle, riffle, riffles), (TopToRandom, top_to_random, moves)]
both = pytest.mark.parametrize(("plugin", "shuffle", "step"), SHUFFLES)


@pytest.mark.parametrize(
    ("shuffle", "cards", "figures", "mixed"),
    [
        (riffle, 25, {4: 0.7755, 5: 0.4371, 6: 0.2311, 7: 0.1144, 8: 0.0564}, 11),
        (riffle, 52, {5: 0.9237, 6: 0.6135, 7: 0.3341, 8: 0.1672}, 13),
        (top_to_random, 5, {1: 0.9583, 2: 0.8333, 3: 0.5133, 4: 0.4040, 5: 0.2888}, None),
        (top_to_random, 25, {50: 0.6117, 80: 0.1218, 100: 0.0299}, 115),
        (top_to_random, 52, {150: 0.5074, 205: 0.1262, 300: 0.0048}, 281),
    ],
)
def test_figures_computed_with_exact_fractions(shuffle, cards, figures, mixed):
    assert {k: shuffle.tv(cards, k) for k in figures} == pytest.approx(figures, abs=5e-5)
    if mixed:
        assert mixing_time(shuffle, cards, 0.01) == mixed


@both
@pytest.mark.parametrize(("cards", "steps"), list(itertools.product((2, 3, 5), (0, 1, 2, 6))))
def test_exact_distribution_matches_brute_force(plugin, shuffle, step, cards, steps):
    expected = brute_force(step, cards, steps)
    source = plugin(cards=cards, steps=steps).open(CONTEXT)
    assert source.law.probabilities == pytest.approx(expected, abs=1e-14)
    assert source.law.tv == pytest.approx(np.abs(expected - 1 / expected.size).sum() / 2)
    assert source.law.min_entropy == pytest.approx(-math.log2(expected.max()))
    inversions = [sum(slow_digits(deck)) for deck in itertools.permutations(range(cards))]
    statistic = 1 - expected @ inversions / (cards * (cards - 1) / 4)
    assert shuffle.exact_inversion_statistic(cards, steps) == pytest.approx(statistic)


@pytest.mark.parametrize("steps", [3, 10, 30, 70])
def test_riffle_keeps_its_precision_on_a_large_deck(steps):
    cards, eulerian = 200, [1]
    for size in range(2, cards + 1):
        padded = [0, *eulerian, 0]
        eulerian = [(d + 1) * padded[d + 1] + (size - d) * padded[d] for d in range(size)]
    orders, total = math.factorial(cards), 2 ** (steps * cards)
    gaps = (abs(math.comb(2**steps + cards - 1 - d, cards) * orders - total) for d in range(cards))
    exact = sum(ways * gap for ways, gap in zip(eulerian, gaps, strict=True)) / (2 * orders * total)
    assert riffle.tv(cards, steps) == pytest.approx(exact, rel=1e-11, abs=0)


@pytest.mark.parametrize("steps", [100, 900, 4000])
def test_top_to_random_keeps_its_precision_on_a_large_deck(steps):
    cards = 200
    onto, powers = [], [boxes**steps for boxes in range(cards + 1)]
    while powers:
        onto.append(powers[0])
        powers = [after - before for before, after in itertools.pairwise(powers)]
    terms = (math.perm(cards, empty) * onto[cards - empty] for empty in range(cards + 1))
    ratios = list(itertools.accumulate(terms))
    orders, total = math.factorial(cards), cards**steps
    at_least = [orders // math.factorial(run) for run in range(cards + 1)] + [0]
    gaps = ((at_least[run] - at_least[run + 1]) * abs(r - total) for run, r in enumerate(ratios))
    exact = sum(gaps) / (2 * orders * total)
    assert top_to_random.tv(cards, steps) == pytest.approx(exact, rel=1e-11, abs=0)
    entropy = math.log2(orders * total) - math.log2(ratios[-1])
    assert top_to_random.min_entropy(cards, steps) == pytest.approx(entropy)


@both
@pytest.mark.parametrize("steps", [1, 2, 3, 6])
def test_samples_follow_real_shuffles(plugin, shuffle, step, steps):
    assert fit(symbols(plugin(cards=5, steps=steps), 8), brute_force(step, 5, steps)) > 1e-4


def test_labels_drawn_in_parts_keep_the_distribution(monkeypatch):
    monkeypatch.setattr(riffle, "_LABEL_BITS", 3)
    ranks = symbols(Riffle(cards=4, steps=5), 12)
    assert fit(ranks, brute_force(riffles, 4, 5)) > 1e-4
    assert fit(ranks, brute_force(riffles, 4, 4)) < 1e-9


def test_a_word_that_would_bias_a_pick_is_refused():
    decks = np.zeros((3, 1), np.int64)
    assert not kernels.fisher_yates(np.zeros((3, 1), np.uint32), decks)
    assert kernels.fisher_yates(np.ones((3, 1), np.uint32), decks)


def test_ranks_count_the_decks_in_order():
    assert lehmer.Code(6).numbers(lehmer.all_decks(6)).tolist() == [list(range(720))]
    reversed_deck = np.arange(20)[::-1, None]
    assert lehmer.Code(20).numbers(reversed_deck).tolist() == [[math.factorial(20) - 1]]


@pytest.mark.parametrize("sizes", [(120,), (42, 20), (7, 5, 6)])
def test_every_bit_string_of_a_length_is_equally_common(sizes):
    widths = np.array([size.bit_length() - 1 for size in sizes])
    strings = defaultdict(Counter)
    for numbers in itertools.product(*map(range, sizes)):
        words = np.zeros(2, np.uint64)
        bits = kernels.pack_offsets(
            np.array([[n] for n in numbers]), np.array(sizes), widths, words
        )
        strings[bits][int(words[0]) >> 64 - bits] += 1
    for bits, counts in strings.items():
        assert len(counts) == 2**bits
        assert len(set(counts.values())) == 1


def slow_bits(deck):
    groups = [(0, 1)]
    for digit, radix in zip(slow_digits(deck), range(len(deck), 0, -1), strict=True):
        if groups[-1][1] * radix >= 2**63:
            groups.append((0, 1))
        groups[-1] = groups[-1][0] * radix + digit, groups[-1][1] * radix
    for number, size in groups:
        while number >= (block := 1 << size.bit_length() - 1):
            number, size = number - block, size - block
        yield from map(int, bin(block + number)[3:])


@pytest.mark.parametrize("cards", [21, 25, 52, 130])
def test_bytes_match_a_slow_mapping_and_lose_little(cards):
    labels = riffle.dealer(cards, 7)(CONTEXT.rng(), 40)
    bits = [bit for deck in lehmer.card_numbers(labels).T.tolist() for bit in slow_bits(deck)]
    code = lehmer.Code(cards)
    assert np.unpackbits(code.fair_bytes(labels)).tolist() == bits[: len(bits) // 8 * 8]
    assert code.mean_bits() > 0.95 * lehmer.log2_orders(cards)


@pytest.mark.parametrize("steps", range(9))
def test_table_one_statistic_halves_with_each_riffle(steps):
    decks = riffle.dealer(25, steps)(CONTEXT.rng(steps), 20_000)
    assert lehmer.inversion_statistic(decks) == pytest.approx(2**-steps, abs=0.005)


def test_algorithm_one_matches_brute_force_and_its_expectations():
    away = (lehmer.all_decks(5) != np.arange(5)[:, None]).sum(axis=0)
    expected = [brute_force(moves, 5, steps) @ away for steps in range(7)]
    assert [algorithm_one.exact_displaced(5, k) for k in range(7)] == pytest.approx(expected)
    assert algorithm_one.displaced(5, 6, 50_000, CONTEXT.rng()) == pytest.approx(expected, abs=0.04)
    assert algorithm_one.exact_surfacing_time(4) == pytest.approx(22 / 3)
    times = algorithm_one.surfacing_times(4, 50_000, CONTEXT.rng())
    assert times.min() == 3
    assert times.mean() == pytest.approx(22 / 3, abs=0.08)


def test_details_hold_each_step():
    details = TopToRandom(steps=30).open(CONTEXT).details
    counts = details["displaced_cards"]
    assert counts["steps"] == list(range(31))
    assert counts["simulated"] == pytest.approx(counts["exact"], abs=1.5)
    assert details["bottom_card_surfaces"]["simulated"] == pytest.approx(94.4, abs=6)


@both
@pytest.mark.parametrize("cards", [2, 20, 21, 104])
def test_default_steps_just_mix_the_deck(plugin, shuffle, step, cards):
    source = plugin(cards=cards).open(CONTEXT)
    steps = source.details["steps"]
    assert source.law.tv < 1e-6 <= shuffle.tv(cards, steps - 1)
    assert source.alphabet == (math.factorial(cards) if cards <= 20 else 256)
    assert (
        0.999 < source.details["deck_min_entropy"] / math.log2(math.factorial(cards)) <= 1 + 1e-12
    )
    assert (source.law.min_entropy is None) == (cards > 20)
    assert next(iter(source.chunks())).size >= BLOCK_CARDS // cards


@both
def test_the_limit_on_steps_can_mix_the_largest_deck(plugin, shuffle, step):
    steps = mixing_time(shuffle, MAX_CARDS)
    assert plugin(cards=MAX_CARDS, steps=steps).steps == steps


@both
def test_exact_figures_at_any_step(plugin, shuffle, step):
    assert shuffle.tv(25, 10**9) == 0
    assert shuffle.min_entropy(25, 10**9) == pytest.approx(lehmer.log2_orders(25))


@both
def test_the_seed_fixes_the_stream(plugin, shuffle, step):
    source = plugin().open(CONTEXT)
    first, second = itertools.islice(source.chunks(), 2)
    assert np.array_equal(first, next(iter(source.chunks())))
    assert np.array_equal(first, symbols(plugin()))
    assert not np.array_equal(first[:99], second[:99])
    assert not np.array_equal(first[:99], symbols(plugin(), context=Context(seed=2))[:99])


@pytest.mark.parametrize(
    "spec",
    ["riffle:cards=1", "riffle:cards=513", "riffle:steps=-1", "top-to-random:steps=20001"],
)
def test_options_out_of_range_are_refused(spec):
    with pytest.raises(qharness.UsageError, match=r"cards|steps"):
        qharness.run(spec)


@pytest.mark.parametrize(
    ("spec", "verdict"),
    [
        ("riffle", "pass"),
        ("top-to-random", "pass"),
        ("riffle:steps=3", "fail"),
        ("top-to-random:steps=25", "fail"),
    ],
)
def test_nist_tells_mixed_decks_from_unmixed(spec, verdict):
    assert qharness.run(spec, bits="2M", seed=1).runs[0].verdict == verdict
