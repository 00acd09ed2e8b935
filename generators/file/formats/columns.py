"""Choosing one column or array of several, and telling when columns must not be mixed."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qharness import UsageError

SAMPLE_ROWS = 300
MAX_COMPARED_COLUMNS = 64

_MAX_LISTED = 12
# How often one stream of independent values, written in rows, may be taken for a table.
_FALSE_ALARM_RATE = 1e-9
_MIN_RISES = 14  # 15 different values are in order once in 15! > 10^12 times.


def find_name(wanted: str, names: Sequence[str]) -> int | None:
    """The index of a name, by its exact spelling or else in any case."""
    for fold in (str.strip, lambda name: name.strip().casefold()):
        matches = [index for index, name in enumerate(names) if fold(name) == fold(wanted)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise UsageError(f"Several columns are named {wanted!r}. Give --column a number.")
    return None


def choose_column(wanted: str, names: Sequence[str], count: int) -> int:
    """The index of a column given by name or by its number from 1. A name comes first."""
    if (index := find_name(wanted, names)) is not None:
        return index
    if wanted.isdecimal() and 1 <= int(wanted) <= count:
        return int(wanted) - 1
    raise UsageError(f"It has no column {wanted!r}. Pass --column {column_choices(names, count)}.")


def choose_member(wanted: str | None, names: Sequence[str], kind: str) -> tuple[int, str | None]:
    """Which of a container's arrays, sheets or files to read, and the column within it.

    ``wanted`` is a member, ``member.column``, or a column of the only member.
    """
    if not names:
        raise UsageError(f"It holds no {kind}. Give a file with a list of samples in it.")
    if not wanted:
        if len(names) > 1:
            choices = column_choices(names, len(names))
            raise UsageError(f"It holds {len(names)} {kind}. Pass --column {choices}.")
        return 0, None
    for cut in reversed([at for at, mark in enumerate(wanted + ".") if mark == "."]):
        if (index := find_name(wanted[:cut], names)) is not None:
            return index, wanted[cut + 1 :] or None
    if len(names) == 1:
        return 0, wanted
    member, _, column = wanted.partition(".")
    return choose_column(
        member if member.isdecimal() else wanted, names, len(names)
    ), column or None


def column_choices(names: Sequence[str], count: int) -> str:
    shown = ", ".join(map(repr, (name[:200] for name in names[:_MAX_LISTED])))
    return f"with a number from 1 to {count}" + (f" or a name: {shown}" if shown else "")


def ask_for_column(
    names: Sequence[str], count: int, reason: str = "", hint: str = ""
) -> UsageError:
    choices = column_choices(names, count)
    return UsageError(f"It has {count} columns{reason}. Pass --column {choices}.{hint}")


def columns_differ(rows: NDArray[Any]) -> bool:
    """Whether some column's distribution is not that of the rest, beyond what chance explains.

    This is the two-sample Kolmogorov-Smirnov test, with a union bound over the columns.
    """
    rows = rows[:SAMPLE_ROWS]
    size, count = rows.shape
    if not size or not 2 <= count <= MAX_COMPARED_COLUMNS:
        return False
    # A clock or an index may cover much the same values as the samples do.
    rising = (rows[1:] >= rows[:-1]).all(axis=0)
    rising &= (rows[1:] > rows[:-1]).sum(axis=0) >= _MIN_RISES
    if rising.any() and not rising.all():
        return True
    levels = np.unique(rows)
    below = np.array([np.searchsorted(np.sort(column), levels, "right") for column in rows.T])
    others = (below.sum(axis=0) - below) / (count - 1)
    distance = float(np.abs(below - others).max()) / size
    exponent = 2 * distance**2 * size * (count - 1) / count
    return bool(math.log(2 * count) - exponent < math.log(_FALSE_ALARM_RATE))
