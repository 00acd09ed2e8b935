"""Test procedure B of AIS 31 (2011): T6 to T8, in five steps that each start where the last ended.

A *context* is all but the last bit of a disjoint group of bits. T6b and T7 take groups until each
context has come 100,000 times, and compare how often a one follows each.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from qharness.tests_suites.ais31.outcome import Attempt, Outcome, Window
from qharness.toolkit import kernel

SAMPLES = 100_000
MAX_BIAS = 0.025
MAX_DEPENDENCE = 0.02
MAX_CHI_SQUARE = 15.13
MIN_ENTROPY = 7.976
T8_INITIAL_BYTES = 2560
T8_BYTES = 256_000

# A step gives up after this many times the groups that fair bits need, so that none is endless.
_MAX_STRETCH = 8
# In this many fair groups, no context falls to half its share (probability below 1e-70).
_MIN_GROUPS_TO_FAIL = 10_000


class Step(NamedTuple):
    outcomes: list[Outcome]
    bits: int
    """How many it took. If the data ran out, about how many it needs."""


class Followers(NamedTuple):
    """For each context, read as a number, how often it came and how often a one followed."""

    seen: NDArray[np.int64]
    ones: NDArray[np.int64]
    groups: int

    @property
    def full(self) -> bool:
        return bool(self.seen.min() == SAMPLES)


def procedure_b(window: Window, start: int) -> Attempt:
    outcomes: list[Outcome] = []
    failures, position = 0, start
    for test in t6a, t6b, partial(t7, "a", 3), partial(t7, "b", 4), t8:
        step = test(window, position)
        outcomes += step.outcomes
        failures += any(outcome.passed is False for outcome in step.outcomes)
        position += step.bits
    return Attempt(outcomes, failures, position)


def t6a(window: Window, start: int) -> Step:
    """The share of ones among 100,000 bits is within 0.025 of a half."""
    bits = window(start, SAMPLES)
    if len(bits) < SAMPLES:
        return Step([Outcome("t6", "a")], SAMPLES)
    ones = int(np.bitwise_count(bits.packed).sum())
    bias = abs(2 * ones - SAMPLES) / (2 * SAMPLES)
    finding = f"{ones / SAMPLES:.3%} of the bits are ones; the bias must be below {MAX_BIAS}"
    details = {"ones": ones, "start": start, "end": start + SAMPLES}
    return Step([Outcome("t6", "a", bias < MAX_BIAS, bias, finding, details)], SAMPLES)


def t6b(window: Window, start: int) -> Step:
    """A one follows a zero and a one equally often, to within 0.02."""
    followers = count_followers(window, start, 2)
    if not followers.full:
        return _unfinished("t6", ["b"], followers, 2)
    after_zero, after_one = (followers.ones / SAMPLES).tolist()
    gap = abs(int(followers.ones[0] - followers.ones[1])) / SAMPLES
    finding = (
        f"a one follows {after_zero:.3%} of zeros and {after_one:.3%} of ones; "
        f"the gap must be below {MAX_DEPENDENCE}"
    )
    bits = 2 * followers.groups
    details = {"shares": [after_zero, after_one], "start": start, "end": start + bits}
    return Step([Outcome("t6", "b", gap < MAX_DEPENDENCE, gap, finding, details)], bits)


def t7(step: str, width: int, window: Window, start: int) -> Step:
    """A chi-square test of homogeneity for each two contexts that differ only in the oldest bit."""
    # In the order of BSI's program, for which the newest bit is the most significant.
    endings = [f"{number:0{width - 2}b}"[::-1] for number in range(2 ** (width - 2))]
    variants = [f"{step}, after x{ending}" for ending in endings]
    followers = count_followers(window, start, width)
    if not followers.full:
        return _unfinished("t7", variants, followers, width)
    outcomes, bits = [], width * followers.groups
    for ending, variant in zip(endings, variants, strict=True):
        a, b = (int(followers.ones[int(oldest + ending, 2)]) for oldest in "01")
        chi_square = (a - b) ** 2 * 2 * SAMPLES / max(1, (a + b) * (2 * SAMPLES - a - b))
        finding = (
            f"a one follows 0{ending} {a / SAMPLES:.3%} of the time and 1{ending} "
            f"{b / SAMPLES:.3%}; chi-square must be at most {MAX_CHI_SQUARE}"
        )
        details = {"shares": [a / SAMPLES, b / SAMPLES], "start": start, "end": start + bits}
        passed = chi_square <= MAX_CHI_SQUARE
        outcomes.append(Outcome("t7", variant, passed, chi_square, finding, details))
    return Step(outcomes, bits)


def t8(window: Window, start: int) -> Step:
    """Coron's estimate of entropy, from the distance back to each byte's last occurrence."""
    size = 8 * (T8_INITIAL_BYTES + T8_BYTES)
    bits = window(start, size)
    if len(bits) < size:
        return Step([Outcome("t8")], size)
    distances = np.empty(size // 8, np.int64)
    _find_distances(bits.packed, np.zeros(256, np.int64), distances)
    # The harmonic number 1 + 1/2 + ... + 1/(distance - 1).
    harmonic = special.digamma(distances[T8_INITIAL_BYTES:]) + np.euler_gamma
    entropy = float(harmonic.mean()) / math.log(2)
    finding = f"the estimate is {entropy:.4f} bits a byte; it must be above {MIN_ENTROPY}"
    details = {"start": start, "end": start + size}
    return Step([Outcome("t8", "", entropy > MIN_ENTROPY, entropy, finding, details)], size)


def count_followers(window: Window, start: int, width: int) -> Followers:
    seen, ones = np.zeros((2, 2 ** (width - 1)), np.int64)
    groups = 0
    for bits in _chunks(window, start, width):
        groups += _count_followers(bits, width, seen, ones)
        if seen.min() == SAMPLES:
            break
    return Followers(seen, ones, groups)


def _chunks(window: Window, start: int, width: int) -> Iterator[NDArray[np.uint8]]:
    size = width * SAMPLES
    for index in range(_MAX_STRETCH * 2 ** (width - 1)):
        yield window(start + index * size, size).unpack()


def _unfinished(test: str, variants: list[str], followers: Followers, width: int) -> Step:
    """A step that could not fill some context fails, unless it only lacked data."""
    seen, groups = followers.seen, followers.groups
    rarest = int(seen.argmin())
    if groups < _MIN_GROUPS_TO_FAIL:
        needed = SAMPLES * seen.size
    elif 2 * seen[rarest] * seen.size >= groups:
        needed = math.ceil(groups * SAMPLES / seen[rarest])
    else:
        finding = (
            f"it needs {SAMPLES:,} groups that start with {rarest:0{width - 1}b}, but only "
            f"{seen[rarest]:,} of {groups:,} do, where fair bits give 1 in {seen.size}"
        )
        failed = [Outcome(test, variant, False, finding=finding) for variant in variants]
        return Step(failed, width * groups)
    return Step([Outcome(test, variant) for variant in variants], width * needed)


@kernel
def _count_followers(
    bits: NDArray[np.uint8], width: int, seen: NDArray[np.int64], ones: NDArray[np.int64]
) -> int:
    """Add groups until every context is full, and return how many were read."""
    for group in range(bits.size // width):
        context = 0
        for place in range(width - 1):
            context = 2 * context + bits[group * width + place]
        if seen[context] < SAMPLES:
            seen[context] += 1
            ones[context] += bits[group * width + width - 1]
            if seen[context] == SAMPLES and seen.min() == SAMPLES:
                return group + 1
    return bits.size // width


@kernel
def _find_distances(
    octets: NDArray[np.uint8], last_seen: NDArray[np.int64], distances: NDArray[np.int64]
) -> None:
    """A byte's first occurrence counts from the start of the data."""
    for index in range(octets.size):
        distances[index] = index + 1 - last_seen[octets[index]]
        last_seen[octets[index]] = index + 1
