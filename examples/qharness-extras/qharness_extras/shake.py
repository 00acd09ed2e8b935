"""A seeded cryptographic generator."""

import hashlib
from functools import partial

import numpy as np

from qharness import Context, Generator, Source, Symbols

_BLOCK_BYTES = 2**16


class Shake(Generator):
    """A good control: SHAKE-256 of the seed and a counter."""

    name = "shake"

    def open(self, context: Context) -> Source:
        return Source.of_blocks(
            partial(_block, context.seed),
            block_size=_BLOCK_BYTES,
            alphabet=256,
            origin="prng",
            notes=["Block i is SHAKE-256 of the seed and i, each as 8 big-endian bytes."],
        )


def _block(seed: int, index: int) -> Symbols:
    message = seed.to_bytes(8) + index.to_bytes(8)
    return np.frombuffer(hashlib.shake_256(message).digest(_BLOCK_BYTES), np.uint8)
