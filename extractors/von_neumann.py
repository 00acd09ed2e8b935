"""Von Neumann's extractor, with three ways to form its pairs."""

from collections.abc import Iterable, Iterator
from typing import ClassVar, Literal

import numpy as np

from qharness import Bits, Context, Extractor, Symbols, hookimpl
from qharness.extractors.common.blocks import fixed_width_bits

_ONE = np.uint8(1)
# Under this share of unequal pairs, the kernel that skips the others is well ahead.
_SPARSE_SHARE = 0.2


class VonNeumann(Extractor):
    """One bit from each unequal pair. It removes any bias from independent symbols."""

    name: ClassVar[str] = "von-neumann"

    pairs: Literal["compare", "lsb", "concat"] = "compare"
    """compare: successive symbols; 1 if the first is larger. lsb: their lowest bits, keeping the
    first. concat: neighbouring bits of the symbols written end to end, keeping the second."""

    def stride(self, alphabet: int) -> int | None:
        return 2

    def extract(self, chunks: Iterator[Symbols], alphabet: int, context: Context) -> Iterator[Bits]:
        if self.pairs == "lsb":
            chunks = (chunk.astype(np.uint8, copy=False) & _ONE for chunk in chunks)
        elif self.pairs == "concat":
            if alphabet > 2:
                context.notes.append(
                    "pairs=concat pairs bits from different places in a symbol. These need not "
                    "share a distribution, so the output can be biased even if the symbols are "
                    "independent."
                )
            # Of two unequal bits, the second is the first one inverted.
            chunks = (fixed_width_bits(chunk, alphabet).unpack() ^ _ONE for chunk in chunks)
        return _compare(chunks)


def _compare(chunks: Iterable[Symbols]) -> Iterator[Bits]:
    from qharness.extractors.common.kernels import compare_pairs, compare_sparse_pairs

    compare = compare_pairs
    unpaired: Symbols | None = None
    for chunk in chunks:
        symbols = chunk.view() if unpaired is None else np.concatenate((unpaired, chunk))
        # A writable array would have the kernel compiled a second time.
        symbols.flags.writeable = False
        unpaired = symbols[-1:] if symbols.size % 2 else None
        bits = np.empty(symbols.size // 2, np.bool_)
        kept = compare(symbols, bits)
        compare = compare_sparse_pairs if kept < _SPARSE_SHARE * bits.size else compare_pairs
        yield Bits.pack(bits[:kept])


@hookimpl
def qharness_plugins() -> list[type[Extractor]]:
    return [VonNeumann]
