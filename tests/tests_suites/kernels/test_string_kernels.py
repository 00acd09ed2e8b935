"""The kernels behind Rabbit, each against a slow, obvious version."""

import itertools
from collections import Counter

import numpy as np
import pytest

from qharness import Bits
from qharness.tests_suites.kernels.borders import populations, string_borders
from qharness.tests_suites.kernels.counts import count_differences
from qharness.tests_suites.kernels.linear_complexity import complexity_jumps
from qharness.tests_suites.kernels.phrases import count_phrases
from qharness.tests_suites.kernels.repeats import count_repeated_windows, deepest_match
from qharness.tests_suites.kernels.words import to_words


@pytest.fixture(params=[0.5, 0.93, 0.04, 1, 0, "alternating"])
def make(request):
    rng = np.random.default_rng(5)

    def make(size):
        alternating = request.param == "alternating"
        values = np.arange(size) % 2 if alternating else rng.random(size) < request.param
        return "".join("01"[int(value)] for value in values), Bits.pack(values)

    return make


def borders_of(text):
    return sum(1 << size for size in range(len(text)) if text.endswith(text[:size]))


def test_phrases(make):
    for size in [*range(1, 140), *range(3000, 3030)]:
        text, bits = make(size)
        known, phrase = set(), ""
        for bit in text:
            phrase += bit
            if phrase not in known:
                known.add(phrase)
                phrase = ""
        unfinished = bool(phrase) and bool({phrase + "0", phrase + "1"} & known)
        assert count_phrases(to_words(bits), size) == len(known) + unfinished


@pytest.mark.parametrize("width", [8, 10, 31, 32, 33, 40])
def test_repeated_windows(make, width):
    text, bits = make(1003)
    distinct = {(text + text)[start : start + width] for start in range(1003)}
    assert count_repeated_windows(bits, width) == 1003 - len(distinct)


@pytest.mark.parametrize("dimensions", [2, 4])
def test_deepest_match(make, dimensions):
    text, _ = make(32 * dimensions * 40)
    words = [int(text[start : start + 32], 2) for start in range(0, len(text), 32)]
    points = [words[start : start + dimensions] for start in range(0, len(words), dimensions)]
    depths = (
        min(32 - (a ^ b).bit_length() for a, b in zip(first, second, strict=True))
        for first, second in itertools.combinations(points, 2)
    )
    assert deepest_match(np.array(points, np.uint32)) == max(depths)


@pytest.mark.parametrize("dimensions", [2, 4])
@pytest.mark.parametrize("depth", [15, 16, 17, 31])
def test_a_planted_pair_is_found(dimensions, depth):
    points = np.random.default_rng(depth).integers(2**32, size=(50, dimensions))
    points[31] = points[7]
    points[31, -1] ^= 1 << (31 - depth)
    assert deepest_match(points.astype(np.uint32)) == depth


def test_complexity_jumps_are_those_of_berlekamp_massey(make):
    for size in [*range(1, 40), 333]:
        text, bits = make(size)
        current, previous, complexity, last, jumps = 1, 1, 0, -1, []
        for step in range(size):
            if (current & int(text[: step + 1], 2)).bit_count() % 2:
                before = current
                current ^= previous << (step - last)
                if 2 * complexity <= step:
                    jumps.append(step + 1 - 2 * complexity)
                    previous, complexity, last = before, step + 1 - complexity, step
        assert complexity_jumps(bits) == jumps


def test_string_borders(make):
    text, bits = make(32 * 75)
    expected = [borders_of(text[start : start + 31]) for start in range(0, len(text), 32)]
    assert string_borders(bits.packed.view(">u4").astype(np.uint32), 1, 31).tolist() == expected


@pytest.mark.parametrize("length", [1, 2, 5, 12, 13])
def test_populations_by_enumeration(length):
    strings = map("".join, itertools.product("01", repeat=length))
    assert populations(length) == Counter(map(borders_of, strings))


@pytest.mark.parametrize("lag", [1, 2])
def test_differences(make, lag):
    text, bits = make(700)
    expected = sum(text[index] != text[index + lag] for index in range(650))
    assert count_differences(to_words(bits), 650, lag) == expected
