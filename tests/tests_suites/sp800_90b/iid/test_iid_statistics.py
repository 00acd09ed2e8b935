"""The statistics against slow obvious versions, and the closed forms against enumeration."""

import bz2
import itertools
import statistics
from collections import Counter

import numpy as np
import pytest

from qharness.tests_suites.sp800_90b.iid import kernels, lengths
from qharness.tests_suites.sp800_90b.iid.permutation import SHUFFLES, PermutedStatistic
from qharness.tests_suites.sp800_90b.iid.shuffling import redrawn, shuffled, shuffler
from qharness.tests_suites.sp800_90b.iid.statistics import STATISTICS, Histogram, measure


def run_lengths(flags):
    return [len(list(run)) for _, run in itertools.groupby(flags)]


def obvious(samples):
    levels = words = samples
    median = statistics.median(samples)
    if len(set(samples)) == 2:
        median = max(samples)
        bits = [int(sample == median) for sample in samples]
        blocks = [bits[start : start + 8] for start in range(0, len(bits), 8)]
        levels = [sum(block) for block in blocks]
        words = [sum(bit << 7 - place for place, bit in enumerate(block)) for block in blocks]
    rises = [a <= b for a, b in itertools.pairwise(levels)]
    sides = run_lengths(sample >= median for sample in samples)
    stretches, seen = [], set()
    for word in words:
        if word in seen:
            stretches.append(len(seen) + 1)
        seen = set() if word in seen else seen | {word}
    mean = statistics.fmean(samples)
    lagged = [list(zip(levels, levels[lag:], strict=False)) for lag in (1, 2, 8, 16, 32)]
    return [
        max(abs(total - i * mean) for i, total in enumerate(itertools.accumulate(samples), 1)),
        len(run_lengths(rises)),
        max(run_lengths(rises)),
        max(Counter(rises).values()),
        len(sides),
        max(sides),
        statistics.fmean(stretches or [0]),
        max(stretches, default=0),
        *(sum(a == b for a, b in pairs) for pairs in lagged),
        *(sum(a * b for a, b in pairs) for pairs in lagged),
        len(bz2.compress(" ".join(map(str, samples)).encode(), 5)),
    ]


@pytest.mark.parametrize("distinct", [2, 3, 10, 256])
@pytest.mark.parametrize("size", [257, 1000, 2**16 + 3])
def test_statistics_match_their_definitions(distinct, size):
    rng = np.random.default_rng([distinct, size])
    values = rng.permutation(256)[:distinct].astype(np.uint8)
    samples = rng.choice(values, size, p=rng.dirichlet([3] * distinct))
    found = measure(samples, Histogram.of(samples), tuple(STATISTICS))
    assert list(found.values()) == pytest.approx(obvious(samples.tolist()), rel=1e-12)


def test_every_order_is_equally_likely():
    rng, items = np.random.default_rng(1), np.arange(4, dtype=np.uint8)
    counts = Counter(shuffled(items, rng).tobytes() for _ in range(12_000))
    assert set(counts) == set(map(bytes, itertools.permutations(range(4))))
    assert sum((count - 500) ** 2 / 500 for count in counts.values()) < 50
    assert items.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("held", [[0, 0, 1, 1, 5, 5, 5, 5], [1], [0, 9]], ids=str)
def test_redrawing_is_even_whatever_the_urn_holds(held):
    rng, items = np.random.default_rng(1), [0, 0, 1, 1, 5]
    histogram, urn = Histogram.of(np.array(items, np.uint8)), np.resize(np.uint8(held), 2**15)
    counts = Counter(redrawn(histogram, urn, rng).tobytes() for _ in range(6000))
    assert set(counts) == set(map(bytes, itertools.permutations(items)))
    assert sum((count - 200) ** 2 / 200 for count in counts.values()) < 60


