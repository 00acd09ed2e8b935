"""Everything in a JSON document that could be its data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import chain
from typing import Any

from qharness import UsageError
from qharness.generators.file.formats.json_files.vendors import (
    ENCODINGS,
    FLIPS_PREFIX,
    NUMPY_ARRAY,
    Encoding,
    Node,
    is_ibm_tensor,
)
from qharness.generators.file.formats.outcomes import OUTCOME, is_count_name

# Qiskit's, the most informative first: a list of shots says all that its counts do.
_SHOT_KEYS = ("memory", "samples", "bitstrings", "shots", "counts")
_WRAPPERS = ("__value__", "data", "results")
_SETTINGS = re.compile(
    r"\w*(meta_?data|header|options|params|passthrough_data|signature\w*|hash\w*|certificate\w*)",
    re.IGNORECASE,
)
_NUMERALS = re.compile(
    r"(0[xb])?[0-9a-fA-F ]+|[-+]?[\d.]+([eE][-+]?\d+)?|[\w+/-]{16,}={0,2}", re.ASCII
)
_OUTCOME_KEY = re.compile("outcome|bit_?string|state|face|key", re.IGNORECASE)
_MIN_STRING = 32
_STATED_WIDTHS = {"uint8": 8, "uint16": 16, "uint32": 32}


class Rank(IntEnum):
    """Without ``--column``, only the candidates of the highest rank present are considered."""

    ASIDE = 0
    """In settings or metadata, or outdone by a fuller record of the same shots."""
    SHORT_STRING = 1
    LIST = 2
    SHOTS = 3
    """Where a vendor's layout keeps them."""


@dataclass(frozen=True, eq=False)
class Candidate:
    path: tuple[str, ...] = ()
    name: str = "shots"
    """Its register or experiment."""
    rank: Rank = Rank.SHOTS
    width: Any = None
    """Bits a value, if the document states them."""
    data: Any = None
    encoding: Encoding | None = None
    twirled: bool = False

    @property
    def dotted(self) -> str:
        return ".".join(self.path)

    def within(self, key: str, rank: Rank, name: str | None = None) -> "Candidate":
        path = self.path if key == "__value__" else (*self.path, key)
        return replace(self, path=path, rank=min(self.rank, rank), name=name or self.name)


def find_candidates(documents: list[Any]) -> list[Candidate]:
    if len(documents) > 1 and isinstance(documents[0], dict):
        return list(_walk_records(documents, Candidate(), replies=True))
    return list(_walk(documents[0] if len(documents) == 1 else documents, Candidate()))


def _walk(node: Any, at: Candidate) -> Iterator[Candidate]:
    if isinstance(node, dict) and node:
        yield from _walk_object(node, at)
    elif isinstance(node, list) and node:
        if isinstance(node[0], dict):
            yield from _walk_records(node, at)
        elif all(type(row) is list and list(map(type, row)) == [str, int] for row in node):
            yield replace(at, data=_as_counts(*map(list, zip(*node, strict=True))) or node)
        elif _holds_numbers(node) or (not at.path and not isinstance(node[0], list)):
            yield replace(at, data=node)
        elif isinstance(node[0], list):
            for index, item in enumerate(node):
                yield from _walk(item, at.within(str(index), at.rank))
    elif isinstance(node, str) and len(node) >= _MIN_STRING and _NUMERALS.fullmatch(node):
        rank = Rank.LIST if len(node) > 8 * _MIN_STRING else Rank.SHORT_STRING
        yield replace(at, data=node, rank=min(at.rank, rank))


def _holds_numbers(items: list[Any]) -> bool:
    """By the first few items, so that one flaw is reported and does not hide the list."""
    return any(
        _holds_numbers(item)
        if isinstance(item, list)
        else isinstance(item, int | float) or (isinstance(item, str) and _NUMERALS.fullmatch(item))
        for item in items[:2]
    )


def _walk_records(
    records: list[Any], at: Candidate, *, replies: bool = False
) -> Iterator[Candidate]:
    """Flat records are a series, with a list for each field. Those with lists stay apart.

    Lists of one name can still be read end to end, as they are by default for ``replies``.
    """
    if not all(isinstance(record, dict) for record in records):
        if at.rank > Rank.ASIDE:
            raise UsageError("A list in it mixes objects with other values. Remove those.")
        return
    inner = [each for each in _walk(records[0], at) if not isinstance(each.data, str)]
    joinable = len(records) > 1 and all(isinstance(each.data, list) for each in inner)
    apart = not joinable or (bool(inner) and not replies)
    if apart:
        for index, record in enumerate(records):
            yield from _walk(record, at.within(str(index), at.rank))
    if joinable:
        rank = Rank.ASIDE if apart else min(at.rank, Rank.LIST)
        yield from _walk_object(_joined(records, bool(inner)), replace(at, rank=rank), series=True)


