import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy.special import chdtrc

from qharness import Context
from qharness.generators.sampling import BLOCK_SIZE, Sampler, alias_table

CONTEXT = Context(seed=1)
DISTRIBUTIONS = {
    "flat": np.full(100, 0.01),
    "uneven with gaps": np.array([0, 0.5, 0, 0.3, 0.15, 0.05, 0]),
    "wide": np.random.default_rng(1).dirichlet(np.full(1000, 20)),
    "just short of dominant": np.array([0.251, 0.749]),
    "just dominant": np.array([0.25, 0.75]),
    "dominant": np.array([0.01, 0, 0.96, 0.03]),
    "runs past the longest skip": np.array([0.9995, 0.0002, 0.0003]),
}


def draw(sampler, blocks):
    return np.concatenate(list(itertools.islice(sampler.blocks(CONTEXT), blocks)))


def fit(symbols, pmf):
    counts = np.bincount(symbols, minlength=pmf.size)
    assert not counts[pmf == 0].any()
    expected = pmf[pmf > 0] * symbols.size
    return chdtrc(expected.size - 1, ((counts[pmf > 0] - expected) ** 2 / expected).sum())


@pytest.mark.parametrize("pmf", DISTRIBUTIONS.values(), ids=DISTRIBUTIONS)
def test_symbols_follow_the_distribution(pmf):
    assert fit(draw(Sampler(pmf), 4), pmf) > 1e-4


@pytest.mark.parametrize("name", ["flat", "uneven with gaps", "just dominant", "dominant"])
def test_neighbours_are_independent(name):
    pmf = DISTRIBUTIONS[name]
    symbols = draw(Sampler(pmf), 2).astype(np.int64)
    assert fit(symbols[::2] * pmf.size + symbols[1::2], np.outer(pmf, pmf).ravel()) > 1e-4


def test_long_runs_are_geometric():
    runs = np.diff(np.flatnonzero(draw(Sampler(np.array([0.999, 0.001])), 30))) - 1
    edges = np.array([0, 500, 1000, 1023, 1024, 1025, 2046, 2047, 3000])
    pmf = -np.diff(0.999**edges, append=0)
    assert fit(np.searchsorted(edges, runs, side="right") - 1, pmf) > 1e-4


def test_the_ends_of_a_block_follow_the_distribution():
    pmf = np.array([0.8, 0.2])
    symbols = draw(Sampler(pmf, block_size=2), 1500)
    assert fit(symbols[::2] * 2 + symbols[1::2], np.outer(pmf, pmf).ravel()) > 1e-4


@pytest.mark.parametrize("seed", range(20))
def test_the_alias_table_holds_the_distribution_to_double_precision(seed):
    rng = np.random.default_rng(seed)
    pmf = rng.dirichlet(np.full(rng.integers(2, 300), rng.choice([0.02, 1, 100])))
    table = alias_table(pmf).tolist()
    words_a_column = 2**64 // len(table)
    words = [0] * len(table)
    for column, entry in enumerate(table):
        threshold, alias = divmod(entry, len(table))
        words[column] += threshold
        words[alias] += words_a_column - threshold
    assert not any(words[pmf.size :])
    for count, probability in zip(words, pmf, strict=False):
        # The most likely symbol takes up the rounding of the distribution's sum.
        slack = 1e-15 if probability == pmf.max() else 2**-62 + probability * 1e-15
        assert abs(Fraction(count, 2**64) - Fraction(probability)) < slack


@pytest.mark.parametrize("name", ["flat", "wide", "just short of dominant"])
def test_draws_are_numpys_sfc64_through_the_table(name):
    reference = np.random.SFC64()
    start = CONTEXT.rng(7).bit_generator.random_raw(4)
    reference.state = {**reference.state, "state": {"state": start}}
    table = alias_table(DISTRIBUTIONS[name]).tolist()
    expected = []
    for word in reference.random_raw(5000).tolist():
        height, column = divmod(word, len(table))
        threshold, alias = divmod(table[column], len(table))
        expected.append(column if height < threshold else alias)
    assert Sampler(DISTRIBUTIONS[name], block_size=5000).block(CONTEXT, 7).tolist() == expected


@pytest.mark.parametrize("name", ["flat", "dominant"])
def test_a_worker_can_make_any_block_alone(name):
    sampler = Sampler(DISTRIBUTIONS[name])
    third = pickle.loads(pickle.dumps(sampler)).block(Context(seed=1), 2)
    assert np.array_equal(third, draw(sampler, 3)[2 * BLOCK_SIZE :])
    assert not np.array_equal(third, sampler.block(CONTEXT, 1))
    assert not np.array_equal(third, sampler.block(Context(seed=2), 2))


@pytest.mark.parametrize("rare", [0, 1e-300])
def test_a_constant_distribution_gives_its_symbol(rare):
    assert (draw(Sampler(np.array([rare, 0, 1.0])), 1) == 2).all()
