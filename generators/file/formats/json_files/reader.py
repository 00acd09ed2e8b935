"""The one list of shots or values in a JSON file, as symbols."""

import re
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qharness import Bits, UsageError
from qharness.generators.file.formats.arrays.array import Array, read_array
from qharness.generators.file.formats.content import reporting_damage
from qharness.generators.file.formats.grouping import read_bits
from qharness.generators.file.formats.json_files.candidates import Candidate, find_candidates
from qharness.generators.file.formats.json_files.choice import choose_candidate
from qharness.generators.file.formats.json_files.document import parse_documents
from qharness.generators.file.formats.layout import SCALE_OPTIONS, Reading
from qharness.generators.file.formats.outcomes import (
    MAX_QUBITS,
    Outcomes,
    is_count_name,
    read_outcomes,
)
from qharness.generators.file.formats.text.base64_text import decode_base64, spells_base64
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.titles import (
    count_title_lines,
    is_json_start,
)
from qharness.generators.file.formats.text.tokens import DECIMAL

# Rows this long that outnumber the list's own length are sequences of bits, not shots.
_MIN_SEQUENCE_BITS = 4096
_MIN_INDEXED_ROWS = 256


def is_json(text: Text) -> bool:
    return any(map(is_json_start, text.lines[_title_lines(text) :][:1]))


def read_json(text: Text) -> Reading:
    text.skip_titles(_title_lines(text))
    candidate, column = choose_candidate(find_candidates(parse_documents(text)), text.layout.column)
    layout, record, data = replace(text.layout, column=column), text.record, candidate.data
    if candidate.path:
        record.details["member"] = candidate.dotted
    where = f" at {candidate.dotted!r:.200}" if candidate.path else ""
    if candidate.encoding:
        with reporting_damage(f"result from {candidate.encoding.vendor}"):
            data = candidate.encoding.decode(data)
        where += f" in the layout of {candidate.encoding.vendor}"
    elif stream := _bit_stream(data):
        notation, bits = stream
        what = f"JSON {notation}{where}"
        return read_bits("json", what, lambda: [bits], len(bits), layout, record, None)
    else:
        if layout.format != "counts" and _is_indexed_column(candidate):
            candidate = replace(candidate, data=list(data.values()))
            record.notes.append(
                "Its keys were taken for row numbers. If they are outcomes, pass --format counts."
            )
        data = _decode(candidate, is_table=bool(column))
    layout.allow("json", *SCALE_OPTIONS, "column")
    plain = isinstance(candidate.data, list) and isinstance(candidate.data[0], int)
    if plain and layout.skip and isinstance(data, Outcomes) and not data.width:
        data = data.values  # An array's warm-up need not be in range.
    if not isinstance(data, Outcomes):
        return read_array(Array.of(data, format="json", name=f"JSON values{where}"), layout, record)
    if column:
        raise UsageError(f"Its shots{where} have no column {column}. Leave that part out.")
    if plain and not data.width and not layout.symbol_bits and _are_bits(data.values):
        data = replace(data, width=1)
    kind = "values" if plain else "shots" if data.counts is None else "counts"
    what = f"JSON {kind}{where}," if where else f"JSON {kind}"
    reading = read_outcomes("json", what, data, layout, record)
    return replace(reading, digits=()) if plain else reading


def _are_bits(values: NDArray[Any]) -> bool:
    return bool(values.min() >= 0 and values.max() <= 1)


def _title_lines(text: Text) -> int:
    return count_title_lines(text.lines, text.complete, may_be_hex=True)


