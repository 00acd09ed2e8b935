"""Conditioning by SHA-256."""

import hashlib
from collections.abc import Iterator
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from qharness import Bits, Context, Count, Extractor, Symbols, hookimpl
from qharness.extractors.common.blocks import batches, fixed_width_bits

_DIGEST_BITS = 256


class Sha256(Extractor):
    """The SHA-256 digest of each block. It adds no entropy, and makes almost anything pass.

    A last, shorter block is dropped.
    """

    name: ClassVar[str] = "sha256"
    takes_whole_shots: ClassVar[bool] = True

    input_bits: Count = Field(default=512, ge=8, le=2**20, multiple_of=8)
    """Bits hashed together, with each symbol written in ceil(log2 alphabet) bits."""
    output_bits: Count = Field(default=_DIGEST_BITS, ge=1, le=_DIGEST_BITS)
    """Bits kept from the start of each digest."""

    @model_validator(mode="after")
    def _check_no_expansion(self) -> Self:
        if self.output_bits > self.input_bits:
            raise ValueError(
                f"{self.input_bits} bits cannot fill {self.output_bits}: "
                "raise input_bits or lower output_bits"
            )
        return self

    def stride(self, alphabet: int) -> int | None:
        return self.input_bits

    def extract(self, chunks: Iterator[Symbols], alphabet: int, context: Context) -> Iterator[Bits]:
        context.notes.append(
            f"sha256 kept {self.output_bits} bits of the digest of every {self.input_bits:,}. "
            "Hashed bits pass tests even if the source is a counter, so a pass says nothing "
            "about the source's entropy."
        )
        remainder = Bits()
        for batch in batches(chunks, alphabet, 1):
            bits = Bits.join([remainder, fixed_width_bits(batch, alphabet)])
            whole = len(bits) - len(bits) % self.input_bits
            remainder = bits[whole:]
            yield self._hash(bits[:whole].packed.tobytes())

    def _hash(self, data: bytes) -> Bits:
        step = self.input_bits // 8
        digests = b"".join(
            [hashlib.sha256(data[at : at + step]).digest() for at in range(0, len(data), step)]
        )
        rows = Bits(digests).unpack().reshape(-1, _DIGEST_BITS)[:, : self.output_bits]
        return Bits(np.packbits(rows), rows.size)


@hookimpl
def qharness_plugins() -> list[type[Extractor]]:
    return [Sha256]
