"""Text of zeros and ones, with any whitespace between them."""

from collections.abc import Iterable, Iterator

import numpy as np

from qharness import Bits, UsageError
from qharness.generators.formats.text import WHITESPACE, Position, as_utf8


def read_bit_text(blocks: Iterable[bytes], encoding: str) -> Iterator[Bits]:
    position = Position()
    for block in as_utf8(blocks, encoding):
        values = np.frombuffer(block.translate(None, WHITESPACE), np.uint8) ^ ord("0")
        if values.max(initial=0) > 1:
            rest = block.lstrip(b"01" + WHITESPACE)
            position.advance(block[: -len(rest)])
            raise UsageError(
                f"{rest.decode()[0]!r} at {position} is not 0, 1 or whitespace. Remove it, or "
                "pass --format bin if the file's own bytes are the data."
            )
        position.advance(block)
        yield Bits(np.packbits(values), values.size)
