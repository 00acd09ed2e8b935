import collections
import functools
import hashlib
import itertools
import math
import operator
from fractions import Fraction

import numpy as np
import pytest

from qharness import Bits, Context, UsageError
from qharness._engine.plan import make_chain
from qharness._plugins.registry import Registry
from qharness._streams.checked import extracted_bits
from qharness.toolkit import as_symbols

ALPHABETS = [2, 3, 100, 255, 256, 257, 2**32, 2**64 - 1, 2**64]
SEED = np.random.default_rng(7).bytes(4096)
SEEDED = "seed_file=seed.bin"


@pytest.fixture(autouse=True)
def seed_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "seed.bin").write_bytes(SEED)


@functools.cache
def chain_of(spec):
    return make_chain(Registry(), spec)


def extract(spec, symbols, alphabet, cuts=(), context=None):
    chain = chain_of(spec)
    chunks = iter(np.split(as_symbols(symbols, alphabet), cuts))
    contexts = [context or Context(seed=1)] * len(chain)
    return Bits.join(extracted_bits(chain, chunks, alphabet, contexts)).unpack().tolist()


def binary(values, width):
    return [value >> place & 1 for value in values for place in reversed(range(width))]


def width_of(alphabet):
    return next(width for width in itertools.count() if 2**width >= alphabet)


def cut(items, size):
    return [items[at : at + size] for at in range(0, len(items), size)]


def slow_raw(symbols, alphabet):
    def offset(symbol):
        for width in reversed(range(width_of(alphabet) + 1)):
            if alphabet >> width & 1:
                if symbol < 2**width:
                    return binary([symbol], width)
                symbol -= 2**width
        raise AssertionError

    return [bit for symbol in symbols for bit in offset(symbol)]


def slow_peres(symbols, alphabet, depth=8, block=2**16):
    def iterate(bits, rounds):
        pairs = [pair for pair in cut(bits, 2) if len(pair) == 2]
        if not rounds or not pairs:
            return []
        return (
            [a for a, b in pairs if a != b]
            + iterate([a ^ b for a, b in pairs], rounds - 1)
            + iterate([a for a, b in pairs if a == b], rounds - 1)
        )

    def descend(group, place):
        if place < 0 or len(group) < 2:
            return []
        return (
            iterate([symbol >> place & 1 for symbol in group], depth)
            + descend([symbol for symbol in group if not symbol >> place & 1], place - 1)
            + descend([symbol for symbol in group if symbol >> place & 1], place - 1)
        )

    return [bit for part in cut(symbols, block) for bit in descend(part, width_of(alphabet) - 1)]


def slow_xor_bits(symbols, alphabet, count=2):
    return [sum(part) % 2 for part in cut(slow_raw(symbols, alphabet), count) if len(part) == count]


def slow_xor_symbols(symbols, alphabet, count):
    groups = [group for group in cut(symbols, count) if len(group) == count]
    if alphabet == 2 ** width_of(alphabet):
        return slow_raw([functools.reduce(operator.xor, group) for group in groups], alphabet)
    return slow_raw([sum(group) % alphabet for group in groups], alphabet)


