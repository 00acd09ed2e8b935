"""The checks' running totals, and the evidence that they give at a look."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np

from qharness.tests_suites.stream.bounds import strongest
from qharness.tests_suites.stream.checks import (
    MIB,
    Array,
    Check,
    CountCheck,
    Evidence,
    SampleCheck,
    WindowCheck,
)
from qharness.tests_suites.stream.words import Block, read_only

FIRST_LOOK_BYTES = 1024
WINDOW_BYTES = 64 * MIB
"""Window checks read from the last so many bytes before a look."""
_RECHECK_WORDS = 2**11
"""A window check that cannot yet grow reads so many of the latest words, in case they changed."""
_MIN_RECHECK_WORDS = 2**7
_MAX_WORDS_AT_ONCE = 2**23
"""A check takes up to 40 bytes a word while it is evaluated."""
_BUNDLES = 8
_MAX_PARTS = 1024
"""A sample's parts are joined when there are so many, since each takes memory even if empty."""

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_Scanned: TypeAlias = tuple[int, dict[int, Array], dict[int, Array]]
"""A block's size, counts and samples."""


class ParallelMap(Protocol):
    def __call__(
        self, function: Callable[[_Item], _Result], items: Iterable[_Item], /
    ) -> Iterator[_Result]: ...


class Finding(NamedTuple):
    """The strongest evidence of one test at one look, corrected for the number of its views."""

    log_p: float
    view: str
    effect: str


def next_look(length: int) -> int:
    """The first power of two, in bytes, beyond this length."""
    return max(FIRST_LOOK_BYTES, 1 << length.bit_length())


@dataclass
class Totals:
    """All that a resumed run needs, but for the window. Checks are known by their positions."""

    length: int = 0
    """The bytes that have been added."""
    counts: dict[int, Array] = field(default_factory=dict)
    samples: dict[int, list[Array]] = field(default_factory=dict)
    window_words: dict[int, int] = field(default_factory=dict)
    """The most words that each window check has read at once."""


class Battery:
    def __init__(self, checks: Sequence[tuple[str, Check]], parallel_map: ParallelMap) -> None:
        self._tests = [test for test, _ in checks]
        self._checks = [check for _, check in checks]
        self._counters = {i: c for i, c in enumerate(self._checks) if isinstance(c, CountCheck)}
        self._samplers = {i: c for i, c in enumerate(self._checks) if isinstance(c, SampleCheck)}
        self._map = parallel_map
        self.totals = Totals()
        # Pages that are never written take no memory.
        self._window = np.empty(WINDOW_BYTES, np.uint8)
        self._recent = Block(self._window[:0], 0)
        """The longest stretch that is held and that reaches the present length."""

    @property
    def length(self) -> int:
        return self.totals.length

    def add(self, blocks: Iterable[Block]) -> None:
        """Count the next blocks, which must end by the next look."""
        totals = self.totals
        for size, counts, samples in self._map(_call, map(self._scan_task, blocks)):
            for index, part in counts.items():
                if index in totals.counts:
                    totals.counts[index] += part
                else:
                    totals.counts[index] = part.astype(np.int64)
            for index, part in samples.items():
                parts = totals.samples.setdefault(index, [])
                parts.append(part)
                if len(parts) > _MAX_PARTS:
                    parts[1:] = [np.concatenate(parts[1:])]
            totals.length += size

    def skip(self, blocks: Iterable[Block]) -> None:
        """Pass over blocks whose totals are already known."""
        for block in blocks:
            self._remember(block)
            self.totals.length += block.data.size

    def _remember(self, block: Block) -> None:
        """Keep the block for the window checks, joined to those before it if a look is near."""
        first = max(0, next_look(block.offset) - WINDOW_BYTES)
        if block.offset < first:
            self._recent = block
        else:
            end = block.offset - first + block.data.size
            self._window[block.offset - first : end] = block.data
            self._recent = Block(read_only(self._window[:end]), first)

    def by_test(self, evaluated: dict[int, Evidence]) -> dict[str, Finding]:
        """Each test's strongest evidence. A test with nothing new is left out."""
        by_test = defaultdict(list)
        for index, evidence in evaluated.items():
            by_test[self._tests[index]].append((evidence, self._checks[index].view))
        findings = {}
        for test, found in by_test.items():
            log_p, effect = strongest([evidence for evidence, _ in found])
            findings[test] = Finding(log_p, min(found, key=lambda each: each[0].log_p)[1], effect)
        return findings

    def evaluate(self) -> dict[int, Evidence]:
        """The evidence of each check that has something new, by its position."""
        tasks = {
            index: task
            for index in range(len(self._checks))
            if (task := self._evaluation(index)) is not None
        }
        evidence: dict[int, Evidence] = {}
        for wave in self._waves(tasks):
            # Dealt into bundles of about equal cost, since a slow task holds up those behind it.
            bundles = [{i: tasks[i] for i in wave[k::_BUNDLES]} for k in range(_BUNDLES)]
            for found in self._map(_call_each, filter(None, bundles)):
                evidence |= found
        return dict(sorted(evidence.items()))

    def _waves(self, indices: Iterable[int]) -> Iterator[list[int]]:
        """Groups of checks that fit in memory together, however many cores there are."""
        sizes = {index: self.totals.window_words.get(index, 0) for index in indices}
        sizes |= {index: len(self.totals.samples[index][0]) for index in self._samplers}
        wave: list[int] = []
        for index in sorted(sizes, key=sizes.__getitem__, reverse=True):
            if wave and sum(map(sizes.__getitem__, wave)) + sizes[index] > _MAX_WORDS_AT_ONCE:
                yield wave
                wave = []
            wave.append(index)
        yield wave

    def _scan_task(self, block: Block) -> Callable[[], _Scanned]:
        self._remember(block)
        counters = {i: c for i, c in self._counters.items() if c.share.includes(block.offset, i)}
        samplers = {i: c for i, c in self._samplers.items() if c.share.includes(block.offset, i)}
        return partial(_scan, block, counters, samplers)

    def _evaluation(self, index: int) -> Callable[[], Evidence] | None:
        check = self._checks[index]
        if isinstance(check, CountCheck):
            return partial(check.evaluate, self.totals.counts[index])
        if isinstance(check, SampleCheck):
            length = next_look(self.length - 1)
            earlier, *fresh = self.totals.samples[index]
            sample = np.concatenate([check.thin(earlier, length), *fresh])
            self.totals.samples[index] = [sample]
            return partial(check.evaluate, sample, length)
        format = check.field.format
        words = min(self._recent.word_count(format), check.words.at(self.length))
        if words > self.totals.window_words.get(index, 0) or words == check.words.most:
            self.totals.window_words[index] = words
        elif self.length > MIB and words >= _MIN_RECHECK_WORDS:
            words = min(words, _RECHECK_WORDS)
        else:
            return None
        return partial(_evaluate_window, check, self._recent.last_words(format, words), words)


def _scan(
    block: Block, counters: dict[int, CountCheck], samplers: dict[int, SampleCheck]
) -> _Scanned:
    length = next_look(block.offset)
    return (
        block.data.size,
        {index: check.count(block) for index, check in counters.items()},
        {index: check.sample(block, length) for index, check in samplers.items()},
    )


def _evaluate_window(check: WindowCheck, window: Block, words: int) -> Evidence:
    return check.evaluate(window.select_words(check.field.format, slice(-words, None)))


def _call_each(tasks: dict[int, Callable[[], Evidence]]) -> dict[int, Evidence]:
    return {index: task() for index, task in tasks.items()}


def _call(task: Callable[[], _Result]) -> _Result:
    return task()