def _bit_stream(data: Any) -> tuple[str, Bits] | None:
    """Web services send bytes as hex or base64, in one string or a list of them."""
    items = [data] if isinstance(data, str) else data
    if not isinstance(items, list) or set(map(type, items)) != {str}:
        return None
    joined = "".join(items)
    if not joined.strip("01 "):
        is_sequence = isinstance(data, str) or len(items[0]) > max(_MIN_SEQUENCE_BITS, len(items))
        digits = np.frombuffer(joined.replace(" ", "").encode(), np.uint8) if is_sequence else None
        return None if digits is None else ("0/1 text", Bits.pack(digits == ord("1")))
    if isinstance(data, str):
        joined = joined.removeprefix("0x").replace(" ", "")
    if re.fullmatch("[0-9a-fA-F]+", joined):
        widths = set(map(len, items))
        unpadded = len(widths) > 1 and max(widths) <= 16
        prefixed = all(re.fullmatch("0b[01]+", item) for item in items)
        if not (joined.isdigit() or unpadded or prefixed):
            return "hex", Bits(bytes.fromhex(joined + "0" * (len(joined) % 2)), 4 * len(joined))
    elif re.fullmatch(r"[\w+/=-]+", joined, re.ASCII) and spells_base64(items[:1000]):
        bits = decode_base64("\n".join(items).encode(), separate=True)
        return "base64", bits[: len(bits) // 8 * 8]
    return None


def _decode(candidate: Candidate, *, is_table: bool) -> Outcomes | NDArray[Any]:
    data, width = candidate.data, candidate.width
    if width is not None and (type(width) is not int or not 1 <= width <= MAX_QUBITS):
        raise UsageError(f"It says that a shot has {width!s:.20} bits. Save the result again.")
    if isinstance(data, str):
        if not data.isdigit():
            raise UsageError("Its string is not bits, hex or base64. Save a list of numbers.")
        return np.frombuffer(data.encode(), np.uint8) - np.uint8(ord("0"))
    if isinstance(data, dict):
        return Outcomes.of_strings(list(data), width).counted(list(data.values()))
    kinds = set(map(type, data))
    if kinds == {list}:
        return _decode_rows(candidate, is_table)
    if kinds <= {int, bool}:
        return Outcomes.of_integers(data, width)
    if kinds == {str}:
        if any("." in item for item in data[:1000]) and all(map(DECIMAL.fullmatch, data)):
            return np.array(data, np.float64)
        if any(re.fullmatch("(?!0b)[0-9]*[a-fA-F][0-9a-fA-F]*", item) for item in data[:1000]):
            data = [f"0x{item}" for item in data]
        return Outcomes.of_strings(data, width)
    if kinds <= {int, bool, float}:
        return _floats(data)
    numeric = (int, bool, float)
    usual = numeric if kinds.intersection(numeric) else (str,)
    index = next(at for at, item in enumerate(data) if type(item) not in usual)
    raise UsageError(
        f"Entry {index + 1:,} of its list, {data[index]!r:.40}, is not a number like the others. "
        "Remove it."
    )


def _is_indexed_column(candidate: Candidate) -> bool:
    """pandas writes a column as an object whose keys count its rows, much as counts look."""
    if not isinstance(candidate.data, dict) or not candidate.path:
        return False
    keys, name = list(candidate.data), candidate.path[-1]
    is_counted = is_count_name(name) or re.search("hist|result|data", name, re.IGNORECASE)
    return (
        not is_counted
        and len(keys) > _MIN_INDEXED_ROWS
        and keys == list(map(str, range(len(keys))))
    )


def _floats(data: list[Any]) -> NDArray[np.float64]:
    try:
        values = np.array(data, np.float64)
    except OverflowError:
        values = np.array([2.0**64])
    if np.abs(values[np.isfinite(values)]).max(initial=0) > 2**53:
        raise UsageError(
            "The export lost digits: it holds floats past 2^53, whose low bits are gone. Export "
            "the values again as whole numbers."
        )
    return values


def _decode_rows(candidate: Candidate, is_table: bool) -> Outcomes | NDArray[Any]:
    """Rows of bits are shots, with qubit 0 first. Rows of unequal length are one list, in parts."""
    rows = candidate.data
    flat = list(chain.from_iterable(rows))
    if not flat:
        raise UsageError("Its lists are empty. Give a file with some data.")
    widths, kinds = set(map(len, rows)), set(map(type, flat))
    are_bits = kinds <= {int, bool, float} and set(flat) <= {0, 1}
    width = max(widths)
    is_sequence = width > max(_MIN_SEQUENCE_BITS, len(rows))
    if are_bits and not is_sequence and not is_table:
        if len(widths) > 1:
            raise UsageError("Its rows of bits differ in length. Give each shot all its qubits.")
        return Outcomes.of_rows(np.array(flat, np.uint8).reshape(-1, width))
    if list in kinds and (len(rows) > 1 and width > 1):
        raise UsageError("Its lists are nested three deep. Save one list of shots or of values.")
    values = _decode(replace(candidate, data=flat), is_table=is_table)
    if len(widths) > 1 and is_table:
        raise UsageError("Its rows differ in length, so it has no columns. Leave out --column.")
    if len(widths) > 1 or not kinds <= {int, bool, float}:
        return values
    return (values.values if isinstance(values, Outcomes) else values).reshape(len(rows), width)
