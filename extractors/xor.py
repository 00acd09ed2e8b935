"""The XOR of successive bits or symbols."""

from collections.abc import Iterator
from functools import partial, reduce
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from qharness import Bits, Context, Count, Extractor, Symbols, hookimpl
from qharness.extractors.common.blocks import batches, elias_bits
from qharness.extractors.raw import Raw


class Xor(Extractor):
    """The XOR of each group of bits or symbols. It shrinks a bias, but never removes it.

    A last, smaller group is dropped.
    """

    name: ClassVar[str] = "xor"

    count: Count = Field(default=2, ge=1, le=1024)
    """How many make a group."""
    of: Literal["bits", "symbols"] = "bits"
    """bits: successive bits, as `raw` gives them. symbols: whole symbols, which are added modulo
    the alphabet's size if that is not a power of two."""

    def stride(self, alphabet: int) -> int | None:
        fixed_width = self.of == "symbols" or alphabet.bit_count() == 1
        return self.count if fixed_width else None

    def extract(self, chunks: Iterator[Symbols], alphabet: int, context: Context) -> Iterator[Bits]:
        if self.of == "bits" and alphabet > 2:
            chunks = (bits.unpack() for bits in Raw().extract(chunks, alphabet, context))
            alphabet = 2
        elif alphabet.bit_count() > 1:
            context.notes.append(
                f"{alphabet:,} is not a power of two, so xor added the symbols modulo "
                f"{alphabet:,} and wrote each sum as raw would."
            )
        combine = partial(_combine, alphabet=alphabet)
        for batch in batches(chunks, alphabet, self.count):
            groups = batch[: batch.size - batch.size % self.count].reshape(-1, self.count)
            combined = np.ascontiguousarray(reduce(combine, groups.T)).view()
            # A writable array would have a kernel compiled a second time.
            combined.flags.writeable = False
            yield elias_bits(combined, alphabet)


def _combine(left: Symbols, right: Symbols, alphabet: int) -> Symbols:
    if alphabet.bit_count() == 1:
        return left ^ right
    # The plain sum could overflow the symbols' type.
    room = alphabet - right
    return np.where(left >= room, left - room, left + right)


@hookimpl
def qharness_plugins() -> list[type[Extractor]]:
    return [Xor]