def _joined(records: list[Node], has_lists: bool) -> Node:
    """Each field's values end to end. Beside lists, the other fields only describe them."""
    joined: Node = {}
    for key in dict.fromkeys(chain.from_iterable(records)):
        values = [record[key] for record in records if key in record]
        if all(isinstance(value, dict) for value in values):
            joined[key] = _joined(values, has_lists)
        elif all(isinstance(value, list) for value in values):
            joined[key] = list(chain.from_iterable(values))
        elif not has_lists:
            joined[key] = values
        elif values.count(values[0]) == len(values):
            joined[key] = values[0]
    return joined


def _as_counts(outcomes: Any, counts: Any) -> Node | None:
    """Two lists as counts, if the first has each outcome once."""
    if not isinstance(outcomes, list) or not isinstance(counts, list):
        return None
    keys = [str(outcome) for outcome in outcomes[: len(counts) + 1]]
    if (
        len(keys) != len(counts)
        or len(set(keys)) < len(keys)
        or not all(map(OUTCOME.fullmatch, keys))
    ):
        return None
    return dict(zip(keys, counts, strict=True)) if all(type(n) is int for n in counts) else None


def _paired_counts(node: Node) -> tuple[str, Node] | None:
    """The key of a list of outcomes that stands beside a list of their counts, and both joined."""
    for count_key in filter(is_count_name, node):
        for key in node:
            is_outcome = key != count_key and _OUTCOME_KEY.search(key)
            if is_outcome and (counts := _as_counts(node[key], node[count_key])):
                return key, counts
    return None


def _walk_object(node: Node, at: Candidate, *, series: bool = False) -> Iterator[Candidate]:
    if encoding := next((encoding for encoding in ENCODINGS if encoding.matches(node)), None):
        rank = Rank.SHOTS if at.rank > Rank.ASIDE else at.rank
        data = {"flips": None, "twirled": at.twirled} | node
        yield replace(at, data=data, encoding=encoding, rank=rank)
        if encoding.key:
            yield replace(at.within(encoding.key, Rank.ASIDE), data=data, encoding=encoding)
        return
    if NUMPY_ARRAY.matches(node):
        yield replace(at, data=node, encoding=NUMPY_ARRAY, rank=min(at.rank, Rank.LIST))
        return
    if all(map(OUTCOME.fullmatch, node)) and not isinstance(next(iter(node.values())), dict | list):
        yield replace(at, data=node)
        return
    if paired := _paired_counts(node):
        yield replace(at.within(paired[0], at.rank, paired[0]), data=paired[1])
        return
    header = node["header"] if isinstance(node.get("header"), dict) else {}
    stated = _STATED_WIDTHS.get(str(node.get("type")), at.width)
    at = replace(
        at,
        width=node.get("num_bits", header.get("memory_slots", stated)),
        name=header["name"] if isinstance(header.get("name"), str) else at.name,
        twirled=at.twirled or _is_twirled(node),
    )
    fullest = next((key for key in _SHOT_KEYS if _is_filled(node.get(key))), None)
    for key, child in node.items():
        if key.startswith(FLIPS_PREFIX):
            continue
        if isinstance(child, dict) and is_ibm_tensor(child):
            child = child | {"flips": node.get(FLIPS_PREFIX + key)}
        rank = Rank.ASIDE if _SETTINGS.fullmatch(key) else _rank_of(key, node, fullest, series)
        keeps_name = key in _WRAPPERS or (key == fullest and not _is_register(key, node))
        named = keeps_name or isinstance(header.get("name"), str)
        yield from _walk(child, at.within(key, rank, None if named else key))


def _is_filled(value: Any) -> bool:
    """Whether it is a list or counts, and not an object that holds something else."""
    if isinstance(value, dict):
        return bool(value) and all(map(OUTCOME.fullmatch, value))
    return isinstance(value, list) and bool(value)


def _is_register(key: str, node: Node) -> bool:
    """Whether it is one of several equally long lists of bit strings."""
    lists = {
        name: len(value)
        for name, value in node.items()
        if isinstance(value, list)
        and value
        and isinstance(value[0], str)
        and not value[0].strip("01")
    }
    return key in lists and list(lists.values()).count(lists[key]) > 1


def _rank_of(key: str, node: Node, fullest: str | None, series: bool) -> Rank:
    if series:
        return Rank.LIST
    if key == fullest or (key == "data" and not fullest) or _is_register(key, node):
        return Rank.SHOTS
    if key in _SHOT_KEYS and fullest and _is_filled(node[key]):
        return Rank.ASIDE
    # An object may have a vendor's layout further in; a bare list here is only a list.
    child = node[key][0] if isinstance(node[key], list) and node[key] else node[key]
    return Rank.SHOTS if isinstance(child, dict) and not _is_filled(child) else Rank.LIST


def _is_twirled(node: Node) -> bool:
    try:
        return node["passthrough_data"]["post_processor"]["twirling"] is True
    except (KeyError, TypeError):
        return False
