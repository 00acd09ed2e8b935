"""Signs that a binary file is not plain packed bits, each with the flags that would read it.

They give warnings and not errors, since a faulty source can leave the same marks.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qharness.generators.file.formats.columns import columns_differ
from qharness.generators.file.formats.layout import Layout, quoted
from qharness.generators.file.formats.scale import SAMPLE_VALUES, Scale, likely_scale

MIN_WORDS = 64
"""Packed bits leave the top bit of this many bytes or words clear once in 2^64 times."""

_TEXT_LINES = re.compile(rb"(?:[\t -~]{0,1000}\r?\n)+")
# Random bytes start with so long a line of text about once in 10^7 times.
_MIN_BANNER_BYTES = 12
_SAMPLE_BYTES = 2**15
_ORDERS = {"<": "little", ">": "big"}


def banner_size(head: bytes) -> int:
    """How many bytes of text, such as a terminal's banner, come before the binary data."""
    lines = match[0] if (match := _TEXT_LINES.match(head)) else b""
    worded = len(set(lines)) > 6 and re.search(b"[A-Za-z]{3}", lines)
    return len(lines) if worded and _MIN_BANNER_BYTES <= len(lines) < len(head) else 0


def diagnose(head: bytes, layout: Layout, symbol_bits: int, *, packed: bool) -> str | None:
    """What else the bytes probably are, if a symbol takes up ``symbol_bits`` of them."""
    skipped = layout.skip * symbol_bits // 8
    if (size := banner_size(head)) > skipped:
        return _banner(head, size, symbol_bits, (layout.word_bits or 8) // 8 if packed else 1)
    head = head[skipped : skipped + _SAMPLE_BYTES]
    if len(head) < MIN_WORDS or min(head) == max(head):
        return None
    if not layout.word_bits:
        found = _floats(head) or _padded_integers(head, symbol_bits, packed)
        return found or (_short_words(head, 32, "little", symbol_bits) if packed else None)
    if not packed:
        return None
    return _floats(head) or _short_words(head, layout.word_bits, layout.byte_order, symbol_bits)


def _banner(head: bytes, size: int, symbol_bits: int, word_bytes: int) -> str:
    advice = f"leave them out with --skip {8 * size // symbol_bits}"
    if len(head) - size >= MIN_WORDS and max(head[size:]) == 1:
        advice = f"for the bits after them, pass --format samples --symbol-bits 1 --skip {size}"
    elif 8 * size % symbol_bits or size % word_bytes:
        advice = f"cut them off with 'tail -c +{size + 1}'"
    line = quoted(head[:size].decode().strip())
    return f"the first {size:,} bytes are text ({line}), and are tested too: {advice}."


def _words(head: bytes, dtype: str) -> NDArray[Any]:
    return np.frombuffer(head, dtype, len(head) // np.dtype(dtype).itemsize)


def _floats(head: bytes) -> str | None:
    for order, name in _ORDERS.items():
        halves = _words(head, f"{order}u4")
        # The low half of a short double is zero, which would pass for a single.
        short_doubles = not halves[order == ">" :: 2].any()
        for size in (8,) if short_doubles else (4, 8):
            sizes = np.abs(_words(head, f"{order}f{size}"))
            if sizes.size < MIN_WORDS or not np.isfinite(sizes).all():
                continue
            # A narrow ADC's bytes can spell moderate floats, but vary alike in every place.
            lowest_byte = np.unique(_words(head, f"{order}u{size}") & 0xFF)
            uneven = lowest_byte.size > min(sizes.size // 3, 128) or not lowest_byte.any()
            if uneven and ((sizes == 0) | ((sizes > 1e-15) & (sizes < 1e15))).all():
                return (
                    f"the bytes look like {8 * size}-bit floats, as from NumPy's tofile. To read "
                    f"them, pass --format floats --word-bits {8 * size} --byte-order {name}."
                )
    return None


def _short_words(head: bytes, bits: int, order: str, symbol_bits: int) -> str | None:
    """Words whose top bits are never set, as from C's rand() or a long that holds 32 bits."""
    words = _words(head, f"{'<' if order == 'little' else '>'}u{bits // 8}")
    if words.size < MIN_WORDS or not 0 < (width := int(words.max()).bit_length()) < bits:
        return None
    # Bytes that all lack their top bit, such as text, are not wider words.
    if bits > 8 and max(head) < 0x80:
        return None
    width = max(width, symbol_bits if symbol_bits < bits else 0)
    return (
        f"the first {bits}-bit words all fit in {width} bits, and the zeros above are tested too. "
        f"If the source gives only {width} bits at a time, pass --format samples --word-bits "
        f"{bits} --byte-order {order} --symbol-bits {width}."
    )


def _padded_integers(head: bytes, symbol_bits: int, packed: bool) -> str | None:
    """Of all the types of word, the one in which the values use the fewest bits a byte."""
    candidates = []
    for dtype in ("<u1", *(f"{o}{k}{size}" for size in (2, 4, 8) for o in "<>" for k in "ui")):
        if (words := _words(head, dtype)).size >= MIN_WORDS:
            low, high = int(words.min()), int(words.max())
            width = max(high, -low - 1).bit_length() + (low < 0)
            # Narrow samples of one byte can also make small words, but are alike in every place.
            places = np.frombuffer(head, np.uint8, words.nbytes).reshape(words.size, -1)
            if width <= 8 * words.itemsize - 2 and (words.itemsize == 1 or columns_differ(places)):
                candidates.append((width / words.itemsize, dtype))
    if not candidates:
        return None
    dtype = min(candidates, key=lambda candidate: candidate[0])[1]
    words = _words(head, dtype)
    scale, bits = likely_scale(words[:SAMPLE_VALUES].tolist()), 8 * words.itemsize
    if bits > symbol_bits > 8 and 0 <= int(words.min()) <= int(words.max()) < 2**symbol_bits:
        scale = Scale(2**symbol_bits)
    if bits == 8 and packed:
        return (
            f"the first bytes are all from {words.min()} to {words.max()}, and their leading "
            f"zeros are tested too. For one sample a byte, pass --format samples {scale.flags}."
        )
    if bits == 8 or (bits == symbol_bits and dtype[:2] == ">u"):
        return None
    return (
        f"the bytes look like small integers in {bits}-bit words, as from NumPy's tofile, and the "
        f"padding is tested too. For values from {scale.lowest} to {scale.highest}, pass --format "
        f"samples --word-bits {bits} --byte-order {_ORDERS[dtype[0]]} {scale.flags}."
    )
