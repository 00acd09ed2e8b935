"""The bytes of a file, a pipe or standard input, with any gzip undone."""

import stat
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from qharness import UsageError
from qharness.generators.file.formats.layout import Locate, Record

STANDARD_INPUT = "-"
BLOCK_BYTES = 2**17
GZIP = b"\x1f\x8b\x08"

_GZIP_WINDOW = 16 + zlib.MAX_WBITS


@dataclass(frozen=True, kw_only=True)
class Content:
    head: bytes
    """The first block, which is shorter than ``BLOCK_BYTES`` only if there is no more."""
    blocks: Callable[[], Iterator[bytes]]
    """Every block, the head included. Call it once only, unless ``repeatable``."""
    repeatable: bool
    finite: bool
    size: int | None
    """Known for a regular file that is not compressed."""
    path: Path
    offset: int | None = 0
    """Where its first byte lies in the user's file. None if it is not stored as it is."""

    @property
    def whole(self) -> bool:
        return len(self.head) < BLOCK_BYTES

    def locator(self, start: int, stride: int) -> Locate | None:
        """For symbols that lie ``stride`` bytes apart, from byte ``start`` on."""
        if (offset := self.offset) is None:
            return None
        return lambda index: ("byte", offset + start + index * stride)

    def most(self, symbols: int = 1, in_bytes: int = 1) -> int | None:
        """A bound on the length, if ``in_bytes`` bytes hold at most so many symbols."""
        return None if self.size is None else -(-self.size * symbols // in_bytes)


def open_content(path: str, record: Record, *, may_be_raw: bool) -> Content:
    """``may_be_raw`` lets data that only starts like gzip stand as it is."""
    status = None if path == STANDARD_INPUT else Path(path).stat()
    mode = status.st_mode if status else stat.S_IFIFO
    regular = stat.S_ISREG(mode)
    head, blocks = _peek(lambda: _stored_blocks(path), regular)
    size = status.st_size if status and regular and status.st_size >= len(head) else None
    # A device such as /dev/urandom has no end, and starts like gzip only by chance.
    finite = not stat.S_ISCHR(mode)
    if finite and head.startswith(GZIP):
        if may_be_raw and not _inflates(head):
            record.notes.append("Warning: it starts like gzip but does not decompress.")
        else:
            stored, size = blocks, None
            head, blocks = _peek(lambda: _full_blocks(_gunzip(stored())), regular)
            record.notes.append("Decompressed from gzip.")
            record.details["compression"] = "gzip"
    return Content(
        head=head,
        blocks=blocks,
        repeatable=regular,
        finite=finite,
        size=size,
        path=Path(path).absolute(),
        offset=None if "compression" in record.details else 0,
    )


@contextmanager
def naming_errors(path: str) -> Iterator[None]:
    name = "standard input" if path == STANDARD_INPUT else repr(path)
    try:
        yield
    except OSError as error:
        raise UsageError(
            f"Cannot read {name}: {error.strerror or error}. Give the path of a readable file."
        ) from error
    except ValueError as error:
        raise UsageError(f"Cannot read {name}. {error}") from error


def whole_units(blocks: Iterable[bytes], unit: int) -> Iterator[bytes]:
    """The same bytes, cut at multiples of ``unit``. Any remainder comes last, alone."""
    spare = b""
    for block in blocks:
        data = spare + block
        cut = len(data) - len(data) % unit
        spare = data[cut:]
        if cut:
            yield data[:cut]
    if spare:
        yield spare


def _peek(
    start: Callable[[], Iterator[bytes]], repeatable: bool
) -> tuple[bytes, Callable[[], Iterator[bytes]]]:
    rest = start()
    head = next(rest, b"")
    return head, start if repeatable else lambda: chain([head], rest)


def _stored_blocks(path: str) -> Iterator[bytes]:
    piped = path == STANDARD_INPUT
    if piped and (sys.stdin is None or sys.stdin.isatty()):
        state = "closed" if sys.stdin is None else "a terminal"
        raise UsageError(f"It is {state}. Pipe the data in, or give a file's path.")
    with nullcontext(sys.stdin.buffer) if piped else Path(path).open("rb") as stream:
        while block := stream.read(BLOCK_BYTES):
            yield block


def _full_blocks(pieces: Iterable[bytes]) -> Iterator[bytes]:
    held = bytearray()
    for piece in pieces:
        held += piece
        if len(held) >= BLOCK_BYTES:
            yield bytes(held[:BLOCK_BYTES])
            del held[:BLOCK_BYTES]
    if held:
        yield bytes(held)


def _inflates(head: bytes) -> bool:
    try:
        member = zlib.decompressobj(_GZIP_WINDOW)
        return bool(member.decompress(head, BLOCK_BYTES)) or member.eof
    except zlib.error as error:
        # Only real gzip gets as far as its closing checksum.
        return "data check" in str(error) or "length check" in str(error)


def _gunzip(blocks: Iterable[bytes]) -> Iterator[bytes]:
    member = zlib.decompressobj(_GZIP_WINDOW)
    for data in blocks:
        while data:
            if member.eof:
                # Tapes and some archivers pad a member with zeros.
                if not (data := data.lstrip(b"\0")):
                    break
                member = zlib.decompressobj(_GZIP_WINDOW)
            try:
                yield member.decompress(data, BLOCK_BYTES)
            except zlib.error as error:
                raise UsageError(
                    f"Its gzip data is damaged ({str(error).rpartition(': ')[2]}). Copy it again, "
                    "or pass --format bin if it only happens to start like gzip."
                ) from error
            data = member.unused_data if member.eof else member.unconsumed_tail
    if not member.eof:
        raise UsageError(
            "Its gzip data is truncated. Copy it again, or pass --format bin if it only happens "
            "to start like gzip."
        )
