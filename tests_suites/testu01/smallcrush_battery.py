"""SmallCrush's ten tests, run one after another along a stream.

Each test first reduces its words to a summary, a chunk at a time. The summaries, some of which
must be sorted, then become outcomes side by side.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness import Bits, Data, Findings, NotApplicable, PValues
from qharness.tests_suites.testu01 import cells, groups, waiting
from qharness.tests_suites.testu01.distributions import Outcome
from qharness.tests_suites.testu01.hamming_indep import hamming_indep, tally_weight_pairs
from qharness.tests_suites.testu01.matrix_rank import matrix_rank, tally_ranks
from qharness.tests_suites.testu01.random_walk import QUANTITIES, random_walk, tally_walks
from qharness.tests_suites.testu01.word_stream import StreamEndedError, WordStream
from qharness.tests_suites.testu01.words32 import WORD_ORDER, Field, Words32, to_words32

_GAPS = 200_000
_COLLECTIONS = 500_000
_TEN_BITS = Field(20, 10)
# The most that the other nine tests can read.
_WORDS_BESIDE_GAP = 151_000_000 + _COLLECTIONS * waiting.MAX_DRAWS
# Gap's share of data of unknown length: 20 times its mean.
_MAX_GAP_WORDS = 1_024_000_000

_Array = NDArray[Any]


class _Reading(NamedTuple):
    enough_words: int
    """Exact, or seven standard deviations above the mean for good data."""
    summarise: Callable[[WordStream, Data], Any]


class _Test(NamedTuple):
    names: Sequence[str]
    reading: _Reading
    conclude: Callable[[str, Any], Outcome | list[Outcome]]


def _fixed(
    samples: int,
    sample_words: int,
    measure: Callable[[Words32], _Array],
    combine: Callable[[Iterable[_Array]], Any] = sum,
) -> _Reading:
    def summarise(stream: WordStream, data: Data) -> Any:
        return combine(data.map(partial(_measure, measure), stream.samples(samples, sample_words)))

    return _Reading(samples * sample_words, summarise)


def _measure(measure: Callable[[Words32], _Array], bits: Bits) -> _Array:
    return measure(to_words32(bits))


def _joined(parts: Iterable[_Array]) -> _Array:
    return np.concatenate(list(parts))


def _read_gaps(stream: WordStream, data: Data) -> waiting.Gaps:
    """Leave room for the later tests, but give up only at twice the words that good data needs."""
    room = _MAX_GAP_WORDS if data.limit is None else data.limit // 32 - _WORDS_BESIDE_GAP
    return waiting.read_gaps(stream, _GAPS, max(room, round(2 * _GAPS / waiting.HIT_PROBABILITY)))


def _read_collections(stream: WordStream, data: Data) -> _Array:
    return waiting.read_collections(stream, _COLLECTIONS)


def _conclude_walks(test: str, counts: _Array) -> list[Outcome]:
    return random_walk(counts)


_TESTS = [
    _Test(
        ["BirthdaySpacings"],
        _fixed(5_000_000, 2, cells.birthdays, _joined),
        cells.birthday_spacings,
    ),
    _Test(["Collision"], _fixed(5_000_000, 2, cells.cells, _joined), cells.collision),
    _Test(["Gap"], _Reading(52_000_000, _read_gaps), waiting.gap),
    _Test(
        ["SimpPoker"], _fixed(400_000, groups.HAND_WORDS, groups.tally_hands), groups.simple_poker
    ),
    _Test(["CouponCollector"], _Reading(24_750_000, _read_collections), waiting.coupon_collector),
    _Test(
        ["MaxOft", "MaxOft AD"],
        _fixed(2_000_000, groups.MAXIMUM_WORDS, groups.maxima, _joined),
        groups.max_of_t,
    ),
    _Test(
        ["WeightDistrib"],
        _fixed(200_000, groups.WEIGHT_WORDS, groups.tally_weights),
        groups.weight_distribution,
    ),
    _Test(
        ["MatrixRank"],
        _fixed(20_000, 60 * 6, partial(tally_ranks, side=60, field=_TEN_BITS)),
        matrix_rank,
    ),
    _Test(
        ["HammingIndep"],
        _fixed(500_000, 2 * 30, partial(tally_weight_pairs, length=300, field=_TEN_BITS)),
        hamming_indep,
    ),
    _Test(
        [f"RandomWalk1 {quantity}" for quantity in QUANTITIES],
        _fixed(1_000_000, 5, partial(tally_walks, length=150, field=Field(0, 30))),
        _conclude_walks,
    ),
]


def run_smallcrush(data: Data) -> Findings:
    stream = WordStream(data)
    conclusions, spans = [], []
    for test in _TESTS:
        start = stream.position
        try:
            summary = test.reading.summarise(stream, data)
        except StreamEndedError:
            break
        conclusions.append(partial(test.conclude, test.names[0], summary))
        spans.append(stream.position - start)
    rows: list[PValues | NotApplicable] = [
        outcome.row(words_read=words)
        for outcomes, words in zip(data.map(_conclude, conclusions), spans, strict=True)
        for outcome in outcomes
    ]
    notes = [WORD_ORDER]
    if unfinished := _TESTS[len(spans) :]:
        missing = _missing_rows(unfinished, sum(spans), stream.position)
        rows += missing
        notes.append(
            f"The data ended during {unfinished[0].names[0]}, after {len(spans)} of the "
            f"{len(_TESTS)} tests. All of them need about {missing[-1].needs_bits:,} bits."
        )
    return Findings(
        rows,
        parameters={"word_bits": 32, "bit_order": "most significant first"},
        notes=notes,
        details={"words_consumed": sum(spans)},
    )


def _conclude(conclusion: Callable[[], Outcome | list[Outcome]]) -> list[Outcome]:
    outcomes = conclusion()
    return outcomes if isinstance(outcomes, list) else [outcomes]


def _missing_rows(tests: Sequence[_Test], start: int, end: int) -> list[NotApplicable]:
    """Rows for the tests from the one that began at word ``start`` and met the data's end."""
    # A bad source can keep a test waiting for longer than is enough for a good one.
    words = start if start + tests[0].reading.enough_words > end else end
    rows = []
    for test in tests:
        words += test.reading.enough_words
        note = f"Needs about {32 * words:,} bits, with those of the tests before it."
        rows += [NotApplicable(name, note=note, needs_bits=32 * words) for name in test.names]
    return rows
