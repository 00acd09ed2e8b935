import math

import numpy as np
import pytest
from scipy.special import bdtrc

from qharness import Bits, Context, UsageError
from qharness.extractors.toeplitz import Toeplitz

NOISE = np.random.default_rng(1).normal(128, 10, 100_000).round().astype(np.uint8)


def notes_of(pieces=1, **options):
    context, chunks = Context(seed=1), iter(np.array_split(NOISE, pieces))
    assert len(Bits.join(Toeplitz(**options).extract(chunks, 256, context)))
    return context.notes


@pytest.fixture
def seeded(tmp_path):
    def notes(seed):
        (tmp_path / "seed").write_bytes(seed)
        return notes_of(min_entropy=4, seed_file=str(tmp_path / "seed"))

    return notes


@pytest.mark.parametrize("claim", [{"min_entropy": 7.2}, {"rate": 0.9}])
def test_a_disproved_claim_is_the_first_note_however_the_data_is_cut(claim):
    notes = notes_of(**claim)
    seen = -math.log2(np.bincount(NOISE[: 2**16]).max() / 2**16)
    for words in ("Warning", "void", "7.2 bits", f"{seen:.3g} bits"):
        assert words in notes[0]
    assert notes == notes_of(997, **claim)
    assert " ".join(notes).count("Warning") == 1


def claim_warning(symbols, alphabet, entropy):
    context = Context(seed=1)
    Toeplitz(min_entropy=entropy).check_stated_entropy(symbols, alphabet, context)
    return next(iter(context.notes), None)


def test_a_true_claim_is_not_rejected():
    assert "Warning" not in " ".join(notes_of(min_entropy=math.log2(10 * math.sqrt(2 * math.pi))))
    assert claim_warning(np.arange(999, dtype=np.uint64), 2**64, 64) is None


@pytest.mark.parametrize(("alphabet", "entropy"), [(2, 1), (2, 0.1), (256, 8), (256, 3)])
def test_the_least_count_rejected_is_rare_by_the_exact_binomial(alphabet, entropy):
    def rejected(count):
        others = 1 + np.arange(1000 - count) % (alphabet - 1)
        return claim_warning(np.append(np.zeros(count, int), others), alphabet, entropy)

    least = next(filter(rejected, range(math.ceil(1000 * 2**-entropy), 1001)))
    assert 1e-13 < alphabet * bdtrc(least - 1, 1000, 2**-entropy) < 1e-9


@pytest.mark.parametrize("byte", [0, 0xFF, 0xAA])
def test_a_constant_seed_is_refused(seeded, byte):
    with pytest.raises(UsageError, match=f"repeats the byte {byte:#04x}"):
        seeded(bytes([byte]) * 4096)


@pytest.mark.parametrize("ones", [0.4, 0.9])
def test_an_unbalanced_seed_gets_a_warning(seeded, ones):
    seed = np.packbits(np.random.default_rng(2).random(2**15) < ones).tobytes()
    assert seeded(seed)[0].startswith("Warning: the seed_file is not uniform")


def test_a_sound_seed_gets_only_a_reminder(seeded):
    notes = " ".join(seeded(np.random.default_rng(2).bytes(4096)))
    assert "Warning" not in notes
    assert "uniform, and independent of the source" in notes
