"""Saved shots: a line that names the format, a line of JSON, then the symbols in time order.

Each symbol is a little-endian integer of 1, 2, 4 or 8 bytes, the fewest that hold the alphabet.
A wide shot is one symbol for each of its lanes.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from pydantic import BaseModel, Field, JsonValue, ValidationError

from qharness import Symbols, UsageError
from qharness.generators.file.formats.content import Content
from qharness.generators.file.formats.layout import MAX_ALPHABET, Layout, Reading, Record
from qharness.toolkit import symbol_dtype

SIGNATURE = b"qharness shots "

_FIRST_LINE = SIGNATURE + b"1"
# A reader that knows nothing of lanes must refuse such a file, or it would pair them.
_FIRST_LINE_WITH_LANES = _FIRST_LINE + b" lanes"


class Batch(BaseModel):
    id: str
    symbols: int = Field(ge=0)


class Header(BaseModel):
    device: str
    alphabet: int = Field(ge=2, le=MAX_ALPHABET)
    ordered: bool
    jobs: list[Batch]
    lanes: int = Field(default=1, ge=1)
    measured_qubits: list[int] = []
    """The physical qubit behind each classical bit."""
    device_map: dict[str, JsonValue] = {}

    @property
    def dtype(self) -> np.dtype[np.unsignedinteger[Any]]:
        return symbol_dtype(self.alphabet).newbyteorder("<")

    @property
    def symbols(self) -> int:
        return sum(job.symbols for job in self.jobs)


def encode_shots(header: Header, jobs: Iterable[Symbols]) -> bytes:
    body = b"".join(symbols.astype(header.dtype).tobytes() for symbols in jobs)
    first = _FIRST_LINE if header.lanes == 1 else _FIRST_LINE_WITH_LANES
    return b"\n".join([first, header.model_dump_json(exclude_defaults=True).encode(), body])


def read_saved_shots(content: Content, layout: Layout, record: Record) -> Reading:
    header = read_header(content.head)
    if layout.alphabet:
        raise UsageError(
            "Saved shots state their own alphabet. Leave out --symbol-bits and --range."
        )
    layout.allow("shots")
    record.details.update(device=header.device, job_ids=[job.id for job in header.jobs])
    placement = {"measured_qubits", "device_map"}
    record.details.update(header.model_dump(include=placement, exclude_defaults=True))
    start = sum(len(line) + 1 for line in content.head.split(b"\n", 2)[:2])
    qubits = header.alphabet.bit_length() - 1
    return Reading(
        format="shots",
        description=f"shots saved from {header.device}",
        alphabet=header.alphabet,
        chunks=lambda: read_shots(content.blocks(), header),
        length=None if content.size is None else header.symbols,
        ordered=header.ordered,
        digits=(2,) * qubits if header.alphabet == 2**qubits else (),
        lanes=header.lanes,
        locate=content.locator(start, header.dtype.itemsize),
        batches=[job.symbols for job in header.jobs],
    )


def read_header(head: bytes) -> Header:
    first, _, rest = head.partition(b"\n")
    if not first.startswith(SIGNATURE):
        raise UsageError("It is not a file of saved shots. Leave out --format.")
    if first not in (_FIRST_LINE, _FIRST_LINE_WITH_LANES):
        raise UsageError("Its version of the shots format is unknown here. Upgrade qharness.")
    try:
        header = Header.model_validate_json(rest.partition(b"\n")[0])
    except ValidationError as error:
        raise _damaged("its header is not valid") from error
    if any(job.symbols % header.lanes for job in header.jobs):
        raise _damaged("its jobs do not hold whole shots")
    if not header.symbols:
        raise UsageError("It holds no symbols: every shot was rejected.")
    return header


def read_shots(blocks: Iterable[bytes], header: Header) -> Iterator[Symbols]:
    """The symbols of a file whose first block holds the whole header."""
    size, left, spare = header.dtype.itemsize, header.symbols, b""
    for index, block in enumerate(blocks):
        data = spare + block if index else block.partition(b"\n")[2].partition(b"\n")[2]
        symbols = np.frombuffer(data, header.dtype, len(data) // size)
        spare = data[symbols.nbytes :]
        left -= symbols.size
        if left < 0:
            break
        if int(symbols.max(initial=0)) >= header.alphabet:
            raise _damaged(f"a symbol lies outside its alphabet of {header.alphabet}")
        yield symbols
    if left or spare:
        raise _damaged(f"it does not hold the {header.symbols:,} symbols that its header lists")


def _damaged(reason: str) -> UsageError:
    return UsageError(f"It is damaged: {reason}. Resuming its run writes it again.")
