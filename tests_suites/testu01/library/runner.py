"""Taking the data through one battery, a test at a time."""

import logging
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, islice
from typing import IO

import numpy as np

from qharness import Bits, Data, Findings, UsageError
from qharness.tests_suites.testu01.batteries.file_runner import MAX_BITS
from qharness.tests_suites.testu01.library.accuracy import as_built_in
from qharness.tests_suites.testu01.library.batteries import WORD_BITS, Battery
from qharness.tests_suites.testu01.library.child import PIECE_BYTES, Job, Slots, Stop, run_tests
from qharness.tests_suites.testu01.library.rows import Outcomes, rows_of
from qharness.tests_suites.testu01.words import WordFormat

_log = logging.getLogger("qharness")

_MIN_SECONDS = 20
_LONG_FILE_BITS = 2**28


def run_library(battery: Battery, library: str, data: Data) -> Findings:
    parameters: dict[str, str | int] = {
        "battery": battery.title,
        "word_bits": WORD_BITS,
        "bit_order": "most significant first",
    }
    notes = [WordFormat().describe()]
    outcomes: Outcomes = {}
    bits = None
    if data.most_bits is not None and data.most_bits < battery.min_bits:
        notes.append(
            f"{battery.title} needs {battery.enough_bits:,} bits, and at most {data.most_bits:,} "
            "are on offer, so it was not started."
        )
    elif battery.streamed:
        outcomes = _run_stream(battery, library, data)
    else:
        with tempfile.TemporaryFile() as file:
            parameters["bits"] = size = _copy(data, file)
            if size >= battery.min_bits:
                outcomes = _run_file(battery, library, file, size)
            if size <= MAX_BITS:
                bits = Bits(os.pread(file.fileno(), size // 8, 0))
        if size == MAX_BITS and data.limit is None and data.available(WORD_BITS) == WORD_BITS:
            notes.append(f"Only the first {size:,} bits were tested. Give --bits to test more.")
    stops = [(number, stop) for number, stop in outcomes.items() if isinstance(stop, Stop)]
    notes += [f"In test {number}, TestU01 {stop.description}." for number, stop in stops]
    rows, left_out = rows_of(battery, outcomes)
    if bits:
        rows = as_built_in(battery, rows, bits, data)
    return Findings(rows, checks=left_out, parameters=parameters, notes=notes)


def _run_stream(battery: Battery, library: str, data: Data) -> Outcomes:
    if battery.duration:
        _log.warning(
            f"{battery.title} reads about {battery.bits / 8e9:,.0f} GB and takes roughly "
            f"{battery.duration} on one core, or longer if the source is slow."
        )
    pieces = _pieces(data)
    first = next(pieces, memoryview(b""))
    numbers = range(1, battery.tests + 1)
    job = Job(library, battery.title, numbers, None, battery.seconds * _time_limit_share(first))
    level = logging.INFO if battery.duration else logging.DEBUG
    with closing(run_tests(job, chain([first], pieces))) as tests:
        return dict(_log_progress(battery, enumerate(tests, 1), level))


def _copy(data: Data, file: IO[bytes]) -> int:
    """Write out the bits to test, and count them. A whole file is cut as the built-ins cut it."""
    for piece in islice(_pieces(data), None if data.limit else MAX_BITS // (8 * PIECE_BYTES)):
        try:
            file.write(piece)
            file.flush()
        except OSError as error:
            raise UsageError(
                f"There is no room for a temporary copy of the data ({error.strerror}). "
                "Give fewer --bits, or set TMPDIR to another folder."
            ) from error
    return 8 * file.tell()


def _run_file(battery: Battery, library: str, file: IO[bytes], bits: int) -> Outcomes:
    level = logging.INFO if bits >= _LONG_FILE_BITS else logging.DEBUG
    if bits >= _LONG_FILE_BITS:
        _log.warning(f"{battery.title} on {bits / 8e6:,.0f} MB may take several minutes or more.")
    seconds = max(_MIN_SECONDS, battery.seconds * bits / battery.bits)
    seconds *= _time_limit_share(memoryview(os.pread(file.fileno(), PIECE_BYTES, 0)))
    outcomes: Outcomes = {}
    # Each test starts from the first bit, so a new process can go on where one stopped.
    while numbers := range(len(outcomes) + 1, battery.tests + 1):
        job = Job(library, battery.title, numbers, bits, seconds)
        with closing(run_tests(job, file)) as tests:
            outcomes.update(_log_progress(battery, enumerate(tests, numbers[0]), level))
    return outcomes


def _pieces(data: Data) -> Iterator[memoryview]:
    """The data in whole words."""
    while count := data.available(8 * PIECE_BYTES) // WORD_BITS * WORD_BITS:
        yield data.read_bits(count).packed.data


def _time_limit_share(sample: memoryview) -> float:
    """The share of the usual time limit to allow. Equal points take the close-pair tests a time
    that grows with the square of their number, so data that is mostly repeats gets less."""
    pairs = np.frombuffer(sample, np.uint64, len(sample) // 8)
    return 0.1 if 2 * np.unique(pairs).size < pairs.size else 1.0


def _log_progress(
    battery: Battery, tests: Iterator[tuple[int, Slots | Stop]], level: int
) -> Iterator[tuple[int, Slots | Stop]]:
    started = time.monotonic()
    for number, outcome in tests:
        if isinstance(outcome, Stop):
            summary = f"TestU01 {outcome.description}"
        else:
            summary = "; ".join(f"{name}: p = {p:.3g}" for name, p in outcome if p >= 0)
        place = f"{battery.title} {number}/{battery.tests}, {time.monotonic() - started:.0f} s"
        _log.log(level, "%s: %s", place, summary or "no result")
        yield number, outcome
