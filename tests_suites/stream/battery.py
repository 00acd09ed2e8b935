"""The checks' running totals, and the evidence that they give at a look."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeVar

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
from qharness.tests_suites.stream.words import Block

FIRST_LOOK_BYTES = 1024
WINDOW_BYTES = 64 * MIB
"""Window checks read from the first so many bytes since the last look, or since the start."""

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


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


class Battery:
    def __init__(self, checks: Sequence[tuple[str, Check]], parallel_map: ParallelMap) -> None:
        self._tests = [test for test, _ in checks]
        self._checks = [check for _, check in checks]
        self._map = parallel_map
        self.length = 0
        """The bytes that have been added."""
        self._counts: dict[int, Array] = {}
        self._samples: dict[int, list[Array]] = defaultdict(list)
        self._window_words = np.zeros(len(checks), np.int64)
        """The most words that each window check has read at once."""
        # Pages that are never written take no memory.
        self._window = np.empty(WINDOW_BYTES, np.uint8)
        self._window_start = self._window_size = 0

    def add(self, blocks: Iterable[Block]) -> Iterator[None]:
        """Count the next blocks, which end by the next look. It yields after each."""
        for size, parts in self._map(_scan, map(self._task, blocks)):
            for index, part in parts.items():
                if isinstance(self._checks[index], SampleCheck):
                    self._samples[index].append(part)
                elif index in self._counts:
                    self._counts[index] += part
                else:
                    self._counts[index] = part.astype(np.int64)
            self.length += size
            yield

    def remember(self, block: Block) -> None:
        """Keep a copy of the block if window checks may read it."""
        if block.offset >= WINDOW_BYTES and block.offset.bit_count() == 1:
            self._window_start = block.offset
        start = block.offset - self._window_start
        if start < WINDOW_BYTES:
            self._window_size = start + block.data.size
            self._window[start : self._window_size] = block.data

    def look(self) -> dict[str, Finding]:
        """Each test's evidence at the present length. A test with nothing new is left out."""
        by_test = defaultdict(list)
        for index, evidence in self.evaluate().items():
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
        return dict(zip(tasks, self._map(_call, tasks.values()), strict=True))

    def state(self) -> dict[str, Array]:
        """Everything but the window, which ``remember`` fills again."""
        samples = {f"sample-{i}": np.concatenate(parts) for i, parts in self._samples.items()}
        counts = {f"counts-{i}": counts for i, counts in self._counts.items()}
        return {"length": np.array(self.length), "words": self._window_words, **samples, **counts}

    def restore(self, state: dict[str, Array]) -> None:
        self.length, self._window_words = int(state["length"]), state["words"]
        for index in range(len(self._checks)):
            if f"counts-{index}" in state:
                self._counts[index] = state[f"counts-{index}"]
            if f"sample-{index}" in state:
                self._samples[index] = [state[f"sample-{index}"]]

    def _task(self, block: Block) -> tuple[Block, dict[int, CountCheck | SampleCheck]]:
        self.remember(block)
        due = {
            index: check
            for index, check in enumerate(self._checks)
            if isinstance(check, SampleCheck)
            or (isinstance(check, CountCheck) and check.share.includes(block.offset, index))
        }
        return block, due

    def _evaluation(self, index: int) -> Callable[[], Evidence] | None:
        check = self._checks[index]
        if isinstance(check, CountCheck):
            return partial(check.evaluate, self._counts[index])
        if isinstance(check, SampleCheck):
            length = next_look(self.length - 1)
            earlier, *fresh = self._samples[index]
            sample = np.concatenate([check.thin(earlier, length), *fresh])
            self._samples[index] = [sample]
            return partial(check.evaluate, sample, length)
        data = self._window[: self._window_size]
        data.flags.writeable = False
        window, format = Block(data, self._window_start), check.field.format
        words = min(window.word_count(format), check.words.at(self.length))
        # A longer window is what finds more. Beyond the first, each is also fresh data.
        at_most = words == check.words.most and self.length > WINDOW_BYTES
        if words <= self._window_words[index] and not at_most:
            return None
        self._window_words[index] = words
        return partial(_evaluate_window, check, window.last_words(format, words), words)


def _scan(task: tuple[Block, dict[int, CountCheck | SampleCheck]]) -> tuple[int, dict[int, Array]]:
    block, checks = task
    length = next_look(block.offset)
    return block.data.size, {
        index: check.count(block) if isinstance(check, CountCheck) else check.sample(block, length)
        for index, check in checks.items()
    }


def _evaluate_window(check: WindowCheck, window: Block, words: int) -> Evidence:
    return check.evaluate(window.select_words(check.field.format, slice(-words, None)))


def _call(task: Callable[[], Any]) -> Any:
    return task()
