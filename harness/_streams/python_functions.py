"""numpy's generators and plain functions, as generators."""

import inspect
import os
import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from functools import partial
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from qharness._errors import UsageError
from qharness._plugins.contracts import Generator
from qharness._plugins.source import Source
from qharness._streams.python_data import InMemory, alphabet_of, symbols_of
from qharness.schema._records import Origin
from qharness.toolkit._bits import Bits
from qharness.toolkit._symbols import Symbols

Adaptable: TypeAlias = np.random.BitGenerator | np.random.Generator | Callable[..., Any]

_WORDS = 2**15
_COUNT = 2**16
_SINGLE_VALUES = 2**12
_SHORT_FLOATS = (
    "Floats made from fewer random bits than that, such as x / (2^31 - 1), fail however good x is. "
    "For those, return x and give symbol_bits= or range=."
)


def adapted(given: Any, layout: Mapping[str, Any]) -> str | Generator:
    """What ``run`` was given, as a spec or a generator."""
    if isinstance(given, type):
        raise UsageError(f"Give an instance, such as {given.__name__}(...), not the class.")
    if callable(given):
        return _of_function(given, layout)
    if layout:
        raise UsageError(f"In run, {min(layout)}= applies only to a function's integers.")
    if isinstance(given, np.random.Generator):
        given = given.bit_generator
    if isinstance(given, np.random.BitGenerator):
        return _of_bit_generator(deepcopy(given))
    if isinstance(given, str | Generator):
        return given
    raise UsageError(
        f"Cannot run a {type(given).__name__}. Give a spec, a Generator, a numpy generator or a "
        "function, such as one of its methods. For data that exists, use qharness.assess."
    )


def _of_bit_generator(start: np.random.BitGenerator) -> InMemory:
    def words(width: int) -> Callable[[], Symbols]:
        rng = np.random.Generator(deepcopy(start))
        return lambda: rng.integers(0, 2**width, _WORDS, np.dtype(f"u{width // 8}"))

    # Asked of the interface, since judging by the values would hide high bits that are stuck.
    width = 32 if np.array_equal(words(32)(), deepcopy(start).random_raw(_WORDS)) else 64

    def chunks() -> Iterator[Symbols]:
        draw = words(width)
        while True:
            yield draw().astype(f">u{width // 8}").view(np.uint8)

    name = type(start).__name__
    note = (
        f"Symbols are the bytes of the {width}-bit words of a {name} passed from Python, most "
        "significant first. They come from its state at the time, not from the run's seed."
    )
    source = Source(
        alphabet=256,
        chunks=chunks,
        origin="prng",
        repeatable=True,
        notes=[note],
        details={"word_bits": width},
    )
    return InMemory.of_source(source, name)


def _of_function(function: Callable[..., Any], layout: Mapping[str, Any]) -> InMemory:
    name = getattr(function, "__qualname__", type(function).__name__)
    name = name.rpartition("<locals>.")[2].strip("<>")
    batches = _batches(function, name)
    first = next(batches)
    alphabet, convert, meaning, details = _reading(first, layout, name)

    def chunks() -> Iterator[Symbols]:
        for batch in chain([first], batches):
            if _form(batch) != _form(first):
                raise UsageError(f"{name} returned {_form(first)} and then {_form(batch)}.")
            yield convert(batch)

    origin: Origin = "system" if function in (os.urandom, secrets.token_bytes) else "function"
    note = f"Symbols are {meaning} from the Python function {name}. The seed does not repeat them."
    notes = [note, *[_SHORT_FLOATS] * (_form(first) == "floats")]
    convert(first)
    source = Source(alphabet=alphabet, chunks=chunks, origin=origin, notes=notes, details=details)
    return InMemory.of_source(source, name)


def _needs_count(function: Callable[..., Any], name: str) -> bool:
    try:
        signature = inspect.signature(function)
    except ValueError:  # Some functions written in C have none.
        try:
            function()
        except TypeError:
            return True
        return False
    for arguments in (), (_COUNT,):
        with suppress(TypeError):
            signature.bind(*arguments)
            return bool(arguments)
    raise UsageError(f"{name} must need no argument, or only a count. Wrap it in a lambda.")


