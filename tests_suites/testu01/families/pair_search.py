"""All pairs of points that lie within a radius of each other, in the maximum norm on a torus.

The points are split into slabs along one coordinate after another, until few are left together.
A point near the top of its slab is also put in the next, so no slab need look at its neighbours.
"""

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.testu01.distributions import Counts
from qharness.tests_suites.testu01.words import Keys, Words32
from qharness.toolkit import kernel

MAX_PAIRS = 2**17
"""The search stops here, since equal points make pairs without end."""

_FEW_POINTS = 512
_TARGET_POINTS = 128
_MAX_SLABS = 1024
# A slab at least 1 / 0.45 radii wide copies at most 45% of its points. Any width above 1 is right.
_MAX_COPIED = 0.45
_EACH_BYTE = 0x0101010101010101
_SEVEN_BITS = np.uint64(0x7F * _EACH_BYTE)
_TOP_BITS = np.uint64(0x80 * _EACH_BYTE)


def close_distances(points: Words32, radius: int) -> tuple[Counts, bool]:
    """The distances up to ``radius`` in increasing order, and whether those are all of them."""
    search = _Search(points, radius)
    search.visit(np.arange(len(points), dtype=np.uint32), np.array([0, len(points)]), 0)
    pairs = np.unique(search.pairs[: search.found])
    steps = points[pairs >> 32] - points[pairs & 0xFFFFFFFF]
    distances = np.minimum(steps, -steps).max(axis=1).astype(np.int64)
    return np.sort(distances), search.found < MAX_PAIRS


class _Search:
    def __init__(self, points: Words32, radius: int) -> None:
        self._points, self._radius = points, radius
        self._max_slabs = min(_MAX_SLABS, int(_MAX_COPIED * 2**32 / (radius + 1)))
        # Seven bits of each of the last eight coordinates, from just above the radius if there is
        # room. In close points they differ by at most `reach`, which rules out nearly all pairs.
        shift = min(25, radius.bit_length())
        self._reach = min(64, (radius >> shift) + 1)
        self._sketches = np.empty(len(points), np.uint64)
        _sketch(points, shift, self._sketches)
        self.pairs = np.empty(MAX_PAIRS, np.uint64)
        self.found = 0

    def visit(self, members: Words32, starts: Counts, coordinate: int) -> None:
        """Search some slabs. Slab i holds the points ``members[starts[i] : starts[i + 1]]``."""
        # With fewer than three slabs, the one after is also the one before.
        can_split = coordinate < self._points.shape[1] and self._max_slabs >= 3
        few = _FEW_POINTS if can_split else members.size
        self.found = _compare_within_slabs(
            self._points,
            self._sketches,
            (members, starts, few),
            (self._radius, self._reach),
            self.pairs,
            self.found,
        )
        for start, end in zip(starts[:-1].tolist(), starts[1:].tolist(), strict=True):
            if end - start > few and self.found < MAX_PAIRS:
                slabs = min(self._max_slabs, (end - start) // _TARGET_POINTS)
                parts = _split(self._points, members[start:end], coordinate, slabs, self._radius)
                self.visit(*parts, coordinate + 1)


@kernel
def _sketch(points: Words32, shift: int, sketches: Keys) -> None:
    count, dimensions = points.shape
    for point in range(count):
        sketch = 0
        for coordinate in range(dimensions):
            sketch = sketch << 8 | points[point, coordinate] >> shift & 0x7F
        sketches[point] = sketch


@kernel
def _split(
    points: Words32, members: Words32, coordinate: int, slabs: int, radius: int
) -> tuple[Words32, Counts]:
    values = np.empty(members.size, np.uint32)
    sizes = np.zeros(slabs + 1, np.int64)
    for index in range(members.size):
        values[index] = points[members[index], coordinate]
    for index in range(members.size):
        own, reached = _slabs_of(values[index], slabs, radius)
        sizes[own + np.uint64(1)] += 1
        sizes[reached + np.uint64(1)] += own != reached
    starts = np.zeros(slabs + 1, np.int64)
    for slab in range(slabs):
        starts[slab + 1] = starts[slab] + sizes[slab + 1]
        sizes[slab] = starts[slab]
    dealt = np.empty(starts[slabs], np.uint32)
    for index in range(members.size):
        own, reached = _slabs_of(values[index], slabs, radius)
        # Where the two are the same slab, the same place is written twice.
        own_place, reached_place = sizes[own], sizes[reached]
        dealt[np.uint64(own_place)] = dealt[np.uint64(reached_place)] = members[index]
        sizes[own], sizes[reached] = own_place + 1, reached_place + 1
    return dealt, starts


@kernel(forceinline=True)
def _slabs_of(value: int, slabs: int, radius: int) -> tuple[np.uint64, np.uint64]:
    """The slab of a coordinate, and the slab that lies a radius above it."""
    return np.uint64(value * slabs >> 32), np.uint64(((value + radius) & 0xFFFFFFFF) * slabs >> 32)


@kernel
def _compare_within_slabs(
    points: Words32,
    sketches: Keys,
    slabs: tuple[Words32, Counts, int],
    limits: tuple[int, int],
    pairs: Keys,
    found: int,
) -> int:
    """Add the close pairs of every slab that holds few points, and return the new total."""
    members, starts, few = slabs
    radius, reach = limits
    lift = np.uint64(reach) * np.uint64(_EACH_BYTE)
    headroom = np.uint64(max(0, 127 - 2 * reach)) * np.uint64(_EACH_BYTE)
    local = np.empty(few, np.uint64)
    for slab in range(starts.size - 1):
        inside = members[starts[slab] : starts[slab + 1]]
        if inside.size > few:
            continue
        for later in range(inside.size):
            local[later] = sketches[inside[later]]
        for later in range(inside.size):
            offset = ((lift | _TOP_BITS) - local[later]) & _SEVEN_BITS
            candidates = 0
            for earlier in range(later):
                candidates += _may_be_close(local[earlier], offset, headroom)
            for earlier in range(later if candidates else 0):
                if _may_be_close(local[earlier], offset, headroom) and _is_close(
                    points, inside[earlier], inside[later], radius
                ):
                    if found == pairs.size:
                        return found
                    pairs[found] = np.uint64(inside[earlier]) << 32 | np.uint64(inside[later])
                    found += 1
    return found


@kernel(forceinline=True)
def _may_be_close(sketch: np.uint64, offset: np.uint64, headroom: np.uint64) -> bool:
    """Eight comparisons modulo 128 at once: a byte that is out of reach carries to its top bit."""
    return bool((((sketch + offset) & _SEVEN_BITS) + headroom) & _TOP_BITS == 0)


@kernel(forceinline=True)
def _is_close(points: NDArray[np.uint32], first: int, second: int, radius: int) -> bool:
    far = False
    for coordinate in range(points.shape[1]):
        step = np.int64(points[first, coordinate]) - np.int64(points[second, coordinate])
        far |= bool((step + radius) & 0xFFFFFFFF > 2 * radius)
    return not far
