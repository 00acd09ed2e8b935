"""The ways in which one number is written."""

import re

TRUTH_WORDS = frozenset({"true", "false"})
BIT_WORDS = TRUTH_WORDS | {"0", "1"}
DECIMAL = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d{1,3})?", re.IGNORECASE)

# 1.000 is left alone, since it is a thousand in much of the world.
_WHOLE_FLOAT = re.compile(
    rb"(?<![\w.])(\d{1,16})\.(?!\d{3}(?![\deE]))(\d{0,40})(?:[eE]\+?(\d\d?))?(?![\w.])"
)
_SCIENTIFIC = re.compile(r"[-+]?\d(?:\.(\d*))?e\+?(\d{1,3})", re.IGNORECASE)


def whole_floats_as_integers(data: bytes) -> bytes:
    """Numbers such as 5.0 written as integers, each in the same space."""
    return _WHOLE_FLOAT.sub(_as_integer, data) if b"." in data else data


def plain_integers(text: str) -> str:
    if "." not in text:
        return text
    return whole_floats_as_integers(text.encode("latin-1", "replace")).decode("latin-1")


def has_lost_digits(token: str) -> bool:
    """Whether it is like a spreadsheet's 1.23457E+11, or is a float past 2^53."""
    if not (match := _SCIENTIFIC.fullmatch(token)):
        return bool(re.fullmatch(r"\d{16,}\.0*", token)) and float(token) > 2**53
    return int(match[2]) > len(match[1] or "") or abs(float(token)) > 2**53


def _as_integer(match: re.Match[bytes]) -> bytes:
    number, whole, fraction, exponent = match.group(0, 1, 2, 3)
    shift = int(exponent or 0)
    if shift > len(fraction) or fraction[shift:].strip(b"0"):
        return number
    value = int(whole + fraction[:shift])
    return number if value > 2**53 else b"%-*d" % (len(number), value)
