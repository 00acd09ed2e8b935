"""Qiskit's results as JSON: memory lists, bit arrays and counts. Qiskit is not imported."""

import base64
import json
import math
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from qharness import Symbols, UsageError
from qharness.generators.file.formats.arrays.npy import read_array_header
from qharness.generators.file.formats.layout import (
    SCALE_OPTIONS,
    Layout,
    Reading,
    Scale,
    choose_column,
    column_choices,
    quoted,
)
from qharness.generators.file.formats.shot_order import is_grouped
from qharness.generators.file.formats.text.document import Text, decoded

MAX_JSON_BYTES = 2**27
MAX_NESTING = 64
MAX_COUNTED_SHOTS = 10**10

_CHUNK = 2**20
_OUTCOME = re.compile(r"0x[0-9a-fA-F]+|(0b)?[01 ]+|-?\d+")


@dataclass(frozen=True)
class _Register:
    """One set of shots: a list, counts, or an encoded array."""

    name: str
    shots: list[Any] | dict[str, Any] | str
    width: Any


def read_json(text: Text, layout: Layout) -> Reading:
    layout.allow("json", *SCALE_OPTIONS, "column")
    register = _choose(list(_registers(_parse(text), "shots", None)), layout)
    shots, width = register.shots, register.width
    if width is not None and (type(width) is not int or not 1 <= width <= 64):
        raise _too_wide(width)
    if isinstance(shots, str):
        values = _bit_array(shots, width)
    else:
        values, width = _outcomes(list(shots), width)
    if width and layout.symbol_bits not in (None, width):
        raise UsageError(f"Its shots have {width} bits. Leave out --symbol-bits.")
    plain = isinstance(shots, list) and not isinstance(shots[0], str | list)
    implied_bits = width or (1 if plain and set(shots) <= {0, 1} else None)
    scale = layout.scale(implied_bits, values if plain and not width else ())
    symbols = scale.symbols(values, lambda index: f"entry {index + 1:,}")

    counts = _counts(shots) if isinstance(shots, dict) else None
    ordered = counts is None and not is_grouped(symbols)
    if not ordered:
        reason = "The shots are sorted by outcome" if counts is None else "Counts have no order"
        text.record.notes.append(f"{reason}, so only their distribution can be tested.")

    def chunks() -> Iterator[Symbols]:
        if counts is not None:
            return _repeated(symbols, counts)
        return (symbols[start : start + _CHUNK] for start in range(0, symbols.size, _CHUNK))

    bits = scale.alphabet.bit_length() - 1
    what = "values" if plain else "shots" if counts is None else "counts"
    return Reading(
        format="json",
        description=f"JSON {what} {scale}",
        alphabet=scale.alphabet,
        chunks=chunks,
        length=symbols.size if counts is None else int(counts.sum()),
        ordered=ordered,
        digits=(2,) * bits if not plain and scale == Scale(2**bits) else (),
    )


