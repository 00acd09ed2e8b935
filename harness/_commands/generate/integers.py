"""Uniform integers from fair bits, by rejection sampling."""

from collections.abc import Iterator

import numpy as np

from qharness._errors import UsageError
from qharness.toolkit import parse_number
from qharness.toolkit._bits import Bits
from qharness.toolkit._reader import Reader

# Python prints integers of up to 4,300 digits.
_MAX_BITS = 8192
_BATCH_BITS = 2**20
_MIN_DRAWS = 256
# Fair bits are rejected less than half the time, so this many bits in a row never are.
_MAX_REJECTED_BITS = 2**22


def parse_range(text: str) -> int:
    """A count from 1 up, which may be far beyond 64 bits."""
    size = parse_number(text)
    if size is None or size.denominator > 1:
        raise UsageError(f"{text!r} is not a count. Write --range like 6, 10M or 2^128.")
    if not 1 <= size <= 2**_MAX_BITS:
        raise UsageError(f"--range must be from 1 to 2^{_MAX_BITS}.")
    return int(size)


def draw_width(size: int) -> int:
    """The bits in one draw for a range of this size."""
    return (size - 1).bit_length()


def integers(reader: Reader[Bits], size: int, count: int | None) -> Iterator[list[int]]:
    """Batches of integers below ``size``, until there are ``count`` or the bits end."""
    width = draw_width(size)
    most = _BATCH_BITS // max(8, width)
    made = rejected = 0
    while count is None or made < count:
        missing = most if count is None else count - made
        draws = min(most, max(_MIN_DRAWS, 2 * missing, rejected))
        if width:
            bits = reader.read(draws * width)
            if len(bits) < width:
                return
            accepted = _below(size, bits, width)[:missing]
        else:
            accepted = [0] * min(draws, missing)
        rejected = 0 if accepted else rejected + draws
        if rejected * width > _MAX_REJECTED_BITS:
            raise UsageError(
                f"{rejected:,} draws in a row fell outside the range, so the bits are far from "
                "fair. Choose another generator or extractor."
            )
        made += len(accepted)
        yield accepted


def _below(size: int, bits: Bits, width: int) -> list[int]:
    """The whole draws, most significant bit first, that fall in the range."""
    draws = bits[: len(bits) - len(bits) % width].unpack().reshape(-1, width)
    padded = np.zeros((len(draws), -(-width // 64) * 64), np.uint8)
    padded[:, -width:] = draws
    packed = np.packbits(padded, axis=1)
    if width <= 64:
        values = packed.view(">u8").ravel()
        return list(values[values <= size - 1].tolist())
    return [value for row in packed if (value := int.from_bytes(row.tobytes())) < size]
