"""A stuck bit has the number that the author of the source gives it."""

import numpy as np
import pytest

import qharness
from support.plugins import cut, scripted

SUITE = "nist:sequence_bits=10k,tests=frequency"


def evidence(results):
    (row,) = [row for row in results.runs[0].screen.rows if row.test == "stuck_bits"]
    return row.evidence


@pytest.mark.parametrize("as_bytes", [False, True])
@pytest.mark.parametrize(
    ("bits", "mask", "step", "named"),
    [
        (32, 1 << 31, 1, "bit 31 of each 32-bit word"),
        (64, 1 << 37, 1, "bit 37 of each 64-bit word"),
        (64, 1 << 34 | 1 << 2, 1, "bits 2, 34 of each 64-bit word"),
        (32, 1 << 9, 2, "bit 9 of word 0 of every 2 words of 32 bits"),
    ],
)
def test_declared_words_number_their_bits_from_the_lowest(bits, mask, step, named, as_bytes):
    words = np.random.default_rng(1).integers(2**bits, size=2048, dtype=f"u{bits // 8}")
    words[::step] |= mask
    if as_bytes:
        data = cut(words.astype(f">u{bits // 8}").view(np.uint8), 4096)
        source = scripted(data, 256, finite=True, repeatable=True, details={"word_bits": bits})
        results = qharness.run(source, suite=SUITE)
    else:
        data = words.astype(f"<u{bits // 8}").tobytes()
        results = qharness.assess(data, word_bits=bits, byte_order="little", suite=SUITE)
    assert evidence(results).startswith(named)
