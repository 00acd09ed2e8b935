"""What the user says about a file, and what a reader makes of it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

from qharness import Bits, Symbols, UsageError

FormatName: TypeAlias = Literal[
    "auto", "bin", "samples", "floats",
    "ascii", "hex", "base64", "decimal", "bitstrings", "csv", "counts", "dieharder", "json",
    "npy", "wav", "mat", "hdf5", "shots",
]  # fmt: skip
Chunk: TypeAlias = Symbols | Bits
Location: TypeAlias = tuple[str, int]
Locate: TypeAlias = Callable[[int], Location | None]

MAX_ALPHABET = 2**64

ALIASES = {
    **dict.fromkeys(["binary", "raw", "bytes"], "bin"),
    **dict.fromkeys(["bits", "01"], "ascii"),
    **dict.fromkeys(["int", "ints", "integer", "integers", "dec"], "decimal"),
    **dict.fromkeys(["numpy", "npz"], "npy"),
    "h5": "hdf5",
    "hexadecimal": "hex",
    "qiskit": "json",
    "tsv": "csv",
}
SCALE_OPTIONS = ("symbol_bits", "range", "lowest")
ORDER_OPTIONS = ("bit_order", "byte_order", "word_bits")

# These are checked where a reader is chosen.
_SHARED_OPTIONS = ("format", "skip", "skip_bad_lines")


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The options of ``File`` that say how the data is laid out."""

    format: FormatName = "auto"
    symbol_bits: int | None = None
    range: int | None = None
    lowest: int = 0
    column: str | None = None
    bit_order: str = "msb"
    byte_order: str = "big"
    word_bits: int | None = None
    skip: int = 0
    skip_bad_lines: bool = False

    @property
    def alphabet(self) -> int | None:
        return self.range or (2**self.symbol_bits if self.symbol_bits else None)

    @property
    def wants_integers(self) -> bool:
        return bool(self.range or self.lowest)

    @property
    def wants_bytes(self) -> bool:
        """Whether the user says that the data has no header."""
        return self.format in ("bin", "samples", "floats")

    def word_bytes(self, otherwise: int) -> int:
        natural = self.symbol_bits if self.symbol_bits in (16, 32, 64) else None
        return (self.word_bits or natural or 8 * otherwise) // 8

    def allow(self, format: FormatName, *options: str) -> None:
        """Refuse any other option that was given, since it would do nothing."""
        for name, default in vars(Layout()).items():
            if name not in (*_SHARED_OPTIONS, *options) and getattr(self, name) != default:
                raise not_applicable(name, f"the {format} format")


@dataclass
class Record:
    """The notes and details of one file, which grow as it is read."""

    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    _note_indices: dict[str, int] = field(default_factory=dict)

    def count(self, key: str, total: int, sentence: str) -> None:
        """Keep the largest total that any pass over the file has reached."""
        if total > self.details.get(key, 0):
            self.details[key] = total
            index = self._note_indices.setdefault(key, len(self.notes))
            self.notes[index : index + 1] = [sentence]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """One way to read one file. The fields not described are those of ``Source``."""

    format: FormatName
    description: str
    """Completes "Read as ..."."""
    alphabet: int
    chunks: Callable[[], Iterator[Chunk]]
    lowest: int = 0
    length: int | None = None
    ordered: bool = True
    digits: Sequence[int] = ()
    lanes: int = 1
    batches: Sequence[int] = ()
    block: Callable[[int], Chunk] | None = None
    block_size: int | None = None
    locate: Locate | None = None
    skipped: bool = False
    """Whether the reader has applied ``--skip`` itself, before checking the values."""


def not_applicable(option: str, target: str) -> UsageError:
    return UsageError(f"--{option.replace('_', '-')} does not apply to {target}. Leave it out.")


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listing(texts: Sequence[str], limit: int) -> str:
    return ", ".join(map(quoted, texts[:limit])) + (", ..." if len(texts) > limit else "")
