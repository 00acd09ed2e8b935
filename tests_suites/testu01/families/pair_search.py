"""All pairs of points that lie within a radius of each other, in the maximum norm on a torus.

The points are split into slabs along one coordinate after another, until few are left together.
A point near the top of its slab is also put in the next, so no slab need look at its neighbours.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness.tests_suites.testu01.distributions import Counts
from qharness.tests_suites.testu01.word_stream import Map
from qharness.tests_suites.testu01.words import Keys, Words32
from qharness.toolkit import kernel

MAX_PAIRS = 2**17
"""Each task of a search stops here, since equal points make pairs without end."""

_TASKS = 8
_FEW_POINTS = 512
_TARGET_POINTS = 128
_MAX_SLABS = 1024
# A slab at least 1 / 0.45 radii wide copies at most 45% of its points. Any width above 1 is right.
_MAX_COPIED = 0.45
_EACH_BYTE = 0x0101010101010101
_SEVEN_BITS = np.uint64(0x7F * _EACH_BYTE)
_TOP_BITS = np.uint64(0x80 * _EACH_BYTE)


def close_distances(points: Words32, radius: int, map_tasks: Map = map) -> tuple[Counts, bool]:
    """The distances up to ``radius`` in increasing order, and whether those are all of them."""
    search = _Search(points, radius)
    found = list(map_tasks(search.pairs_in, search.first_parts()))
    pairs = np.unique(np.concatenate(found))
    steps = points[pairs >> 32] - points[pairs & 0xFFFFFFFF]
    distances = np.minimum(steps, -steps).max(axis=1).astype(np.int64)
    return np.sort(distances), max(map(len, found)) < MAX_PAIRS


class _Slabs(NamedTuple):
    """Slab i holds the points ``members[starts[i] : starts[i + 1]]``."""

    members: Words32
    starts: Counts
    next_coordinate: int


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

    def first_parts(self) -> list[_Slabs]:
        """All the points, in parts that can be searched apart."""
        members = np.arange(len(self._points), dtype=np.uint32)
        if members.size <= _FEW_POINTS or not self._can_split(0):
            return [_Slabs(members, np.array([0, members.size]), 0)]
        slabs = self._split(members, 0)
        step = -(-(slabs.starts.size - 1) // _TASKS)
        firsts = range(0, slabs.starts.size - 1, step)
        return [slabs._replace(starts=slabs.starts[first : first + step + 1]) for first in firsts]

    def pairs_in(self, slabs: _Slabs) -> Keys:
        pairs = np.empty(MAX_PAIRS, np.uint64)
        return pairs[: self._visit(slabs, pairs, 0)]

    def _visit(self, slabs: _Slabs, pairs: Keys, found: int) -> int:
        members, starts, coordinate = slabs
        few = _FEW_POINTS if self._can_split(coordinate) else members.size
        limits = self._radius, self._reach
        found = _compare_within_slabs(
            self._points, self._sketches, (members, starts, few), limits, pairs, found
        )
        for start, end in pairwise(starts.tolist()):
            if end - start > few and found < MAX_PAIRS:
                found = self._visit(self._split(members[start:end], coordinate), pairs, found)
        return found

    def _can_split(self, coordinate: int) -> bool:
        # With fewer than three slabs, the one after is also the one before.
        return coordinate < self._points.shape[1] and self._max_slabs >= 3

    def _split(self, members: Words32, coordinate: int) -> _Slabs:
        slabs = min(self._max_slabs, members.size // _TARGET_POINTS)
        parts = _split(self._points, members, coordinate, slabs, self._radius)
        return _Slabs(*parts, coordinate + 1)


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
