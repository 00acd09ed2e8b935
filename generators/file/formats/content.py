"""The bytes of a file, a pipe or standard input, or of what is packed in one."""

import io
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, Self

from qharness import UsageError
from qharness.generators.file.formats.layout import Locate

STANDARD_INPUT = "-"
BLOCK_BYTES = 2**17
_LONG_BLOCK_BYTES = 2**22
_GROWTH_AFTER = 128
MAX_HELD_BYTES = 2**28
"""The most that is kept in memory of a format that cannot be streamed."""


@dataclass(frozen=True, kw_only=True)
class Content:
    head: bytes
    """The first block, which is shorter than ``BLOCK_BYTES`` only if there is no more."""
    blocks: Callable[[], Iterator[bytes]]
    """Every block, the head included. Call it once only, unless ``repeatable``."""
    repeatable: bool
    finite: bool
    size: int | None
    """Known if these are the bytes of a regular file, which ``path`` then gives access to."""
    path: Path
    offset: int | None = 0
    """Where its first byte lies in the user's file. None if it is not stored as it is."""

    @property
    def whole(self) -> bool:
        return len(self.head) < BLOCK_BYTES

    def most(self, symbols: int = 1, in_bytes: int = 1) -> int | None:
        """A bound on the length, if ``in_bytes`` bytes hold at most so many symbols."""
        return None if self.size is None else -(-self.size * symbols // in_bytes)

    def locator(self, start: int, stride: int) -> Locate | None:
        """For symbols that lie ``stride`` bytes apart, from byte ``start`` on."""
        if (offset := self.offset) is None:
            return None
        return lambda index: ("byte", offset + start + index * stride)

    def long_blocks(self) -> Iterator[bytes]:
        """The same bytes as ``blocks``. A regular file's grow, so that few need handling."""
        if self.size is None:
            yield from self.blocks()
            return
        size = BLOCK_BYTES
        with self.path.open("rb") as stream:
            while block := stream.read(size):
                yield block
                if stream.tell() == _GROWTH_AFTER * size:
                    size = min(2 * size, _LONG_BLOCK_BYTES)

    def between(self, start: int, end: int | None = None) -> Iterator[bytes]:
        """The blocks of one range of bytes."""
        position = 0
        for block in self.blocks():
            if position + len(block) > start:
                yield block[max(start - position, 0) : None if end is None else end - position]
            position += len(block)
            if end is not None and position >= end:
                return

    def unpacked(
        self, pieces: Callable[[], Iterable[bytes]], *, repeatable: bool, start: int | None = None
    ) -> Self:
        """What this packs. ``start`` is where that lies within it, if it is stored as it is."""
        head, blocks = _peek(lambda: _full_blocks(pieces()), repeatable)
        offset = None if start is None or self.offset is None else self.offset + start
        return replace(
            self, head=head, blocks=blocks, repeatable=repeatable, size=None, offset=offset
        )

    def read_whole(self, limit: int, refusal: UsageError) -> bytes:
        if (self.size or 0) > limit:
            raise refusal
        held = io.BytesIO()
        for block in self.blocks():
            held.write(block)
            if held.tell() > limit:
                raise refusal
        return held.getvalue()

    def open_seekable(self) -> BinaryIO:
        """For containers whose index may lie anywhere."""
        return self.path.open("rb") if self.size is not None else io.BytesIO(self._held)

    @cached_property
    def _held(self) -> bytes:
        refusal = too_large("Piped or compressed, it", "Give the path of the unpacked file.")
        return self.read_whole(MAX_HELD_BYTES, refusal)


def open_content(path: str) -> Content:
    status = None if path == STANDARD_INPUT else Path(path).stat()
    mode = status.st_mode if status else stat.S_IFIFO
    regular = stat.S_ISREG(mode)
    head, blocks = _peek(lambda: _stored_blocks(path, regular), regular)
    return Content(
        head=head,
        blocks=blocks,
        repeatable=regular,
        finite=not stat.S_ISCHR(mode),
        size=status.st_size if status and regular and status.st_size >= len(head) else None,
        path=Path(path).absolute(),
    )


def too_large(subject: str, advice: str) -> UsageError:
    return UsageError(
        f"{subject} must be held in memory, and is over {MAX_HELD_BYTES >> 20} MiB. {advice}"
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


@contextmanager
def reporting_damage(kind: str) -> Iterator[None]:
    """Around a library's parser, which may raise anything on a damaged file."""
    try:
        yield
    except UsageError:
        raise
    except Exception as error:
        raise damaged(kind, f"{error!s:.100}" or type(error).__name__) from error


def damaged(kind: str, reason: str) -> UsageError:
    return UsageError(f"Its {kind} is damaged or cut short ({reason}). Copy or save it again.")


def missing_extra(kind: str, extra: str) -> UsageError:
    return UsageError(
        f"It is {kind}, which needs the extra qharness[{extra}]. From the clone: "
        f'pip install ".[{extra}]"'
    )


def whole_units(blocks: Iterable[bytes], unit: int) -> Iterator[bytes]:
    """The same bytes, cut at multiples of ``unit``. Any remainder comes last, alone."""
    remainder = b""
    for block in blocks:
        data = remainder + block
        cut = len(data) - len(data) % unit
        remainder = data[cut:]
        if cut:
            yield data[:cut]
    if remainder:
        yield remainder


def _peek(
    start: Callable[[], Iterator[bytes]], repeatable: bool
) -> tuple[bytes, Callable[[], Iterator[bytes]]]:
    rest = start()
    head = next(rest, b"")
    return head, start if repeatable else lambda: chain([head], rest)


def _stored_blocks(path: str, regular: bool) -> Iterator[bytes]:
    piped = path == STANDARD_INPUT
    if piped and (sys.stdin is None or sys.stdin.isatty()):
        state = "closed" if sys.stdin is None else "a terminal"
        raise UsageError(f"It is {state}. Pipe the data in, or give a file's path.")
    with nullcontext(sys.stdin.buffer) if piped else Path(path).open("rb") as stream:
        if regular:
            yield from iter(partial(stream.read, BLOCK_BYTES), b"")
        else:
            yield from _arriving_blocks(stream)


def _arriving_blocks(stream: Any) -> Iterator[bytes]:
    """On Ctrl-C, what a slow device has sent so far is handed on first."""
    while True:
        pieces, missing = [], BLOCK_BYTES
        try:
            while missing and (piece := stream.read1(missing)):
                pieces.append(piece)
                missing -= len(piece)
        except KeyboardInterrupt:
            if pieces:
                yield b"".join(pieces)
            raise
        if pieces:
            yield b"".join(pieces)
        if missing:
            return


def _full_blocks(pieces: Iterable[bytes]) -> Iterator[bytes]:
    held = bytearray()
    for piece in pieces:
        held += piece
        while len(held) >= BLOCK_BYTES:
            yield bytes(held[:BLOCK_BYTES])
            del held[:BLOCK_BYTES]
    if held:
        yield bytes(held)
