"""gzip, zlib, xz, bzip2 and zstd, as streams."""

import re
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from importlib import import_module
from typing import NamedTuple, Protocol

from qharness import UsageError
from qharness.generators.file.formats.content import BLOCK_BYTES, MAX_HELD_BYTES, Content
from qharness.generators.file.formats.layout import Layout, Record

MAX_EXPANSION = 2048
"""Past ``MAX_HELD_BYTES``. Deflate cannot exceed 1,032 to 1, so gzip never meets this limit."""

_MAX_XZ_DICTIONARY = 2**28


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


class _Inflater:
    """zlib's decompressor, with the interface that the others share."""

    def __init__(self, window: int) -> None:
        self._stream = zlib.decompressobj(window)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        stream = self._stream
        piece = stream.decompress(stream.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = stream.eof, stream.unused_data
        self.needs_input = len(piece) < max_length
        return piece


def _xz() -> _Decompressor:
    import lzma

    return lzma.LZMADecompressor(memlimit=_MAX_XZ_DICTIONARY)


def _bzip2() -> _Decompressor:
    import bz2

    return bz2.BZ2Decompressor()


def _zstd() -> _Decompressor:
    package = "compression" if sys.version_info >= (3, 14) else "backports"
    decompressor: _Decompressor = import_module(f"{package}.zstd").ZstdDecompressor()
    return decompressor


class Codec(NamedTuple):
    name: str
    start: Callable[[], _Decompressor]
    signature: bytes | None
    """A start that random bytes have at most once in 2^32 times."""
    prefix: bytes | None = None
    """A shorter start, which counts only if what follows it decompresses."""


GZIP = Codec(
    "gzip",
    partial(_Inflater, 16 + zlib.MAX_WBITS),
    rb"\x1f\x8b\x08[\0-\x1f].{4}[\0\x02\x04][\0-\x13\xff]",
    rb"\x1f\x8b\x08",
)
ZLIB = Codec("zlib", partial(_Inflater, zlib.MAX_WBITS), None, rb"\x78[\x01\x5e\x9c\xda]")
BZIP2 = Codec("bzip2", _bzip2, rb"BZh\d(1AY&SY|\x17rE8P\x90)")
_CODECS = (
    GZIP,
    ZLIB,
    BZIP2,
    Codec("xz", _xz, rb"\xfd7zXZ\0|\x5d\0\0.[\0-\x04]\xff{8}"),
    Codec("zstd", _zstd, rb"(\x50\x2a\x4d\x18\x04\0\0\0.{4})?\x28\xb5\x2f\xfd"),
)


class _StreamError(UsageError):
    def __init__(self, message: str, *, truncated: bool = False) -> None:
        super().__init__(message)
        self.truncated = truncated


def decompress(content: Content, layout: Layout, record: Record) -> Content | None:
    """What the content holds, or None if it is not compressed."""
    codec = next((codec for codec in _CODECS if _is_in(codec, content, layout, record)), None)
    if not codec:
        return None
    record.notes.append(f"Decompressed from {codec.name}.")
    record.details["compression"] = codec.name
    return content.unpacked(lambda: expand(content.blocks(), codec), repeatable=content.repeatable)


def expand(blocks: Iterable[bytes], codec: Codec) -> Iterator[bytes]:
    """The data of every member, one after the other."""
    member, stored, produced = codec.start(), 0, 0
    for data in blocks:
        stored += len(data)
        while data or not (member.eof or member.needs_input):
            if member.eof:
                # Tapes and some archivers pad a member with zeros.
                if not (data := data.lstrip(b"\0")):
                    break
                member = codec.start()
            try:
                piece = member.decompress(data, BLOCK_BYTES)
            # Each library has an error of its own.
            except Exception as error:
                reason = str(error).rpartition(": ")[2]
                raise _StreamError(
                    f"Its {codec.name} data is damaged ({reason}). Copy it again, or unpack it."
                ) from error
            produced += len(piece)
            check_expansion(stored, produced)
            yield piece
            data = member.unused_data if member.eof else b""
    if not member.eof:
        raise _StreamError(f"Its {codec.name} data is truncated. Copy it again.", truncated=True)


def check_expansion(stored: int, produced: int) -> None:
    if produced > max(MAX_HELD_BYTES, MAX_EXPANSION * stored):
        raise UsageError(
            f"It expands over {MAX_EXPANSION:,} times, to more than {MAX_HELD_BYTES >> 20} MiB, "
            "as no random data does. To test it all the same, unpack it first."
        )


def _is_in(codec: Codec, content: Content, layout: Layout, record: Record) -> bool:
    signed, prefixed = (
        bool(start and re.match(start, content.head, re.DOTALL))
        for start in (codec.signature, codec.prefix)
    )
    if not signed and not prefixed:
        return False
    if signed and codec is GZIP and not layout.wants_bytes:
        return True
    # Trying the first block also refuses a decompression bomb at once.
    produced = 0
    try:
        for piece in expand([content.head], codec):
            produced += len(piece)
    except _StreamError as error:
        # Random bytes break deflate's rules long before they have given a block.
        convincing = produced >= BLOCK_BYTES // 2 or "check" in str(error)
        if not (convincing or (signed and (error.truncated or not layout.wants_bytes))):
            if codec.signature:
                note = f"Warning: it starts like {codec.name} but does not decompress."
                record.notes.append(note)
            return False
    return True
