"""Counts as people write them: 10M, 4Ki, 2^25, 1e6."""

import re
from fractions import Fraction
from numbers import Integral
from typing import Annotated

from pydantic import BeforeValidator

from qharness._errors import UsageError

_MAX_COUNT = 2**63 - 1
_PREFIXES = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}
_POWER = re.compile(r"(\d{1,9})(?:\^|\*\*)(-?\d{1,4})")
_SCALED = re.compile(r"(\d{1,4000}(?:\.\d{1,30})?(?:e[+-]?\d{1,4})?) ?(?:([kmgt])(i?))?")


def parse_number(value: object) -> Fraction | None:
    """The exact value of 5000, 1e6, 10M, 4Ki, 2^25 or 2^-64. None for anything else."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return Fraction(int(value))
    text = str(value).strip().lower().replace("_", "")
    if power := _POWER.fullmatch(text):
        base, exponent = Fraction(power[1]), int(power[2])
        return base**exponent if base or exponent >= 0 else None
    if scaled := _SCALED.fullmatch(text):
        unit: int = (1024 if scaled[3] else 1000) ** _PREFIXES[scaled[2] or ""]
        return Fraction(scaled[1]) * unit
    return None


def parse_count(value: object) -> int:
    """A whole number from 0 up. k, M, G and T are powers of ten; Ki to Ti powers of two."""
    count = parse_number(value)
    if count is None or count != int(count) or count < 0:
        raise UsageError(f"{value!r} is not a count. Write it like 5000, 10M, 4Mi or 2^25.")
    if count > _MAX_COUNT:
        raise UsageError(f"{value!r} is too large: the largest count is 2^63 - 1.")
    return int(count)


Count = Annotated[int, BeforeValidator(parse_count)]
"""The type for a plugin option that accepts 10M, 4Ki or 2^25."""


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 bit" and "2,048 bits"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
