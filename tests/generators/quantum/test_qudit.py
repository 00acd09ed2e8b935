import itertools
import math

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.special import chdtrc

from qharness import Context, UsageError
from qharness.generators.quantum.mixing import Group, chirp_turns
from qharness.generators.quantum.qudit import Qudit

CONTEXT = Context(seed=1)


def law(**options):
    return Qudit(**options).open(CONTEXT).law


def shots(source, blocks=1):
    return np.concatenate(list(itertools.islice(source.chunks(), blocks))).astype(np.int64)


def fourier(size):
    return np.exp(2j * np.pi * np.outer(range(size), range(size)) / size) / math.sqrt(size)


def layer(transform, phases):
    size = len(transform)
    diffusion = 2 / size - np.eye(size)
    return diffusion @ transform.conj().T @ np.diag(np.exp(1j * phases)) @ transform


def listing_layer(d, m):
    """Algorithm 3 of Kataria et al., as matrices."""
    transform = np.ones((1, 1))
    for _ in range(m):
        transform = np.kron(transform, fourier(d))
    phases = np.zeros(d**m)
    for i, j in itertools.combinations(range(m), 2):
        for x in range(d**m):
            if x // d**i % d == d - 1 and x // d**j % d == d - 1:
                phases[x] += 2 * np.pi / d ** (j - i + 1)
    return layer(transform, phases)


def chirp_layer(size):
    k = np.arange(size)
    return layer(fourier(size), np.pi * k * (k + size % 2) / size + np.pi * (k == 0))


def transitions(unitary, layers):
    """Row x is the distribution of a shot from state x."""
    return np.abs(np.linalg.matrix_power(unitary, layers).T) ** 2


