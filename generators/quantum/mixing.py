"""The exact output distributions of Fourier mixers.

A layer is a Fourier transform, a phase on each mode, the inverse transform and a diffusion. The
diffusion only flips mode 0 against the rest, so any number of layers is one phase a mode and one
FFT. For the same reason a mixer moves every basis state alike: it has one distribution of *steps*,
which are added to the initial state in the group of the transform.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from qharness import UsageError

MAX_STATES_LOG2 = 24
MAX_RANDOM_PHASES = 2**32

# The FFT leaves errors near 1e-16 in the amplitudes, so probabilities under this are rounding.
_ROUNDING_FLOOR = 1e-26


@dataclass(frozen=True)
class Group:
    """Numbers of ``digits`` digits in base ``radix``, added without carries."""

    radix: int
    digits: int = 1

    @property
    def size(self) -> int:
        return int(self.radix**self.digits)

    @property
    def shape(self) -> tuple[int, ...]:
        """One axis a digit, the most significant first."""
        return (self.radix,) * self.digits

    def shift(self, probabilities: NDArray[np.float64], offset: int) -> NDArray[np.float64]:
        """The distribution of a draw plus ``offset``."""
        for place in (self.radix**digit for digit in range(self.digits)):
            if amount := offset // place % self.radix:
                probabilities = np.roll(
                    probabilities.reshape(-1, self.radix, place), amount, axis=1
                ).ravel()
        return probabilities

    def span(self, members: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The subgroup that the marked elements generate."""
        count = np.count_nonzero(members)
        if 2 * count > self.size:
            return np.ones(self.size, np.bool_)
        if self.digits == 1:
            stride = math.gcd(self.radix, int(np.gcd.reduce(np.flatnonzero(members))))
            return np.asarray(np.arange(self.size) % stride == 0)
        # Find the characters that are 1 on every member, then the elements on which they all are.
        shortfall = count - np.fft.fftn(members.reshape(self.shape)).real
        trivial = shortfall < (1 - math.cos(2 * math.pi / self.radix)) / 2
        return np.asarray(np.fft.fftn(trivial).real.ravel() > np.count_nonzero(trivial) / 2)


def count_states(d: int, m: int) -> int:
    """d^m, refused if the register is too large to simulate."""
    if m > MAX_STATES_LOG2 or d > 2**MAX_STATES_LOG2 or d**m > 2**MAX_STATES_LOG2:
        raise UsageError(
            f"A register of {d}^{m} states is too large to simulate: the limit is "
            f"2^{MAX_STATES_LOG2} = {2**MAX_STATES_LOG2:,}. Use fewer or smaller digits."
        )
    return int(d**m)


def listing_turns(d: int, m: int, layers: int) -> NDArray[np.float64]:
    """Algorithm 3's phases, in turns: 1 / d^(j-i+1) for each pair of digits i < j at d - 1."""
    size = d**m
    numerators = np.zeros(size, np.int64)
    for j in range(m):
        for i in range(j):
            pair = numerators.reshape(-1, d, d ** (j - i - 1), d, d**i)
            pair[:, -1, :, -1, :] += d ** (m - (j - i + 1))
    return _repeat(numerators, size, layers)


def chirp_turns(size: int, layers: int) -> NDArray[np.float64]:
    """The phases pi k (k + N mod 2) / N, in turns."""
    numerators = np.arange(size, dtype=np.int64)
    numerators *= numerators + size % 2
    return _repeat(numerators, 2 * size, layers)


def random_turns(
    size: int, layers: int, strength: float, rng: np.random.Generator
) -> NDArray[np.float64]:
    """The sum of a fresh phase from [0, strength) turns for each mode in each layer."""
    if size * layers > MAX_RANDOM_PHASES:
        raise UsageError(
            f"phases=random draws a phase for each state in each layer, so {size:,} states allow "
            f"at most {MAX_RANDOM_PHASES // size:,} layers. Lower layers."
        )
    turns = np.zeros(size)
    batch = max(1, 2**16 // size)
    for done in range(0, layers, batch):
        turns += strength * rng.random((min(batch, layers - done), size)).sum(axis=0)
        turns -= np.floor(turns)
    return turns


def step_distribution(
    turns: NDArray[np.float64], group: Group, diffusions: int
) -> NDArray[np.float64]:
    """The distribution of a shot from state 0, given each mode's total phase."""
    state = np.multiply(turns, 2j * np.pi, dtype=np.complex128)
    np.exp(state, out=state)
    if diffusions % 2:
        state[0] *= -1
    grid = state.reshape(group.shape)
    np.fft.fftn(grid, norm="forward", out=grid)
    probabilities: NDArray[np.float64] = np.abs(state)
    probabilities *= probabilities
    return remove_rounding_error(probabilities, _ROUNDING_FLOOR)


def remove_rounding_error(probabilities: NDArray[np.float64], floor: float) -> NDArray[np.float64]:
    """Make a flat distribution exactly flat, and entries under ``floor`` exactly 0, in place."""
    if np.ptp(probabilities) < 1e-12 / probabilities.size:
        return np.full(probabilities.size, 1 / probabilities.size)
    probabilities[probabilities < floor] = 0
    probabilities /= probabilities.sum()
    return probabilities


def _repeat(numerators: NDArray[np.int64], denominator: int, layers: int) -> NDArray[np.float64]:
    """A fixed layer's phases times ``layers``, reduced in whole numbers, which stay under 2^50."""
    numerators %= denominator
    numerators *= layers % denominator
    numerators %= denominator
    return numerators / denominator
