"""What the user says about a file, and what a reader makes of it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness import Bits, Symbols, UsageError
from qharness.toolkit import symbol_dtype

FormatName: TypeAlias = Literal[
    "auto", "bin", "ascii", "hex", "samples", "decimal", "csv", "npy", "dieharder", "json", "shots"
]
Chunk: TypeAlias = Symbols | Bits
Location: TypeAlias = tuple[str, int]
Locate: TypeAlias = Callable[[int], Location | None]

FIRST_VALUES = 256
"""How many values show what kind of number a file holds."""
MAX_ALPHABET = 2**64

ALIASES = {
    **dict.fromkeys(["binary", "raw", "bytes"], "bin"),
    **dict.fromkeys(["bits", "01"], "ascii"),
    **dict.fromkeys(["int", "ints", "integer", "integers", "dec"], "decimal"),
    **dict.fromkeys(["qiskit", "counts"], "json"),
    "hexadecimal": "hex",
    "numpy": "npy",
    "tsv": "csv",
}


@dataclass(frozen=True)
class Scale:
    """The values that a file may hold. The lowest becomes symbol 0."""

    alphabet: int
    lowest: int = 0

    @property
    def highest(self) -> int:
        return self.lowest + self.alphabet - 1

    def symbols(self, values: NDArray[Any], place: Callable[[int], str]) -> Symbols:
        """Check and shift some integers. ``place`` says where the one at an index came from."""
        if (
            values.size
            and not self.lowest <= int(values.min()) <= int(values.max()) <= self.highest
        ):
            index, value = next(
                (index, value)
                for index, value in enumerate(map(int, values))
                if not self.lowest <= value <= self.highest
            )
            raise self.outside(str(value), place(index))
        if self.lowest:
            values = values.astype(np.uint64) - np.uint64(self.lowest % 2**64)
        return values.astype(symbol_dtype(self.alphabet), copy=False)

    def outside(self, value: str, place: str) -> UsageError:
        return UsageError(
            f"{value} at {place} is outside {self.lowest} to {self.highest}. Say what the values "
            "can be with --symbol-bits or --range, and --lowest if they do not start at 0."
        )

    def __str__(self) -> str:
        shift = f", with {self.lowest} as symbol 0" if self.lowest else ""
        return f"from {self.lowest} to {self.highest}{shift}"


@dataclass(frozen=True)
class Signs(Scale):
    """Bits written as -1 and +1."""

    alphabet: int = 2
    lowest: int = -1

    @property
    def highest(self) -> int:
        return 1

    def symbols(self, values: NDArray[Any], place: Callable[[int], str]) -> Symbols:
        if (others := np.flatnonzero(np.abs(values) != 1)).size:
            raise self.outside(str(values[others[0]]), place(int(others[0])))
        return (values > 0).view(np.uint8)

    def outside(self, value: str, place: str) -> UsageError:
        return UsageError(
            f"{value} at {place} is neither -1 nor +1, as the first values are. Mend it, or say "
            "what the values can be with --range and --lowest."
        )

    def __str__(self) -> str:
        return "-1 and +1, taken as bits (-1 is 0)"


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

    @property
    def alphabet(self) -> int | None:
        return self.range or (2**self.symbol_bits if self.symbol_bits else None)

    @property
    def wants_integers(self) -> bool:
        return bool(self.range or self.lowest)

    def word_bytes(self, otherwise: int) -> int:
        natural = self.symbol_bits if self.symbol_bits in (16, 32, 64) else None
        return (self.word_bits or natural or 8 * otherwise) // 8

    def scale(self, implied_bits: int | None = None, first: Iterable[object] = ()) -> Scale:
        """The stated range of integers, or else what the file and its ``first`` values show."""
        seen = {str(value).removeprefix("+") for value in islice(first, FIRST_VALUES)}
        if seen - {"1"} == {"-1"} and not self.wants_integers and self.alphabet in (None, 2):
            return Signs()
        if self.alphabet:
            return Scale(self.alphabet, self.lowest)
        if implied_bits and not self.lowest:
            return Scale(2**implied_bits)
        raise UsageError(
            "It holds integers, but not their range. Pass --symbol-bits (8 for 0 to 255) or "
            "--range (with --lowest if they do not start at 0: --range 6 --lowest 1 for dice)."
        )

    def allow(self, format: FormatName, *options: str) -> None:
        """Refuse any other option that was given, since it would do nothing."""
        for name, default in vars(Layout()).items():
            if name not in ("format", *options) and getattr(self, name) != default:
                raise UsageError(
                    f"--{name.replace('_', '-')} does not apply to the {format} format. "
                    "Leave it out, or pass another --format."
                )


SCALE_OPTIONS = ("symbol_bits", "range", "lowest")
ORDER_OPTIONS = ("bit_order", "byte_order", "word_bits")


@dataclass
class Record:
    """The notes and details of one file, which grow as it is read."""

    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    _places: dict[str, int] = field(default_factory=dict)

    def count(self, key: str, total: int, sentence: str) -> None:
        """Keep the largest total that any pass over the file has reached."""
        if total > self.details.get(key, 0):
            self.details[key] = total
            place = self._places.setdefault(key, len(self.notes))
            self.notes[place : place + 1] = [sentence]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """One way to read one file. The fields not described are those of ``Source``."""

    format: FormatName
    description: str
    """Completes "Read as ..."."""
    alphabet: int
    chunks: Callable[[], Iterator[Chunk]]
    length: int | None = None
    ordered: bool = True
    digits: Sequence[int] = ()
    lanes: int = 1
    batches: Sequence[int] = ()
    block: Callable[[int], Chunk] | None = None
    block_size: int | None = None
    locate: Locate | None = None


def choose_column(wanted: str, names: Sequence[str], count: int) -> int:
    """The index of a column given by name or by its number from 1. A name comes first."""
    for fold in (str.strip, lambda name: name.strip().casefold()):
        matches = [index for index, name in enumerate(names) if fold(name) == fold(wanted)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise UsageError(f"Several columns are named {wanted!r}. Give --column a number.")
    if wanted.isdecimal() and 1 <= int(wanted) <= count:
        return int(wanted) - 1
    raise UsageError(f"It has no column {wanted!r}. Pass --column {column_choices(names, count)}.")


def column_choices(names: Iterable[str], count: int) -> str:
    listing = ", ".join(map(quoted, list(names)[:12]))
    return f"with a number from 1 to {count}" + (f" or a name: {listing}" if listing else "")


def not_whole(value: object) -> UsageError:
    return UsageError(
        f"It holds values that are not whole numbers, such as {value}. Give the raw integer codes "
        "that the instrument produced, not volts or other scaled values."
    )


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")