def _batches(function: Callable[..., Any], name: str) -> Iterator[bytes | np.ndarray]:
    """The function's values, copied, since it may use its buffer again."""
    counted = _needs_count(function, name)
    while True:
        value = function(_COUNT) if counted else function()
        if isinstance(value, int | float | np.number | np.bool_):
            if counted:
                raise UsageError(
                    f"Given a count, {name} must return that many values, not one number. For "
                    "one at a time: run(lambda: random.getrandbits(32), symbol_bits=32)."
                )
            yield _array([value, *(function() for _ in range(_SINGLE_VALUES - 1))])
            continue
        if not isinstance(value, bytes | bytearray | np.ndarray | Bits | list | tuple):
            raise UsageError(f"{name} must return bytes or numbers, not {type(value).__name__}.")
        if not len(value):
            raise UsageError(f"{name} returned nothing. For data that ends, use qharness.assess.")
        yield bytes(value) if isinstance(value, bytes | bytearray) else _array(value)


def _array(values: Any) -> np.ndarray:
    array = np.array(values).ravel()
    # numpy makes floats of a list that mixes ints on both sides of 2^63.
    wide = array.dtype.kind == "f" and isinstance(values, list | tuple)
    if wide and all(isinstance(value, int) and value >= 0 for value in values):
        return np.array(values, np.uint64)
    return array


def _form(batch: bytes | np.ndarray) -> str:
    return "bytes" if isinstance(batch, bytes) else "floats" if batch.dtype.kind == "f" else "ints"


def _reading(
    first: bytes | np.ndarray, layout: Mapping[str, Any], name: str
) -> tuple[int, Callable[[Any], Symbols], str, dict[str, int]]:
    """The alphabet, how to make symbols of a batch, that in words, and the source's details."""
    if layout and _form(first) != "ints":
        raise UsageError(f"{min(layout)}= applies to integers, and {name} returns {_form(first)}.")
    if isinstance(first, bytes):
        return 256, lambda batch: np.frombuffer(batch, np.uint8), "bytes", {}
    if first.dtype.kind == "f":
        width = min(32, np.finfo(first.dtype).nmant + 1) // 8 * 8
        meaning = f"the bytes of the first {width} binary places of floats"
        return 256, partial(_leading_bytes, width=width, name=name), meaning, {"word_bits": width}
    _check_width(first, layout, name)
    alphabet = alphabet_of(layout)
    convert = partial(symbols_of, alphabet=alphabet, lowest=layout.get("lowest", 0))
    return alphabet, convert, "bits" if alphabet == 2 else "integers", {}


def _check_width(first: np.ndarray, layout: Mapping[str, Any], name: str) -> None:
    """Explain the usual ways in which a generator's integers are not the stated words."""
    if first.dtype.kind not in "iuO" or not all(type(each) is int for each in first[:64].tolist()):
        return
    low, high = int(first.min()), int(first.max())
    width = max(high, -low - 1).bit_length() + (low < 0)
    if width > 64:
        raise UsageError(
            f"{name} returned an integer of {width} bits, and the most is 64. Python's integers do "
            "not wrap around: mask them, as in x & (2**64 - 1), or return bytes."
        )
    if low < 0 and "lowest" not in layout and "range" not in layout:
        width = layout.get("symbol_bits", width)
        advice = f"For signed words, pass symbol_bits={width}, lowest=-2**{width - 1}."
    elif high > 1 and not layout:
        advice = f"Say what it can give: symbol_bits={width} for 0 to 2**{width} - 1, or range=."
    else:
        return
    raise UsageError(f"{name} returned integers from {low} to {high}. {advice}")


def _leading_bytes(floats: np.ndarray, width: int, name: str) -> Symbols:
    if not ((floats >= 0) & (floats < 1)).all():
        raise UsageError(f"{name} must return floats that are at least 0 and below 1.")
    words = (floats.astype(np.float64) * 2**32).astype(">u4")
    return words.view(np.uint8).reshape(-1, 4)[:, : width // 8].ravel()
