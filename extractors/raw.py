"""The symbols' own bits."""

from collections.abc import Iterator
from typing import ClassVar

from qharness import Bits, Context, Extractor, Symbols, hookimpl
from qharness.extractors.common.blocks import elias_bits


class Raw(Extractor):
    """The symbols' own bits, most significant first. It removes no bias.

    An alphabet whose size is not a power of two is split into blocks that are, largest first, and
    a symbol gives its offset in its block (Elias). Uniform symbols give fair, independent bits.
    """

    name: ClassVar[str] = "raw"
    needs_order: ClassVar[bool] = False
    is_identity: ClassVar[bool] = True

    def stride(self, alphabet: int) -> int | None:
        return 1

    def extract(self, chunks: Iterator[Symbols], alphabet: int, context: Context) -> Iterator[Bits]:
        if alphabet.bit_count() > 1:
            context.notes.append(
                f"{alphabet:,} is not a power of two, so the alphabet was split into "
                f"{alphabet.bit_count()} blocks that are, and each symbol gave its offset in its "
                "block. The bits are fair if the symbols are uniform."
            )
        return (elias_bits(chunk, alphabet) for chunk in chunks)


@hookimpl
def qharness_plugins() -> list[type[Extractor]]:
    return [Raw]