@pytest.mark.parametrize(
    "probabilities", [[1 / 256] * 256, [1e-4, 1 - 1e-4], 0.5 ** np.arange(1, 40)]
)
def test_long_shuffles_keep_the_counts_and_have_the_exact_mean_of_matches(probabilities):
    rng, size = np.random.default_rng(4), 2**17 + 1
    samples = np.sort(rng.choice(len(probabilities), size, p=probabilities)).astype(np.uint8)
    histogram = Histogram.of(samples)
    shuffle = shuffler(samples, histogram)
    assert np.array_equal(np.sort(shuffle(rng)), samples)
    orders = (shuffle(rng) for _ in range(200))
    found = [np.count_nonzero(order[1:] == order[:-1]) for order in orders]
    exact = histogram.counts @ (histogram.counts - 1) / size
    assert np.mean(found) == pytest.approx(exact, abs=4 * np.std(found) / 200**0.5 + 0.05)


def test_the_longest_run_of_every_short_string():
    for size in range(1, 11):
        for flags in itertools.product([0, 1], repeat=size):
            assert kernels.longest_run(np.array(flags, np.uint8)) == max(run_lengths(flags))


@pytest.mark.parametrize("length", [3, 6, 9])
def test_the_repeat_bound_is_the_expected_number_of_matching_pairs(length):
    histogram = Histogram.of(np.array([0] * 4 + [1] * 3 + [2] * 3, np.uint8))
    strings = np.array(list(itertools.product(range(3), repeat=10)))
    probabilities = histogram.shares[strings].prod(1)
    windows = [strings[:, start : start + length] for start in range(11 - length)]
    expected = sum(probabilities @ (a == b).all(1) for a, b in itertools.combinations(windows, 2))
    assert lengths.repeat_p_bound(length, histogram) == pytest.approx(min(1, expected))


@pytest.mark.parametrize("probabilities", [[0.7, 0.3], [0.8, 0.1, 0.1], [1 / 40] * 40])
def test_the_run_bounds_hold_over_shuffles(probabilities):
    rng = np.random.default_rng(2)
    samples = rng.choice(len(probabilities), 4001, p=probabilities).astype(np.uint8)
    histogram, names = Histogram.of(samples), tuple(lengths.RUNS)
    found = [measure(shuffled(samples, rng), histogram, names) for _ in range(1000)]
    for name in names:
        tenth_longest = sorted(each[name] for each in found)[-10]
        assert lengths.run_p(name, tenth_longest, histogram) > 0.004


def settle(observed, values, **options):
    statistic = PermutedStatistic("compression", observed, **options)
    for value in values:
        if statistic.passed is None:
            statistic.add(value)
    return statistic


@pytest.mark.parametrize(("lower", "passed"), [(0, False), (5, False), (6, True)])
def test_the_standard_rejects_five_or_fewer_in_ten_thousand(lower, passed):
    statistic = settle(0, [1] * (SHUFFLES - lower) + [-1] * lower)
    assert (statistic.passed, statistic.shuffles) == (passed, SHUFFLES)


@pytest.mark.parametrize(("lower", "last"), [(1, 10), (2, 223), (3, 793), (4, 1778), (5, 3465)])
def test_an_early_pass_needs_its_extreme_shuffles_soon(lower, last):
    soon, late = (
        settle(0, [1] * (turn - lower) + [-1] * lower, may_pass_early=True)
        for turn in (last, last + 1)
    )
    assert (soon.passed, soon.settled_by, late.passed) == (True, "early count", None)
    # The full count could not have given more, so stopping early raises no false alarm.
    assert soon.p >= settle(0, [1] * (last - lower) + [-1] * 6).p


def test_ties_count_on_both_sides():
    statistic = settle(3, [3] * 10)
    assert (statistic.passed, statistic.shuffles, statistic.p) == (True, 6, 1)


@pytest.mark.parametrize(
    ("distance", "least", "most"), [(0, 80, 80), (2.3, 80, 80), (-4.2, 0, 1), (7, 0, 0)]
)
def test_the_normal_model_agrees_with_the_cut_off(distance, least, most):
    runs = np.random.default_rng(3).normal(size=(80, 200)).tolist()
    assert least <= sum(settle(distance, values, modelled=True).passed for values in runs) <= most
