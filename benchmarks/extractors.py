"""Input bits a second through each extractor on one core, against a baseline in the same run.

The baselines take the same biased bits. For von-neumann, peres and xor they are plain Python on
lists; for toeplitz, one AND and one bit count of Python integers a row; for sha256, hashlib alone
on bytes that are already packed, which is a ceiling.
"""

import hashlib
import random
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from qharness import Context, Extractor, Symbols
from qharness.extractors.peres import Peres
from qharness.extractors.sha256 import Sha256
from qharness.extractors.toeplitz import Toeplitz
from qharness.extractors.von_neumann import VonNeumann
from qharness.extractors.xor import Xor

BITS = 2**24
BASELINE_BITS = 2**16
CHUNK = 2**18
TOEPLITZ_COLUMNS, TOEPLITZ_ROWS = 2**14, 2**13 - 128


def plain_peres(bits: list[int], depth: int) -> list[int]:
    pairs = list(zip(bits[::2], bits[1::2], strict=False))
    out = [a for a, b in pairs if a != b]
    if depth > 1 and pairs:
        out += plain_peres([a ^ b for a, b in pairs], depth - 1)
        out += plain_peres([a for a, b in pairs if a == b], depth - 1)
    return out


def plain_xor(bits: list[int]) -> list[int]:
    return [a ^ b for a, b in zip(bits[::2], bits[1::2], strict=True)]


def plain_toeplitz(data: bytes) -> list[int]:
    seed, step = random.getrandbits(TOEPLITZ_COLUMNS + TOEPLITZ_ROWS - 1), TOEPLITZ_COLUMNS // 8
    blocks = [int.from_bytes(data[at : at + step]) for at in range(0, len(data), step)]
    return [(seed >> row & x).bit_count() & 1 for x in blocks for row in range(TOEPLITZ_ROWS)]


def plain_sha256(data: bytes) -> list[bytes]:
    return [hashlib.sha256(data[at : at + 64]).digest() for at in range(0, len(data), 64)]


def bits_out(extractor: Extractor, symbols: Symbols, alphabet: int) -> int:
    chunks = (symbols[at : at + CHUNK] for at in range(0, symbols.size, CHUNK))
    return sum(map(len, extractor.extract(chunks, alphabet, Context(seed=1))))


def mbit_per_second(action: Callable[[], object], bits: int) -> float:
    """The median of five, in CPU time, after one call to warm up."""
    times = []
    for _ in range(6):
        started = time.process_time()
        action()
        times.append(time.process_time() - started)
    return bits / float(np.median(times[1:])) / 1e6


def main() -> None:
    bits = (np.random.default_rng(1).random(BITS) < 0.6).astype(np.uint8)
    octets = np.packbits(bits)
    bits.flags.writeable = octets.flags.writeable = False
    listed, packed = bits[:BASELINE_BITS].tolist(), octets[: BASELINE_BITS // 8].tobytes()
    print("Mbit/s of input, as 1-bit and as 8-bit symbols; yield and ratio are for 1-bit symbols")
    print(f"{'extractor':12} {'1-bit':>7} {'8-bit':>7} {'yield':>6} {'baseline':>9} {'ratio':>7}")
    for extractor, baseline in [
        (VonNeumann(), partial(plain_peres, listed, 1)),
        (Peres(), partial(plain_peres, listed, Peres().depth)),
        (Xor(), partial(plain_xor, listed)),
        (Toeplitz(rate=0.5), partial(plain_toeplitz, packed)),
        (Sha256(), partial(plain_sha256, packed)),
    ]:
        narrow = mbit_per_second(partial(bits_out, extractor, bits, 2), BITS)
        wide = mbit_per_second(partial(bits_out, extractor, octets, 256), BITS)
        plain = mbit_per_second(baseline, BASELINE_BITS)
        kept = bits_out(extractor, bits, 2) / BITS
        print(
            f"{extractor.name:12} {narrow:7.0f} {wide:7.0f} {kept:6.3f} {plain:9.1f} "
            f"{narrow / plain:7.1f}"
        )


if __name__ == "__main__":
    main()
