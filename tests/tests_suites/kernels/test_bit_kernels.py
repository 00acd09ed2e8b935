"""Each bit kernel against a slow, obvious version."""

import math

import numpy as np
import pytest

from qharness import Bits
from qharness.tests_suites.kernels import counts, windows
from qharness.tests_suites.kernels.linear_complexity import block_complexities
from qharness.tests_suites.kernels.rank import matrix_ranks
from qharness.tests_suites.kernels.spacings import mean_log_spacing
from qharness.tests_suites.kernels.walk import trace_walk
from qharness.tests_suites.kernels.words import to_words

KINDS = ["fair", "mostly ones", "mostly zeros", "ones", "zeros", "alternating"]


@pytest.fixture(params=KINDS)
def make(request):
    rng = np.random.default_rng(KINDS.index(request.param))
    probability = {"fair": 0.5, "mostly ones": 0.93, "mostly zeros": 0.04, "ones": 1, "zeros": 0}

    def make(size):
        if request.param == "alternating":
            values = np.arange(size) % 2
        else:
            values = (rng.random(size) < probability[request.param]).astype(np.int64)
        return values, to_words(Bits.pack(values))

    return make


def window_values(values, width):
    return np.lib.stride_tricks.sliding_window_view(values, width) @ (1 << np.arange(width)[::-1])


@pytest.mark.parametrize("block_bits", [1, 8, 63, 64, 65, 128, 1032])
def test_block_counts(make, block_bits):
    values, words = make(21 * block_bits + block_bits // 2)
    blocks = values[: 21 * block_bits].reshape(21, -1)
    texts = ["".join(map(str, block)) for block in blocks]
    assert counts.block_ones(words, block_bits, 21).tolist() == blocks.sum(axis=1).tolist()
    longest = [max(map(len, text.split("0"))) for text in texts]
    assert counts.block_longest_runs(words, block_bits, 21).tolist() == longest
    for width in (2, 9, 21, 64):
        found = [sum(max(0, len(run) - width + 1) for run in text.split("0")) for text in texts]
        assert counts.block_windows_of_ones(words, block_bits, 21, width).tolist() == found


def test_transitions(make):
    for size in [*range(132), 1001]:
        values, words = make(size)
        assert counts.count_transitions(words, size) == np.count_nonzero(np.diff(values))


@pytest.mark.parametrize("width", [1, 2, 9, 12, 13, 16, 17, 19])
def test_windows(make, width):
    for size in (1, 5, 64, 777, 40_001, 600_000 if width in (9, 16) else 3000):
        values, words = make(size)
        seen = window_values(np.resize(values, size + width - 1), width)
        circular = windows.count_circular_windows(words, size, width)
        assert np.array_equal(circular, np.bincount(seen, minlength=1 << width))
        assert windows.sum_of_squares(circular) == (np.bincount(seen) ** 2).sum()
        narrowed = np.bincount(seen >> (width - width // 2), minlength=1 << width // 2)
        assert np.array_equal(windows.narrow(circular, width // 2), narrowed)
        if size > 64:
            inner = np.bincount(seen[13 : size - 30], minlength=1 << width)
            assert np.array_equal(windows.count_windows(words, 13, size - 43, width), inner)


def slow_rank(rows):
    basis = []
    for row in rows:
        for vector in basis:
            row = min(row, row ^ vector)
        if row:
            basis.append(row)
    return len(basis)


@pytest.mark.parametrize(("dtype", "height"), [(np.uint32, 32), (np.uint32, 5), (np.uint64, 60)])
def test_ranks(make, dtype, height):
    values, _ = make(131 * height * np.iinfo(dtype).bits)
    matrices = np.packbits(values).view(dtype).reshape(131, height)
    assert matrix_ranks(matrices).tolist() == [slow_rank(rows) for rows in matrices.tolist()]


def slow_complexity(block):
    current, previous, length, recent = 1, 1, 0, 0
    for step, bit in enumerate(block):
        recent = recent << 1 | bit
        previous <<= 1
        if (current & recent).bit_count() % 2:
            before, current = current, current ^ previous
            if 2 * length <= step:
                length, previous = step + 1 - length, before
    return length


@pytest.mark.parametrize("block_bits", [1, 2, 13, 31, 32, 64, 65, 127, 500, 1001])
def test_linear_complexity(make, block_bits):
    values, words = make(70 * block_bits)
    expected = [slow_complexity(block) for block in values.reshape(70, -1).tolist()]
    assert block_complexities(words, block_bits, 70).tolist() == expected


def test_walk(make):
    for size in (1, 2, 7, 64, 65, 1000, 30_011):
        values, words = make(size)
        path = np.cumsum(2 * values - 1)
        cycles = [part for part in np.split(path, np.flatnonzero(path == 0) + 1) if part.size]
        walk = trace_walk(words, size)
        assert walk[:3] == (path[-1], min(0, path.min()), max(0, path.max()))
        assert walk.visits.tolist() == [np.sum(path == state) for state in range(-9, 10)]
        cycles = [part.tolist() for part in cycles]
        for state in range(-4, 5):
            visits = [min(5, cycle.count(state)) for cycle in cycles]
            assert walk.cycles[4 + state].tolist() == np.bincount(visits, minlength=6).tolist()


@pytest.mark.parametrize(("width", "warm_up"), [(2, 0), (7, 0), (7, 41), (16, 41)])
def test_spacings(make, width, warm_up):
    values, words = make(width * (warm_up + 3001))
    last, logs = {}, []
    for number, block in enumerate(map(tuple, values.reshape(-1, width).tolist()), 1):
        logs.append(math.log2(number - last.get(block, 0)))
        last[block] = number
    expected = np.mean(logs[warm_up:])
    assert mean_log_spacing(words, width, warm_up, 3001) == pytest.approx(expected, abs=1e-11)
