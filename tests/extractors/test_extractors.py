import collections
import itertools

import numpy as np
import pytest

from qharness import Bits, Context
from qharness.extractors.raw import Raw
from qharness.extractors.von_neumann import VonNeumann
from qharness.toolkit import as_symbols

ALPHABETS = [2, 3, 8, 100, 256, 257, 2**16, 10**9, 2**32, 2**63, 2**63 + 1, 2**64 - 1, 2**64]


def extract(extractor, symbols, alphabet, cuts=(), context=None):
    array = np.array(symbols, np.min_scalar_type(alphabet - 1))
    array.flags.writeable = False
    parts = extractor.extract(iter(np.split(array, cuts)), alphabet, context or Context(seed=1))
    return "".join(map(str, Bits.join(parts).unpack()))


def binary(value, width):
    return "".join(str(value >> place & 1) for place in reversed(range(width)))


def slow_raw(symbols, alphabet):
    def offset(symbol):
        for width in reversed(range(65)):
            if alphabet >> width & 1:
                if symbol < 2**width:
                    return binary(symbol, width)
                symbol -= 2**width
        raise AssertionError

    return "".join(map(offset, symbols))


def unequal_pairs(items):
    return [(a, b) for a, b in zip(items[::2], items[1::2], strict=False) if a != b]


def slow_compare(symbols, alphabet):
    return "".join("0" if a < b else "1" for a, b in unequal_pairs(symbols))


def slow_lsb(symbols, alphabet):
    return "".join(str(a) for a, _ in unequal_pairs([symbol % 2 for symbol in symbols]))


def slow_concat(symbols, alphabet):
    width = next(width for width in itertools.count() if 2**width >= alphabet)
    return "".join(b for _, b in unequal_pairs("".join(binary(s, width) for s in symbols)))


CASES = {
    "raw": (Raw(), slow_raw),
    "compare": (VonNeumann(), slow_compare),
    "lsb": (VonNeumann(pairs="lsb"), slow_lsb),
    "concat": (VonNeumann(pairs="concat"), slow_concat),
}
every_extractor = pytest.mark.parametrize(("extractor", "slow"), CASES.values(), ids=CASES)


@every_extractor
@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_any_chunking_matches_the_slow_version(extractor, slow, alphabet):
    rng = np.random.default_rng(alphabet)
    for size in (0, 1, 2, 64, 301):
        pool = [0, alphabet // 2, alphabet - 2, alphabet - 1]
        pool += rng.integers(alphabet, size=12, dtype=np.uint64).tolist()
        symbols = [pool[index] for index in rng.integers(len(pool), size=size)]
        expected = slow(symbols, alphabet)
        for cuts in ([], range(size), np.sort(rng.integers(size + 1, size=9))):
            assert extract(extractor, symbols, alphabet, cuts) == expected


@every_extractor
def test_bits_flow_from_an_endless_source(extractor, slow):
    chunk = np.array([1, 2, 7, 4], np.uint8)
    first = next(extractor.extract(itertools.repeat(chunk), 8, Context(seed=1)))
    assert "".join(map(str, first.unpack())) == slow(chunk.tolist(), 8)


@pytest.mark.parametrize("size", range(1, 10))
def test_von_neumann_is_not_inverted(size):
    assert extract(VonNeumann(), [0, 0, 0, 1, 1, 0, 1, 1, 1], 2, range(size, 9, size)) == "01"


@pytest.mark.parametrize("pairs", ["compare", "lsb"])
def test_von_neumann_is_exactly_fair_on_a_biased_distribution(pairs):
    loaded_die = [0, 0, 0, 1, 2, 2]
    outputs = collections.Counter(
        extract(VonNeumann(pairs=pairs), rolls, 3)
        for rolls in itertools.product(loaded_die, repeat=4)
    )
    assert outputs["0"] == outputs["1"] > 0
    assert outputs["00"] == outputs["01"] == outputs["10"] == outputs["11"] > 0


@pytest.mark.parametrize("alphabet", [3, 6, 7, 10, 13])
def test_raw_is_exactly_fair_on_uniform_symbols(alphabet):
    outputs = collections.Counter(
        extract(Raw(), pair, alphabet) for pair in itertools.product(range(alphabet), repeat=2)
    )
    for bits, count in outputs.items():
        assert {outputs[binary(other, len(bits))] for other in range(2 ** len(bits))} == {count}


@pytest.mark.parametrize(
    ("extractor", "alphabet", "noted"),
    [(Raw(), 100, True), (Raw(), 128, False), (VonNeumann(pairs="concat"), 8, True)],
)
def test_a_mapping_that_could_surprise_is_noted(extractor, alphabet, noted):
    context = Context(seed=1)
    extract(extractor, [1], alphabet, context=context)
    assert bool(context.notes) == noted


@pytest.mark.parametrize("alphabet", [2, 100, 2**64])
def test_von_neumann_follows_a_source_whose_unequal_pairs_come_and_go(alphabet):
    rng = np.random.default_rng(1)
    chunks = [
        as_symbols(
            rng.integers(0, alphabet, size, np.uint64) * (rng.random(size) < share), alphabet
        )
        for size, share in [(999, 0.02), (20_001, 0.05), (8192, 0), (9000, 1), (7, 0), (130, 1)]
    ]
    values = np.concatenate(chunks).tolist()
    pairs = zip(values[::2], values[1::2], strict=False)
    parts = VonNeumann().extract(iter(chunks), alphabet, Context(seed=1))
    assert Bits.join(parts).unpack().tolist() == [a > b for a, b in pairs if a != b]
