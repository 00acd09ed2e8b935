"""sha256 as a vetted conditioning function: sized by the source's entropy, and watching it."""

import hashlib

import numpy as np
import pytest

import qharness
from qharness import Bits, Context, UsageError
from qharness.extractors.sha256 import Sha256


def extract(symbols, alphabet, lanes=1, **options):
    context = Context(seed=1, lanes=lanes)
    chunks = iter(np.array_split(symbols, 3))
    return Bits.join(Sha256(**options).extract(chunks, alphabet, context)), context


def noise(alphabet, size):
    return np.random.default_rng(1).integers(alphabet, size=size, dtype=np.uint16).astype(np.uint8)


@pytest.mark.parametrize(
    ("alphabet", "options", "n_in", "h_in"),
    [
        (256, {"min_entropy": 4}, 640, 320),
        (256, {"min_entropy": 3}, 856, 321),
        (256, {"rate": 0.1}, 3200, 320),
        (2, {"rate": 0.9}, 360, 324),
        (6, {"min_entropy": 2.5}, 384, 320),
        (6, {"min_entropy": 2.4}, 408, 326.4),
        (256, {"min_entropy": 4, "output_bits": 128}, 384, 192),
    ],
)
def test_the_input_is_the_least_that_gives_full_entropy(alphabet, options, n_in, h_in):
    symbols, width = noise(alphabet, 3000), (alphabet - 1).bit_length()
    bits, context = extract(symbols, alphabet, **options)
    record, n_out = context.details["sha256"], options.get("output_bits", 256)
    assert (record["n_in"], record["h_in"], record["h_out"]) == (n_in, h_in, n_out)
    assert record["full_entropy"]
    data = np.packbits(np.unpackbits(symbols[:, None], axis=1)[:, -width:]).tobytes()
    blocks = [data[at : at + n_in // 8] for at in range(0, len(data) - n_in // 8 + 1, n_in // 8)]
    assert bits == Bits(b"".join(hashlib.sha256(each).digest()[: n_out // 8] for each in blocks))


def test_a_fixed_input_that_is_too_short_is_credited_with_less():
    _, context = extract(noise(256, 1000), 256, min_entropy=4, input_bits=512)
    # NIST's ea_conditioning gives 255 for 256 bits of entropy in 512.
    assert context.details["sha256"]["h_out"] == 255
    assert context.notes[0].startswith("Warning: the output does not have full entropy")


def test_only_whole_samples_and_shots_are_credited():
    assert (
        extract(noise(8, 999), 8, min_entropy=2, input_bits=512)[1].details["sha256"]["h_in"] == 340
    )
    assert extract(noise(2, 3000), 2, lanes=100, rate=0.9)[1].details["sha256"]["n_in"] == 400
    with pytest.raises(UsageError, match="one whole sample"):
        extract(noise(2, 3000), 2, lanes=300, rate=0.9, input_bits=256)


def test_a_measured_stretch_is_not_used_again():
    symbols = noise(16, 30_000)
    bits, context = extract(symbols, 16, measure=20_000)
    entropy = qharness.assess(symbols[:20_000], range=16, suite="entropy").runs[0].suites[0]
    assert context.details["sha256"]["min_entropy_per_symbol"] == entropy.min_entropy
    assert bits == extract(symbols[20_000:], 16, min_entropy=entropy.min_entropy)[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"measure": 1000}, "no entropy to extract"),
        ({"measure": 5000}, "sha256 measures the entropy on the first 5,000"),
        ({"min_entropy": 9}, "holds at most 8"),
        ({"min_entropy": 1e-4}, "Lower output_bits"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(UsageError, match=words):
        extract(np.zeros(2000, np.uint8), 256, **options)


def test_a_source_that_sticks_fails_the_run_and_stops_generate(cli):
    symbols = noise(16, 300_000)
    symbols[200_000:200_100] = 5
    symbols.tofile("capture.bin")
    source = "file:path=capture.bin,format=samples,symbol_bits=4"
    run = qharness.run(source, extract="sha256:min_entropy=3", suite="fips140").runs[0]
    assert (run.suites[0].verdict, run.verdict) == ("pass", "fail")
    done = cli("generate", "--gen", source, "--extract", "sha256:min_entropy=3", "--format", "hex")
    assert done.exit_code == 1
    assert len(done.stdout.strip()) <= 200_000 // 108 * 64