@pytest.mark.parametrize(("d", "m"), [(2, 1), (7, 1), (2, 3), (2, 5), (3, 4), (4, 3), (10, 2)])
@pytest.mark.parametrize("layers", [0, 1, 2, 3, 25])
def test_the_distribution_is_the_listings(d, m, layers):
    expected = transitions(listing_layer(d, m), layers)
    for initial in (0, 1, d**m * 2 // 3, d**m - 1):
        found = law(d=d, m=m, layers=layers, initial=initial).probabilities
        np.testing.assert_allclose(found, expected[initial], atol=1e-12)


def test_the_default_register_barely_mixes():
    distances = [law(layers=layers).tv for layers in (0, 1, 2, 3, 25)]
    assert distances == pytest.approx([0.99, 0.9504, 0.9898, 0.9501, 0.9310], abs=5e-5)
    assert law().probabilities[0] == pytest.approx(0.96036, abs=5e-6)


@pytest.mark.parametrize("strength", [0.1, 1])
def test_random_phases_are_fresh_in_each_layer(strength):
    rng, state = CONTEXT.rng(), np.eye(9)[4]
    for _ in range(3):
        state = layer(fourier(9), 2 * np.pi * strength * rng.random(9)) @ state
    found = law(d=3, layers=3, initial=4, phases="random", strength=strength)
    np.testing.assert_allclose(found.probabilities, np.abs(state) ** 2, atol=1e-12)


@pytest.mark.parametrize("layers", [1, 20])
def test_random_phases_settle_at_one_over_e(layers):
    assert law(m=4, phases="random", layers=layers).tv == pytest.approx(1 / math.e, abs=0.01)


@pytest.mark.parametrize(("d", "m"), [(2, 3), (3, 3), (10, 2), (5, 3)])
def test_a_chirp_is_flat_just_when_layers_is_coprime_to_the_size(d, m):
    for layers in range(11):
        found = law(d=d, m=m, phases="chirp", layers=layers, initial=5)
        assert (found.tv == 0) == (math.gcd(layers, d) == 1)
        expected = transitions(chirp_layer(d**m), layers)[5]
        np.testing.assert_allclose(found.probabilities, expected, atol=1e-12)


def test_chirp_phases_are_exact_on_a_large_register():
    size, layers = 3**13, 10**30 + 1
    turns = chirp_turns(size, layers)
    for k in (1, size // 2, size - 2):
        assert turns[k] == layers * k * (k + 1) % (2 * size) / (2 * size)
    assert law(d=3, m=11, phases="chirp", layers=layers).tv == 0


def test_layers_cost_nothing_and_repeat():
    assert np.array_equal(law(layers=10**40 + 3).probabilities, law(layers=3).probabilities)


@pytest.mark.parametrize("options", [{"layers": 0}, {"layers": 100}, {"d": 7, "m": 1, "layers": 2}])
@pytest.mark.parametrize("mode", ["independent", "chain"])
def test_a_constant_source_has_no_entropy(options, mode):
    source = Qudit(initial=3, mode=mode, **options).open(CONTEXT)
    assert source.law.min_entropy == 0
    assert source.law.probabilities[3] == 1
    assert (shots(source) == 3).all()


def test_shots_follow_the_distribution_and_the_seed():
    source = Qudit(initial=37).open(CONTEXT)
    found = shots(source, 4)
    expected = transitions(listing_layer(10, 2), 1)[37] * found.size
    statistic = ((np.bincount(found, minlength=100) - expected) ** 2 / expected).sum()
    assert chdtrc(99, statistic) > 1e-4
    assert np.array_equal(found, shots(source, 4))
    assert not np.array_equal(found, shots(Qudit(initial=37).open(Context(seed=2)), 4))


@pytest.mark.parametrize(
    ("d", "m", "phases", "layers"),
    [(3, 2, "listing", 1), (2, 3, "listing", 2), (2, 3, "listing", 4), (6, 2, "chirp", 3)],
)
def test_a_chain_measures_and_carries_on(d, m, phases, layers):
    size = d**m
    probabilities = transitions(
        listing_layer(d, m) if phases == "listing" else chirp_layer(size), layers
    )
    source = Qudit(d=d, m=m, phases=phases, layers=layers, initial=5, mode="chain").open(CONTEXT)

    path = np.append(5, shots(source, 2))
    counts = np.bincount(path[:-1] * size + path[1:], minlength=size**2).reshape(size, size)
    expected = counts.sum(axis=1, keepdims=True) * probabilities
    possible = expected > 1e-9
    assert not counts[~possible].any()
    statistic = ((counts - expected)[possible] ** 2 / expected[possible]).sum()
    assert chdtrc(possible.sum() - possible.any(axis=1).sum(), statistic) > 1e-4

    long_run = np.linalg.matrix_power((probabilities + np.eye(size)) / 2, 4096)[5]
    np.testing.assert_allclose(source.law.probabilities, long_run, atol=1e-9)
    assert source.law.min_entropy == pytest.approx(-math.log2(probabilities.max()))


def test_a_chain_keeps_its_place_between_blocks():
    steps = shots(Qudit().open(CONTEXT), 2)
    expected = (4 + np.cumsum(steps // 10)) % 10 * 10 + (7 + np.cumsum(steps % 10)) % 10
    assert np.array_equal(shots(Qudit(initial=47, mode="chain").open(CONTEXT), 2), expected)


@pytest.mark.parametrize("group", [Group(12), Group(2, 4), Group(6, 2), Group(4, 3)], ids=str)
def test_span_is_the_closure_under_addition(group):
    rng = np.random.default_rng(1)
    for _ in range(20):
        members = rng.integers(group.size, size=rng.integers(1, 4))
        steps = np.transpose(np.unravel_index(members, group.shape))
        reached = {(0,) * group.digits}
        while new := {tuple((x + s) % group.radix) for x in reached for s in steps} - reached:
            reached |= new
        found = group.span(np.isin(np.arange(group.size), members))
        assert set(map(tuple, np.argwhere(found.reshape(group.shape)))) == reached


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"d": 2, "m": 25}, "too large"),
        ({"d": 4097}, "too large"),
        ({"m": 10**18}, "too large"),
        ({"d": 10**100}, "too large"),
        ({"initial": 100}, "from 0 to 99"),
        ({"strength": 0.5}, "phases=random"),
        ({"phases": "random", "layers": 10**12}, "at most 42,949,672 layers"),
    ],
)
def test_impossible_requests_are_refused(options, message):
    with pytest.raises(UsageError, match=message):
        law(**options)


@pytest.mark.parametrize("options", [{"d": 1}, {"m": 0}, {"layers": -1}, {"strength": 1.5}])
def test_options_out_of_range_are_refused(options):
    with pytest.raises(ValidationError):
        Qudit(**options)
