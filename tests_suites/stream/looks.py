"""Reading the stream, and looking at every doubling of its length."""

import logging
from collections.abc import Iterator, Sequence

from qharness import Data, Findings
from qharness.tests_suites.stream.battery import FIRST_LOOK_BYTES, Battery, next_look
from qharness.tests_suites.stream.checks import BLOCK_BYTES
from qharness.tests_suites.stream.history import History, Look, format_length
from qharness.tests_suites.stream.selection import select_checks
from qharness.tests_suites.stream.words import Block, WordFormat, word_formats

_log = logging.getLogger("qharness")


def run_looks(data: Data, tests: Sequence[str], word_bits: int | None, *, stop: bool) -> Findings:
    formats = word_formats(word_bits, data.source, is_raw=data.extractor == "raw")
    battery, history = Battery(select_checks(tests, formats), data.map), History(tests, formats)
    if data.available(8 * FIRST_LOOK_BYTES) < 8 * FIRST_LOOK_BYTES:
        return history.findings([])
    while not (stop and history.failure):
        start, end = battery.length, next_look(battery.length)
        for _ in battery.add(_read_blocks(data, start, end)):
            pass
        if battery.length > start:
            _look(data, battery, history)
        if battery.length < end:
            break
    return history.findings(list(_notes(formats)))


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
    look = Look(battery.length, battery.look())
    history.looks.append(look)
    verdict = data.judge(Findings(history.rows()))
    if verdict == "fail" and not history.failure:
        history.failure = look
    cause = "" if verdict == "pass" else f" ({history.describe(look)})"
    _log.info("stream: %9s  %s%s", format_length(look.length), verdict, cause)


def _notes(formats: Sequence[WordFormat]) -> Iterator[str]:
    if len({format.bits for format in formats if format.order}) > 1 and formats[0].bits == 32:
        yield (
            "The word size is not known, so 32 and 64 bits were tried in both byte orders. Giving "
            "--word-bits and --byte-order is faster, and names the weak bits rightly."
        )
