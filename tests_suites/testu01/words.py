"""Bits as the 32-bit words that TestU01's tests read, and the fields that they take from them."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness import Bits
from qharness.tests_suites.kernels.words import Words
from qharness.toolkit import kernel

Words32: TypeAlias = NDArray[np.uint32]
"""Contiguous and writable, so that kernels compile once. No test changes them."""

Keys: TypeAlias = NDArray[np.uint64]


class WordFormat(NamedTuple):
    """How the data's bits become words."""

    half: Literal["both", "high", "low"] = "both"
    reverse: bool = False

    @property
    def bits(self) -> int:
        """How many bits of the data each word takes."""
        return 32 if self.half == "both" else 64

    def describe(self) -> str:
        part = {"high": "The first 32 of each 64 bits", "low": "The last 32 of each 64 bits"}
        start = part.get(self.half, "Each 32 bits in turn")
        end = "least" if self.reverse else "most"
        return f"{start} make a word, the first bit being the {end} significant."

    def convert(self, packed: NDArray[np.uint8], words: Words32) -> None:
        """Fill ``words`` from the start of these bytes."""
        stored = packed[: words.size * self.bits // 8].view("<u4")
        if self.half != "both":
            stored = stored[int(self.half == "low") :: 2]
        if not (stored.flags.c_contiguous and stored.flags.aligned):
            stored = stored.copy()
            stored.flags.writeable = False
        (_reverse_each_byte if self.reverse else _swap_bytes)(stored, words)


class Field(NamedTuple):
    """The part of each word that a test uses, counting from the top: TestU01's r and s."""

    skip: int
    width: int

    @property
    def shift(self) -> int:
        return 32 - self.skip - self.width

    @property
    def mask(self) -> int:
        """The field's bits where they stand in the word."""
        return ((1 << self.width) - 1) << self.shift

    def words_for(self, bits: int) -> int:
        return -(-bits // self.width)


WHOLE_WORD = Field(0, 32)


def join_fields(field: Field, groups: Words32) -> Keys:
    """For each row of words, their fields side by side, the first being the most significant."""
    keys = np.empty(len(groups), np.uint64)
    _join_fields(groups, field.shift, field.width, keys)
    return keys


def pack_fields(field: Field, words: Words32) -> Words:
    """The fields of all the words as one string of bits."""
    packed = np.zeros(words.size * field.width // 64 + 3, np.uint64)
    _pack_fields(words.ravel(), field.shift, field.width, packed)
    return packed


def field_bits(field: Field, words: Words32) -> Bits:
    stored = words.astype(">u4") if field == WHOLE_WORD else pack_fields(field, words).astype(">u8")
    return Bits(stored.ravel().view(np.uint8), words.size * field.width)


@kernel
def _swap_bytes(stored: Words32, words: Words32) -> None:
    for index in range(words.size):
        word = stored[index]
        words[index] = word << 24 | (word & 0xFF00) << 8 | word >> 8 & 0xFF00 | word >> 24


@kernel
def _reverse_each_byte(stored: Words32, words: Words32) -> None:
    for index in range(words.size):
        word = stored[index]
        pairs = (word & 0x55555555) << 1 | word >> 1 & 0x55555555
        nibbles = (pairs & 0x33333333) << 2 | pairs >> 2 & 0x33333333
        words[index] = (nibbles & 0x0F0F0F0F) << 4 | nibbles >> 4 & 0x0F0F0F0F


@kernel
def _join_fields(groups: Words32, shift: int, width: int, keys: Keys) -> None:
    mask = (1 << width) - 1
    for group in range(groups.shape[0]):
        key = 0
        for index in range(groups.shape[1]):
            key = key << width | groups[group, index] >> shift & mask
        keys[group] = key


@kernel
def _pack_fields(words: Words32, shift: int, width: int, packed: Words) -> None:
    mask, held, free, full = (1 << width) - 1, 0, 64, 0
    for index in range(words.size):
        value = words[index] >> shift & mask
        if free > width:
            held, free = held << width | value, free - width
        else:
            packed[np.uint64(full)] = held << free | value >> (width - free)
            held, free, full = value, free + 64 - width, full + 1
    packed[full] = held << 1 << (free - 1)
