"""The choice among a document's candidates, by their rank or by ``--column``."""

import re
from collections.abc import Sequence
from typing import Any

from qharness import UsageError
from qharness.generators.file.formats.columns import choose_column, column_choices, find_name
from qharness.generators.file.formats.json_files.candidates import Candidate, Rank


def choose_candidate(found: list[Candidate], wanted: str | None) -> tuple[Candidate, str | None]:
    """The data, and the column of it that is wanted, if it is a table."""
    if not found:
        raise UsageError(
            "It holds no shots, and no list of numbers. Save a list of the values, or "
            "result.get_memory(), get_bitstrings() or get_counts()."
        )
    top = max(candidate.rank for candidate in found)
    best = [candidate for candidate in found if candidate.rank == top]
    if len(best) == 1 and isinstance(best[0].data, list):  # A key such as "data" proves little.
        size = 4 * len(best[0].data)
        lists = (each for each in found if each.rank == Rank.LIST and isinstance(each.data, list))
        if longer := [each for each in lists if len(each.data) > size]:
            top, best = Rank.LIST, best + longer
    names = [candidate.name for candidate in best]
    if top < Rank.SHOTS or len(set(names)) < len(names):
        names = [candidate.dotted or str(number) for number, candidate in enumerate(best, 1)]
    if not wanted:
        if len(best) > 1 or top == Rank.ASIDE:
            what = "registers or experiments" if top == Rank.SHOTS else "lists that could be data"
            choices = column_choices(names, len(names))
            raise UsageError(
                f"It holds {len(best)} {what}. Pass --column {choices}.{_hint(best, found)}"
            )
        return best[0], None
    named = [candidate for candidate in best if candidate.name.casefold() == wanted.casefold()]
    if len(named) == 1:
        return named[0], None
    if not wanted.isdecimal() and (candidate := _by_path(wanted, found)):
        return candidate, None
    path, _, column = wanted.rpartition(".")
    if path and column.isdecimal() and (candidate := _by_path(path, found)):
        return candidate, column
    if len(best) == 1 and wanted.isdecimal() and _is_table(best[0].data):
        return best[0], wanted
    return best[choose_column(wanted, names if not wanted.isdecimal() else [], len(best))], None


def _hint(best: Sequence[Candidate], found: Sequence[Candidate]) -> str:
    shared = {tuple(key for key in each.path if not key.isdecimal()) for each in best}
    joined = [each.dotted for each in found if {each.path} == shared and each not in best]
    return f" To read them end to end, pass --column {joined[0]!r}." if joined else ""


def _by_path(wanted: str, found: Sequence[Candidate]) -> Candidate | None:
    """By the whole of its path, or else by an end or a start of it that no other has."""
    wanted = re.sub(r"\[(\d+)\]", r".\1", wanted).strip("$.").replace("__value__.", "")
    if (index := find_name(wanted, [candidate.dotted for candidate in found])) is not None:
        return found[index]
    for fits, part in ((str.endswith, f".{wanted}"), (str.startswith, f"{wanted}.")):
        matches = [candidate for candidate in found if fits(candidate.dotted, part)]
        top = max((candidate.rank for candidate in matches), default=None)
        if len(matches := [each for each in matches if each.rank == top]) == 1:
            return matches[0]
    return None


def _is_table(data: Any) -> bool:
    return isinstance(data, list) and isinstance(data[0], list)