def _parse(text: Text) -> Any:
    size, blocks = text.content.size or 0, []
    if size <= MAX_JSON_BYTES:
        size = 0
        for block in text.content.blocks():
            blocks.append(block)
            if (size := size + len(block)) > MAX_JSON_BYTES:
                break
    if size > MAX_JSON_BYTES:
        raise _too_large()
    source = "".join(decoded(blocks, text.encoding)).split("\n", text.skip)[-1]
    if '"' not in source:
        source = source.replace("'", '"')  # As Python prints counts.
    try:
        document = json.loads(source, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise UsageError(
            f"It is not valid JSON at line {error.lineno + text.skip}, column {error.colno}: "
            f"{error.msg}. Mend it, or pass another --format."
        ) from error
    except RecursionError:
        raise _too_deep() from None
    level = [document]
    for _ in range(MAX_NESTING + 1):
        if not (nested := [node for node in level if type(node) in (dict, list)]):
            return document
        level = [
            item for node in nested for item in (node.values() if type(node) is dict else node)
        ]
    raise _too_deep()


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        raise UsageError("An object in it has the same key twice. Keep one, or add up the counts.")
    return mapping


def _registers(node: Any, name: str, width: Any, *, expected: bool = True) -> Iterator[_Register]:
    """Every set of shots. Bare lists and counts are taken only where they are ``expected``."""
    if isinstance(node, list) and node:
        if isinstance(node[0], dict):
            for item in node:
                yield from _registers(item, name, width, expected=expected)
        elif expected:
            yield _Register(name, node, width)
    if not isinstance(node, dict) or not node:
        return
    if expected and all(map(_OUTCOME.fullmatch, node)):
        yield _Register(name, node, width)
        return
    header = node["header"] if isinstance(node.get("header"), dict) else {}
    width = node.get("num_bits", header.get("memory_slots", width))
    array = node.get("array")
    if "num_bits" in node and isinstance(array, dict) and isinstance(array.get("__value__"), str):
        yield _Register(name, array["__value__"], width)
        return
    # A list of shots says all that its counts do.
    for key in ("memory", "samples", "bitstrings", "shots", "counts"):
        if found := list(_registers(node.get(key), name, width)):
            yield from found
            return
    for key, child in node.items():
        if key not in ("metadata", "header", "memory", "samples", "bitstrings", "shots", "counts"):
            label = name if key in ("__value__", "data", "results") else key
            named = header.get("name")
            label = named if isinstance(named, str) else label
            yield from _registers(child, label, width, expected=expected and key == "data")


def _choose(registers: list[_Register], layout: Layout) -> _Register:
    names = [register.name for register in registers]
    if not registers:
        raise UsageError(
            "It holds no shots. Save result.get_memory(), get_bitstrings() or get_counts() as "
            "JSON, or the whole result with RuntimeEncoder."
        )
    if len(registers) > 1 and not layout.column:
        raise UsageError(
            f"It holds {len(names)} registers or experiments. "
            f"Pass --column {column_choices(names, len(names))}."
        )
    return registers[choose_column(layout.column, names, len(names)) if layout.column else 0]


def _outcomes(items: list[Any], width: int | None) -> tuple[Symbols, int | None]:
    """The values of some outcomes, and their width if it is known."""
    kinds = set(map(type, items))
    if kinds <= {int, bool}:
        return _array(items), width
    if kinds != {str}:
        raise UsageError("Its shots are not all integers, or all strings. Save a flat list.")
    texts = {item: item.replace(" ", "").removeprefix("0b") for item in dict.fromkeys(items)}
    for item, digits in texts.items():
        if not digits or not _OUTCOME.fullmatch(item):
            raise UsageError(f"{quoted(item)} at entry {items.index(item) + 1:,} is no outcome.")
    lengths = set(map(len, texts.values()))
    if all(item.startswith("0x") for item in texts):
        base = 16
    elif set("".join(texts.values())) <= {"0", "1"}:
        if len(lengths) > 1:
            raise UsageError("Its bit strings differ in length. Give each its leading zeros.")
        base, width = 2, min(lengths)
        if width > 64:
            raise _too_wide(width)
    elif all(re.fullmatch(r"0|-?[1-9]\d{0,19}", item) for item in texts):
        base = 10
    else:
        raise UsageError("Its outcomes are not all bit strings, all 0x hex or all decimal.")
    values = {item: int(digits, base) for item, digits in texts.items()}
    return _array([values[item] for item in items]), width


def _array(values: list[int]) -> Symbols:
    try:
        return np.array(values, np.int64 if min(values) < 0 else np.uint64)
    except OverflowError:
        raise _too_wide("more than 64") from None


def _bit_array(encoded: str, width: int | None) -> Symbols:
    """RuntimeEncoder's form: a .npy of big-endian bytes, a row a shot, through zlib and base64."""
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(base64.b64decode(encoded), MAX_JSON_BYTES)
    except (zlib.error, ValueError) as error:
        raise UsageError("Its bit array is damaged. Save the result again.") from error
    if len(data) == MAX_JSON_BYTES:
        raise _too_large()
    shape, dtype, start = read_array_header(data)
    size = -(-(width or 0) // 8)
    complete = inflater.eof and len(data) - start == math.prod(shape) > 0
    if not complete or dtype != np.uint8 or len(shape) < 2 or shape[-1] != size:
        raise UsageError("Its bit array is empty or damaged. Save the result again.")
    if math.prod(shape[:-2]) > 1:
        raise UsageError("Its bit array holds several parameter sets. Save one: array[index].")
    rows = np.frombuffer(data, np.uint8, offset=start).reshape(-1, size)
    word = 1 << (size - 1).bit_length()
    return np.pad(rows, ((0, 0), (word - size, 0))).view(f">u{word}").ravel()


def _counts(shots: dict[str, Any]) -> np.ndarray:
    for outcome, count in shots.items():
        whole = type(count) is int or (type(count) is float and count.is_integer())
        if not whole or count < 0:
            raise UsageError(
                f"The count of {quoted(outcome)} is not a whole number of shots. "
                "Save counts, not probabilities."
            )
    counts = [int(count) for count in shots.values()]
    if sum(counts) > MAX_COUNTED_SHOTS:
        raise UsageError(f"Its counts add up to over {MAX_COUNTED_SHOTS:,}. Give fewer shots.")
    return np.array(counts, np.int64)


def _repeated(symbols: Symbols, counts: np.ndarray) -> Iterator[Symbols]:
    edges = np.concatenate([[0], np.cumsum(counts)])
    for start in range(0, int(edges[-1]), _CHUNK):
        first, last = np.searchsorted(edges, [start, start + _CHUNK], "right")
        inside = edges[first - 1 : last + 1].clip(start, start + _CHUNK)
        yield np.repeat(symbols[first - 1 : last], np.diff(inside))


def _too_wide(width: object) -> UsageError:
    return UsageError(f"Its shots have {width!s:.20} bits, not 1 to 64. Save fewer qubits a file.")


def _too_large() -> UsageError:
    return UsageError(
        f"Its JSON is over {MAX_JSON_BYTES >> 20} MiB. Save the shots as .npy or as one bit "
        "string a line, which may be of any size."
    )


def _too_deep() -> UsageError:
    return UsageError(f"Its JSON is nested over {MAX_NESTING} deep. Save the shots alone.")
