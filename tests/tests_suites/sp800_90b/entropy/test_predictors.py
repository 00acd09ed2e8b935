"""The predictor estimates, against NIST's figures and slow versions of SP 800-90B's steps."""

import math
from collections import Counter, defaultdict

import numpy as np
import pytest

from qharness.tests_suites.sp800_90b.entropy import predictors
from qharness.tests_suites.sp800_90b.entropy.predictors import _lag, _scoreboard
from qharness.tests_suites.sp800_90b.entropy.predictors._estimate import estimate

from .reference import BY_RECIPE, bitstring_of, samples_of

NAMES = ["multi_mcw", "lag", "multi_mmc", "lz78y"]


def run(name, values, k):
    samples = np.array(values, np.uint8)
    samples.flags.writeable = False
    return getattr(predictors, name)(samples, k)


def follow_the_winner(rounds):
    """Whether each guess was right, or None where the winner made none."""
    scores, winner = Counter(), 0
    for sample, guesses in rounds:
        yield None if guesses[winner] is None else guesses[winner] == sample
        for number, guess in enumerate(guesses):
            if guess == sample:
                scores[number] += 1
                if scores[number] >= scores[winner]:
                    winner = number


def slow_multi_mcw(s):
    array = np.frombuffer(s, np.uint8)

    def mode(window):
        latest_first = window[::-1]
        return latest_first[np.bincount(window)[latest_first].argmax()]

    return follow_the_winner(
        (s[i], [mode(array[i - w : i]) if i >= w else None for w in (63, 255, 1023, 4095)])
        for i in range(63, len(s))
    )


def slow_lag(s):
    return follow_the_winner(
        (s[i], [s[i - d] if d <= i else None for d in range(1, 129)]) for i in range(1, len(s))
    )


def mode(followers):
    """The highest count and its symbol, the greatest if several."""
    return max(((count, y) for y, count in followers.items()), default=(0, None))


def slow_multi_mmc(s):
    followers, entries = defaultdict(dict), Counter()

    def guesses(i):
        for d in range(1, min(i, 17)):
            counts = followers[s[i - d - 1 : i - 1]]
            if s[i - 1] in counts or entries[d] < 100_000:
                entries[d] += s[i - 1] not in counts
                counts[s[i - 1]] = counts.get(s[i - 1], 0) + 1
        return [mode(followers[s[i - d : i]])[1] if d <= i else None for d in range(1, 17)]

    return follow_the_winner((s[i], guesses(i)) for i in range(2, len(s)))


def slow_lz78y(s):
    dictionary = {}
    for i in range(17, len(s)):
        for j in range(16, 0, -1):
            context = s[i - j - 1 : i - 1]
            if context in dictionary or len(dictionary) < 65_536:
                counts = dictionary.setdefault(context, {})
                counts[s[i - 1]] = counts.get(s[i - 1], 0) + 1
        offers = [mode(dictionary.get(s[i - j : i], {})) for j in range(16, 0, -1)]
        yield max(offers, key=lambda offer: offer[0])[1] == s[i]


SLOW = dict(zip(NAMES, [slow_multi_mcw, slow_lag, slow_multi_mmc, slow_lz78y], strict=True))


def assert_as_slow(name, values, k):
    outcomes = list(SLOW[name](bytes(values.tolist())))
    marks = "".join("01"[bool(outcome)] for outcome in outcomes if outcome is not None)
    expected = [marks.count("1"), max(map(len, marks.split("0"))) + 1, len(outcomes)]
    found = run(name, values, k)
    assert [found.details[label] for label in "CrN"] == expected
    assert 0 <= found.min_entropy <= math.log2(k)


def make(shape, k, size):
    rng = np.random.default_rng([k, size])
    noise = rng.integers(k, size=size)
    if shape == "uniform":
        return noise
    if shape == "skewed":
        return np.where(rng.random(size) < 0.05, noise, k // 2)
    # One period gives way to another, so that the lead changes hands late.
    early, late = np.resize(noise[:7], size // 3), np.resize(noise[7:44], size - size // 3)
    return np.where(rng.random(size) < 0.02, noise, np.concatenate([early, late]))


@pytest.mark.parametrize("k", [2, 3, 256])
@pytest.mark.parametrize("shape", ["uniform", "skewed", "periodic"])
@pytest.mark.parametrize("name", NAMES)
def test_agrees_with_the_slow_version_across_many_blocks(name, shape, k, monkeypatch):
    for module in (_scoreboard, _lag):
        monkeypatch.setattr(module, "BLOCK", 50)
    assert_as_slow(name, make(shape, k, 4500 if name == "multi_mcw" else 800), k)


@pytest.mark.parametrize("name", NAMES[1:])
def test_ties_on_short_inputs(name):
    rng = np.random.default_rng(1)
    for k in (2, 3, 5):
        for size in range(19, 60, 2):
            assert_as_slow(name, rng.integers(k, size=size), k)


def test_lz78y_learns_no_new_contexts_once_full():
    k = 100
    values = np.concatenate([make("uniform", k - 1, 7000), np.full(500, k - 1)])
    assert_as_slow("lz78y", values, k)
    assert run("lz78y", values, k).details["r"] < 20


def test_multi_mmc_learns_only_its_first_hundred_thousand_pairs():
    noise = make("uniform", 256, 150_000)
    # Repeating the start lets a long context take the lead; it then knows only so much.
    details = run("multi_mmc", np.tile(noise, 2), 256).details
    assert 95_000 < details["C"] < 101_000


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("recipe", "variant"),
    [
        ("shake:public-1", "literal"),
        ("biased:public-4:100", "bitstring"),
        ("sticky:public-3:64", "literal"),
    ],
)
def test_gives_the_figures_of_nists_tool(name, recipe, variant):
    case = BY_RECIPE[recipe]
    if variant == "literal":
        found = run(name, samples_of(case), 2 ** case["bits_per_sample"])
    else:
        found = run(name, bitstring_of(case), 2)
    details = case["non_iid"]["details"][name][variant]
    assert found.details == pytest.approx({x: details[x] for x in details if x != "notes"}, 1e-9)
    assert found.min_entropy == pytest.approx(case["non_iid"]["estimators"][name][variant], 1e-9)


@pytest.mark.parametrize(
    ("name", "k", "fewest"),
    [
        ("multi_mcw", 2, 4096),
        ("multi_mcw", 3, 4096),
        ("lag", 2, 3),
        ("multi_mmc", 2, 4),
        ("multi_mmc", 3, 3),
        ("lz78y", 2, 19),
        ("lz78y", 3, 18),
    ],
)
def test_the_fewest_samples(name, k, fewest):
    values = np.arange(fewest) % k
    assert run(name, [], k) is None
    assert run(name, values[:-1], k) is None
    assert_as_slow(name, values, k)


@pytest.mark.parametrize("k", [1, 2, 256])
@pytest.mark.parametrize("name", NAMES)
def test_a_constant_has_no_entropy(name, k):
    assert str(run(name, np.full(5000, k - 1), k).min_entropy) == "0.0"


def test_no_right_guess_still_bounds_the_probability():
    assert estimate(0, 0, 10, 256).min_entropy == pytest.approx(-math.log2(1 - 0.01**0.1))


def test_a_long_run_decides_the_estimate():
    # So rare a run starts at the first trial or after a miss: p^r (1 + (N - r) q) = -ln 0.99.
    p = estimate(500_000, 999, 10**6, 2).details["P_local"]
    assert p**1000 * (1 + (10**6 - 1000) * (1 - p)) == pytest.approx(-math.log(0.99), 1e-3)
