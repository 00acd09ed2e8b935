"""The values that integers may take, and the check that they keep to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qharness import Symbols, UsageError
from qharness.generators.file.formats.layout import Layout
from qharness.toolkit import symbol_dtype

FIRST_VALUES = 256
"""How many values show what kind of number a file holds."""
SAMPLE_VALUES = 4096
"""How many values the advice on their range rests on."""

# n uniform values all miss a share 8/n of their range with probability e^-8.
_MAX_END_GAP = 8
# The middle half of their range holds 50% of uniform values, and some 80% of Gaussian ones.
_MIN_BELL_SHARE, _MIN_BELL_VALUES = 0.7, 64


@dataclass(frozen=True)
class Scale:
    """The values that a file may hold. The lowest becomes symbol 0."""

    alphabet: int
    lowest: int = 0

    @property
    def highest(self) -> int:
        return self.lowest + self.alphabet - 1

    @property
    def origin(self) -> int:
        """What to add to a symbol to name its value."""
        return self.lowest

    @property
    def flags(self) -> str:
        bits = self.alphabet.bit_length() - 1
        size = f"--symbol-bits {bits}" if self.alphabet == 2**bits else f"--range {self.alphabet}"
        return f"{size} --lowest {self.lowest}" if self.lowest else size

    def symbols(self, values: NDArray[Any], place: Callable[[int], str]) -> Symbols:
        """Check and shift some integers. ``place`` says where the one at an index came from."""
        if (
            values.size
            and not self.lowest <= int(values.min()) <= int(values.max()) <= self.highest
        ):
            index, value = next(
                (index, value)
                for index, value in enumerate(map(int, values))
                if not self.lowest <= value <= self.highest
            )
            raise UsageError(self.outside(str(value), place(index)))
        if self.lowest:
            values = values.astype(np.uint64) - np.uint64(self.lowest % 2**64)
        return values.astype(symbol_dtype(self.alphabet), copy=False)

    def outside(self, value: str, place: str) -> str:
        return (
            f"{value} at {place} is outside {self.lowest} to {self.highest}. Say what the values "
            "can be with --symbol-bits or --range, and --lowest if they do not start at 0."
        )

    def __str__(self) -> str:
        shift = f", with {self.lowest} as symbol 0" if self.lowest else ""
        return f"from {self.lowest} to {self.highest}{shift}"


@dataclass(frozen=True)
class Signs(Scale):
    """Bits written as -1 and +1."""

    alphabet: int = 2
    lowest: int = -1

    @property
    def highest(self) -> int:
        return 1

    @property
    def origin(self) -> int:
        return 0

    def symbols(self, values: NDArray[Any], place: Callable[[int], str]) -> Symbols:
        if (others := np.flatnonzero(np.abs(values) != 1)).size:
            raise UsageError(self.outside(str(values[others[0]]), place(int(others[0]))))
        return (values > 0).view(np.uint8)

    def outside(self, value: str, place: str) -> str:
        return (
            f"{value} at {place} is neither -1 nor +1, as the first values are. Fix it, or say "
            "what the values can be with --range and --lowest."
        )

    def __str__(self) -> str:
        return "-1 and +1, taken as bits (-1 is 0)"


def choose_scale(layout: Layout, implied_bits: int | None, first: Sequence[int]) -> Scale:
    """The stated range of integers, or else what the file and its ``first`` values show."""
    signs = set(first[:FIRST_VALUES]) - {1} == {-1}
    if signs and not layout.wants_integers and layout.alphabet in (None, 2):
        return Signs()
    if layout.alphabet:
        return Scale(layout.alphabet, layout.lowest)
    if implied_bits and not layout.lowest:
        return Scale(2**implied_bits)
    raise range_needed("integers", first)


def range_needed(what: str, first: Sequence[int]) -> UsageError:
    advice = "Say what the source can give, with --symbol-bits or --range"
    if not first:
        return UsageError(f"It holds {what}, but not their range. {advice}.")
    scale = likely_scale(first)
    return UsageError(
        f"It holds {what}, but not their range. The first run from {min(first)} to {max(first)}. "
        f"{advice}: for {scale.lowest} to {scale.highest}, pass {scale.flags}."
    )


def likely_scale(values: Sequence[int]) -> Scale:
    """The roundest range that these values would fill if they were uniform. Only for advice.

    Bell-shaped values get the narrowest converter that holds them, as later ones reach further.
    """
    low, high = min(values), max(values)
    slack = min(_MAX_END_GAP / len(values), 1) * (high - low + 1)
    signed_bits = max(high, -low - 1).bit_length()
    power_of_ten = 10 ** len(str(max(high - 1, 1)))
    candidates = [
        Scale(2 ** max(high.bit_length(), 1)),
        Scale(2 ** (signed_bits + 1), -(2**signed_bits)),
        Scale(power_of_ten),
        Scale(power_of_ten, 1),
    ]
    for scale in candidates:
        if 0 <= low - scale.lowest <= slack and 0 <= scale.highest - high <= slack:
            return scale
    central = sum(abs(4 * value - 2 * (low + high)) <= high - low + 1 for value in values)
    if len(values) >= _MIN_BELL_VALUES and high > low and central > _MIN_BELL_SHARE * len(values):
        return candidates[low < 0]
    return Scale(max(high - low + 1, 2), low)
