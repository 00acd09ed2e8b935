"""Counts as people write them: 10M, 4Ki, 2^25, 1e6."""

import re
from fractions import Fraction
from numbers import Integral
from typing import Annotated

from pydantic import BeforeValidator, ValidationInfo

from qharness._errors import UsageError

_MAX_COUNT = 2**63 - 1
_PREFIXES = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}
_POWER = re.compile(r"(\d{1,9})(?:\^|\*\*)(-?\d{1,4})")
_SCALED = re.compile(r"(\d{1,4000}(?:\.\d{1,30})?(?:e[+-]?\d{1,4})?) ?(?:([kmgt])(i?))?")
_WITH_UNIT = re.compile(r"(.+?) ?(b|bits?|bytes?)", re.IGNORECASE)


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


def parse_count(value: object, option: str = "") -> int:
    """A whole number from 0 up. k, M, G and T are powers of ten; Ki to Ti powers of two.

    ``option`` is the flag or option that it was given for. One of bits takes 1Gbit too.
    """
    count = parse_number(value)
    if count is None and (sized := _WITH_UNIT.fullmatch(str(value).strip())):
        count = parse_number(sized[1])
        if count is not None and not (option.endswith("bits") and "bit" in sized[2].lower()):
            raise UsageError(_about_units(str(value).strip(), count, option))
    if count is None or count != int(count) or count < 0:
        raise UsageError(f"{value!r} is not a count. Write it like 5000, 10M, 4Mi or 2^25.")
    if count > _MAX_COUNT:
        raise UsageError(f"{value!r} is too large: the largest count is 2^63 - 1.")
    return int(count)


def _about_units(given: str, number: Fraction, option: str) -> str:
    """Bytes are refused, not converted: 1Gb, 1gb and 1GB are all typed for both units."""
    plain, bits = _write_count(number), _write_count(8 * number)
    if option.endswith("bits"):
        return (
            f"{option} counts bits, not bytes, and a byte is 8 bits. In place of {given}, write "
            f"{bits} for {plain} bytes, or {plain} for {plain} bits."
        )
    return (
        f"{option or 'This'} is a plain count, not a size in bits or bytes. In place of {given}, "
        f"write {plain} for {plain} of what it counts. If those are bits, {plain} bytes are {bits}."
    )


def _write_count(number: Fraction) -> str:
    """The shortest way to type a count, such as 8G or 4Mi."""
    count = int(number)
    forms = [
        f"{count // base**power}{prefix}{suffix}"
        for power, prefix in enumerate("kMGT", 1)
        for base, suffix in ((1000, ""), (1024, "i"))
        if count % base**power == 0
    ]
    return min([*forms, str(count)], key=len).replace("ki", "Ki")


def _parse_option(value: object, about: ValidationInfo) -> int:
    return parse_count(value, about.field_name or "")


Count = Annotated[int, BeforeValidator(_parse_option)]
"""The type for a plugin option that accepts 10M, 4Ki or 2^25."""


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 bit" and "2,048 bits"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
