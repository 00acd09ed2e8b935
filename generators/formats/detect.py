"""The choice of a reader, from a file's first bytes and the user's wish."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias

from qharness import Bits
from qharness.generators.formats.bit_text import read_bit_text
from qharness.generators.formats.shots import SIGNATURE
from qharness.generators.formats.text import encoding_of

FormatName: TypeAlias = Literal["auto", "bin", "ascii", "shots"]


@dataclass(frozen=True)
class Reader:
    """One way to read one file."""

    format: FormatName
    read: Callable[[Iterable[bytes]], Iterator[Bits]]
    notes: tuple[str, ...]


def holds_shots(head: bytes, wanted: FormatName) -> bool:
    """Saved shots are symbols with an alphabet of their own, so no reader of bits serves them."""
    return wanted == "shots" or (wanted == "auto" and head.startswith(SIGNATURE))


def choose_reader(head: bytes, wanted: FormatName) -> Reader:
    """Text is never taken for raw bytes unless the user asks for that."""
    encoding = encoding_of(head)
    if wanted == "ascii" or (wanted == "auto" and encoding):
        read = partial(read_bit_text, encoding=encoding or "utf-8")
        return Reader("ascii", read, ("Read as 0/1 text.",))

    notes = ["Read as raw bytes, most significant bit first."]
    if head.startswith(SIGNATURE):
        notes.append(
            "Warning: these are saved shots, whose header and padding are tested too. "
            "Leave out --format bin to read their symbols."
        )
    elif encoding:
        notes.append(
            "Warning: this looks like text, whose bytes fail every test whatever it spells. "
            "Leave out --format bin to read it as text."
        )
    elif set(head) == {0, 1}:
        notes.append(
            "Warning: the first bytes are all 0 or 1. If the file holds one bit a byte, pack it "
            "eight to a byte: as it is, the seven zeros before each bit are tested too."
        )
    return Reader("bin", partial(map, Bits), tuple(notes))