def slow_sha256(symbols, alphabet, taken=512, kept=256):
    blocks = [b for b in cut(binary(symbols, width_of(alphabet)), taken) if len(b) == taken]
    messages = [int("".join(map(str, block)), 2).to_bytes(taken // 8) for block in blocks]
    return [bit for m in messages for bit in binary(hashlib.sha256(m).digest(), 8)[:kept]]


def slow_toeplitz(symbols, alphabet, rate, entropy_loss, block):
    seed, width = np.array(binary(SEED, 8)), width_of(alphabet)
    columns, out = block // width * width, []
    for vector in cut(binary(symbols, width), columns):
        i, j = np.ogrid[
            : max(0, math.floor(Fraction(rate) * len(vector) - entropy_loss)), : len(vector)
        ]
        out += (seed[i - j + columns - 1] @ np.array(vector) % 2).tolist()
    return out


CASES = {
    "peres": slow_peres,
    "peres:depth=1,block=2": functools.partial(slow_peres, depth=1, block=2),
    "peres:depth=3,block=37": functools.partial(slow_peres, depth=3, block=37),
    "peres:depth=20,block=191": functools.partial(slow_peres, depth=20, block=191),
    "xor": slow_xor_bits,
    "xor:count=7": functools.partial(slow_xor_bits, count=7),
    "xor:of=symbols,count=1": functools.partial(slow_xor_symbols, count=1),
    "xor:of=symbols,count=3": functools.partial(slow_xor_symbols, count=3),
    "sha256": slow_sha256,
    "sha256:input_bits=24,output_bits=13": functools.partial(slow_sha256, taken=24, kept=13),
    f"toeplitz:rate=0.7,epsilon=2^-4,block=203,{SEEDED}": functools.partial(
        slow_toeplitz, rate="0.7", entropy_loss=8, block=203
    ),
    "peres+xor:count=3": lambda *source: slow_xor_bits(slow_peres(*source), 2, 3),
    f"xor+toeplitz:rate=1,epsilon=0.5,block=64,{SEEDED}": lambda *source: slow_toeplitz(
        slow_xor_bits(*source), 2, 1, 2, 64
    ),
}


@pytest.mark.parametrize("spec", CASES)
@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_any_chunking_matches_the_slow_version(spec, alphabet):
    rng = np.random.default_rng(alphabet)
    for size in (0, 1, 2, 65, 301):
        pool = [0, alphabet // 2, alphabet - 2, alphabet - 1]
        pool += rng.integers(alphabet, size=12, dtype=np.uint64).tolist()
        symbols = [pool[index] for index in rng.integers(len(pool), size=size)]
        expected = CASES[spec](symbols, alphabet)
        for cuts in ([], range(size), np.sort(rng.integers(size + 1, size=9))):
            assert extract(spec, symbols, alphabet, cuts) == expected


@pytest.mark.parametrize("spec", [list(CASES)[index] for index in (0, 2, 5, 9, 10)])
def test_a_long_input_matches_across_batches(spec):
    symbols = np.random.default_rng(1).integers(3, size=70_001).tolist()
    assert extract(spec, symbols, 3, [5, 65_537]) == CASES[spec](symbols, 3)


@pytest.mark.parametrize(("alphabet", "size"), [(2, 10), (3, 6), (5, 4)])
def test_peres_is_exactly_fair_for_every_distribution(alphabet, size):
    # Under any one distribution, all orders of the same symbols are equally likely.
    outputs = collections.defaultdict(collections.Counter)
    for symbols in itertools.product(range(alphabet), repeat=size):
        bits = tuple(extract("peres:block=16", symbols, alphabet))
        outputs[tuple(sorted(symbols)), len(bits)][bits] += 1
    assert max(length for _, length in outputs) >= 3
    for (_, length), counts in outputs.items():
        assert len(counts) == 2**length
        assert len(set(counts.values())) == 1


def test_peres_keeps_its_share_of_fair_bits():
    bits = np.random.default_rng(1).integers(2, size=2**18)
    assert len(extract("peres", bits, 2)) / bits.size == pytest.approx(1 - 0.75**8, abs=0.005)


def test_sha256_gives_the_published_digest_of_abc():
    digest = binary(bytes.fromhex("ba7816"), 8)  # FIPS 180-4's example
    assert extract("sha256:input_bits=24,output_bits=24", list(b"abc"), 256) == digest


def test_toeplitz_records_its_budget_and_seed():
    context = Context(seed=1)
    bits = extract(f"toeplitz:rate=0.3,block=1000,{SEEDED}", [1] * 2500, 2, context=context)
    assert len(bits) == 172 + 172 + 22
    facts = context.details["toeplitz"]
    assert (facts["block_entropy_in"], facts["block_bits_out"]) == (300, 172)
    assert facts["epsilon_per_gigabit"] == math.ceil(1e9 / 172) * 2**-64
    used = SEED[:146] + bytes([SEED[146] & 0xE0])
    assert (facts["seed_bits"], facts["seed_sha256"]) == (1171, hashlib.sha256(used).hexdigest())
    assert "run's seed" not in " ".join(context.notes)


def test_toeplitz_without_a_file_follows_the_seed_and_says_so():
    data, context = list(SEED), Context(seed=1)
    bits = extract("toeplitz:rate=0.5", data, 256, context=context)
    assert "run's seed" in context.notes[-1]
    assert bits == extract("toeplitz:min_entropy=4", data, 256)
    assert bits != extract("toeplitz:rate=0.5", data, 256, context=Context(seed=2))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("toeplitz", "Lower measure="),
        ("toeplitz:rate=0.5,min_entropy=1", "once"),
        ("toeplitz:rate=0", "greater than 0"),
        ("toeplitz:rate=1", "at most 6.64"),
        ("toeplitz:rate=0.5,epsilon=1", "less than 1"),
        ("toeplitz:rate=0.5,block=100", "at least 259"),
        ("toeplitz:rate=0.5,seed_file=absent", "Cannot read"),
        ("toeplitz:rate=0.5,seed_file=.", "not a regular file"),
        ("toeplitz:rate=0.5,seed_file=text", "is text"),
        (f"toeplitz:rate=0.5,block=70000,{SEEDED}", "holds 32,768 bits.*needs 104,871"),
        ("sha256:input_bits=128", "cannot fill"),
        ("sha256:input_bits=513", "multiple of 8"),
        ("peres:block=1", "greater than or equal to 2"),
    ],
)
def test_bad_options_are_explained(spec, message, tmp_path):
    (tmp_path / "text").write_text(SEED.hex())
    with pytest.raises(UsageError, match=message):
        extract(spec, [1], 100)
