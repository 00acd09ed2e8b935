"""Running a battery in which every test starts again at the first bit."""

from collections.abc import Callable, Sequence
from functools import partial

from qharness import Bits, Data, Findings, NotApplicable, PValues
from qharness.tests_suites.testu01.batteries.table import Test
from qharness.tests_suites.testu01.families.family import AbandonedError
from qharness.tests_suites.testu01.word_sources import JumpingSource, bits_from
from qharness.tests_suites.testu01.word_stream import Sizes, StreamEndedError, WordStream
from qharness.tests_suites.testu01.words import WordFormat
from qharness.toolkit import counted

MAX_BITS = 2**28
"""The data is held whole, so its length is capped."""


def run_battery(tests_for: Callable[[int], Sequence[Test]], min_bits: int, data: Data) -> Findings:
    offered = data.available(MAX_BITS)
    if offered < min_bits:
        data.read_bits(offered)
        return Findings(_too_short(tests_for(0), min_bits))
    bits = data.read_bits(offered - offered % 32)
    notes = [
        WordFormat().describe(),
        "Every test starts at the first bit, so the p-values are not independent.",
    ]
    if offered % 32:
        notes.append(f"Left out at the end, short of a word: {counted(offered % 32, 'bit')}.")
    elif offered == MAX_BITS and data.available(1):
        notes.append(f"This battery takes at most {MAX_BITS:,} bits. The rest were not tested.")

    tests = tests_for(len(bits))
    fitting = [test for test in tests if test.needs_bits <= len(bits)]
    slowest_first = sorted(range(len(fitting)), key=lambda index: -fitting[index].family.cost)
    finished = data.map(partial(run_test, bits), (fitting[index] for index in slowest_first))
    rows = dict(zip(slowest_first, finished, strict=True))
    return Findings(
        [row for index in range(len(fitting)) for row in rows[index]],
        checks=_too_short([test for test in tests if test.needs_bits > len(bits)], min_bits),
        parameters={"bits": len(bits)},
        notes=notes,
    )


def run_test(bits: Bits, test: Test) -> Sequence[PValues | NotApplicable]:
    words = len(bits) // 32
    source = JumpingSource(partial(bits_from, bits), WordFormat())
    try:
        outcomes = test.run(WordStream(source, sizes=Sizes(words, words, words)))
    except AbandonedError as error:
        reason = str(error)
    except StreamEndedError:
        reason = "The runs are so long that the bits ended before there were enough."
    else:
        return [outcome.row(*label) for outcome, label in zip(outcomes, test.labels, strict=True)]
    return [NotApplicable(name, variant=variant, note=reason) for name, variant in test.labels]


def _too_short(tests: Sequence[Test], min_bits: int) -> list[NotApplicable]:
    return [
        NotApplicable(name, variant=variant, needs_bits=max(test.needs_bits, min_bits))
        for test in tests
        for name, variant in test.labels
    ]
