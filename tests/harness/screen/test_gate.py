"""``generate`` writes nothing that was made from a fault."""

from pathlib import Path

import numpy as np
import pytest

from support.screening import bell

NOISE = bell(np.random.default_rng(1), 600_000)
EXTRACT = ["--extract", "toeplitz:min_entropy=4", "--seed", 1]
START = 400_000


def generate(cli, samples, *more):
    Path("adc.bin").write_bytes(samples.tobytes())
    return cli("generate", "--gen", "file:path=adc.bin,format=bin,symbol_bits=8", *EXTRACT, *more)


def with_fault(new):
    return np.concatenate([NOISE[:START], new, NOISE[START + len(new) :]]).astype(np.uint8)


@pytest.mark.parametrize(
    ("new", "words"),
    [
        ([131] * 200_000, "stuck at 131"),
        ([131] * 20, "20 times in a row"),
        (NOISE[1000:5096], "copies bytes 1,000 to"),
        ([120, 130, 140] * 2000, "a pattern of 3"),
        (np.where(np.arange(5000) % 3, 128, NOISE[:5000]), "one value makes up to"),
    ],
)
def test_the_output_stops_short_of_the_fault(cli, new, words):
    healthy, broken = generate(cli, NOISE), generate(cli, with_fault(new))
    assert (healthy.exit_code, broken.exit_code) == (0, 1)
    assert words in broken.stderr
    # Just under half a byte comes of each sample.
    assert 0.4 * START < len(broken.stdout_bytes) < 0.5 * START
    assert healthy.stdout_bytes.startswith(broken.stdout_bytes)


def test_a_file_is_left_as_it_was(cli):
    Path("key.bin").write_bytes(b"earlier")
    done = generate(cli, with_fault([0] * 5000), "--output", "key.bin")
    assert (done.exit_code, Path("key.bin").read_bytes()) == (1, b"earlier")


@pytest.mark.parametrize(("bits", "code"), [("1M", 0), ("2M", 1)])
def test_only_a_fault_that_the_request_reaches_counts(cli, bits, code):
    assert generate(cli, with_fault([0] * 5000), "--bits", bits).exit_code == code
