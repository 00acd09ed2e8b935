"""Reading the stream, and looking at every doubling of its length."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from qharness import Data, Findings, UsageError
from qharness.tests_suites.stream.battery import FIRST_LOOK_BYTES, Battery, Totals, next_look
from qharness.tests_suites.stream.checks import BLOCK_BYTES, MIB
from qharness.tests_suites.stream.history import History, Look, format_length
from qharness.tests_suites.stream.selection import select_checks
from qharness.tests_suites.stream.words import LIKELY_FORMATS, Block, word_formats

_IDENTIFYING_BYTES = MIB
"""A checkpoint is for data that starts with these same bytes. Other data is tested afresh."""
_MIN_CHECKPOINT_BYTES = 256 * MIB
_CHECKPOINT_BYTES = 4096 * MIB
"""A checkpoint follows each look from the least length on, and at most so many bytes between."""

_UNKNOWN_WORDS = (
    "The word size is not known, so 32 and 64 bits were tried in both byte orders. Giving the "
    "word size and byte order is faster, and names the weak bits rightly."
)
_PIPE = (
    "A pipe does not show whether its writer finished or crashed. With --bits, an early end is "
    "reported."
)

_log = logging.getLogger("qharness")


class _Saved(NamedTuple):
    digest: str
    totals: Totals
    history: History


def run_looks(data: Data, tests: Sequence[str], word_bits: int | None, *, stop: bool) -> Findings:
    is_raw = data.extractor == "raw"
    formats = word_formats(word_bits, data.source, is_raw)
    battery, history = Battery(select_checks(tests, formats), data.map), History(tests, formats)
    if data.available(8 * FIRST_LOOK_BYTES) < 8 * FIRST_LOOK_BYTES:
        return history.findings([])
    checkpoint = None
    while not (stop and history.failure):
        if battery.length == _IDENTIFYING_BYTES:
            checkpoint = data.checkpoint((tests, formats, stop, data.digest))
            for saved in list(checkpoint.entries()):
                history = _resume(data, battery, saved, partial(checkpoint.replace, []))
        look_at = next_look(battery.length)
        end = min(look_at, battery.length + _CHECKPOINT_BYTES)
        battery.add(_read_blocks(data, battery.length, end))
        ended = battery.length < end
        if (ended or end == look_at) and battery.length > history.length:
            _look(data, battery, history)
        if ended:
            break
        more = not (stop and history.failure) and 8 * end < (data.most_bits or math.inf)
        if checkpoint and more and end >= _MIN_CHECKPOINT_BYTES:
            checkpoint.replace([_Saved(data.digest, battery.totals, history)])
    notes = [_UNKNOWN_WORDS] if is_raw and formats == LIKELY_FORMATS else []
    is_pipe = data.source.origin == "file" and not data.source.repeatable
    if is_pipe and data.most_bits is None and not history.failure:
        notes.append(_PIPE)
    return history.findings(notes)


def _resume(data: Data, battery: Battery, saved: _Saved, discard: Callable[[], None]) -> History:
    """Read up to where an earlier attempt got, without testing, and take over its totals."""
    _log.info("stream: reading on to %s, where it stopped", format_length(saved.totals.length))
    while (start := battery.length) < saved.totals.length:
        end = min(next_look(start), saved.totals.length)
        battery.skip(_read_blocks(data, start, end))
        if battery.length < end:
            raise UsageError(
                f"The data ended at {format_length(battery.length)}, before the point that this "
                "run had reached. Resume it with the same data, or start a new run."
            )
    if data.digest != saved.digest:
        discard()
        raise UsageError(
            "The data starts as it did before the run was stopped, but differs later. Resume it "
            "again to test the new data from its start."
        )
    battery.totals = saved.totals
    return saved.history


def _read_blocks(data: Data, start: int, end: int) -> Iterator[Block]:
    """The stream between two offsets, or as much of that as there is in whole 64-bit units."""
    for offset in range(start, end, BLOCK_BYTES):
        wanted = 8 * min(BLOCK_BYTES, end - offset)
        bits = data.read_bits(data.available(wanted) // 64 * 64)
        if len(bits):
            yield Block(bits.packed, offset)
        if len(bits) < wanted:
            return


def _look(data: Data, battery: Battery, history: History) -> None:
    look = Look(battery.length, battery.by_test(battery.evaluate()))
    history.looks.append(look)
    verdict = data.judge(Findings(history.rows())) if history.has_evidence else "pass"
    if verdict == "fail" and not history.failure:
        history.failure = look
    cause = "" if verdict == "pass" else f" ({history.culprit(look.length)})"
    _log.info("stream: %9s  %s%s", format_length(look.length), verdict, cause)
