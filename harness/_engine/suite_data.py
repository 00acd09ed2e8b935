"""The ``Data`` that a suite reads, and the account of what it read."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import islice, tee
from pathlib import Path
from typing import TypeVar

import numpy as np

from qharness._engine.checkpoints import Checkpoint, Entry
from qharness._engine.coverage import Totals
from qharness._engine.workers import Workers
from qharness._plugins.context import Context
from qharness._plugins.findings import Findings
from qharness._streams.jump import Jump, jump_for
from qharness._streams.opened_source import Chain, OpenedSource, chain_label
from qharness._streams.survey import Survey
from qharness._verdicts.judging import judge
from qharness.schema import Verdict
from qharness.toolkit._bits import Bits
from qharness.toolkit._reader import symbol_reader
from qharness.toolkit._symbols import Symbols

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")

_TASK_SEQUENCES = 256
_CHECKSUM_COLUMNS = 2048


class SuiteData:
    def __init__(
        self,
        opened: OpenedSource,
        chain: Chain,
        *,
        context: Context,
        limit: int | None,
        symbol_limit: int | None,
        survey: Survey,
        checkpoint_folder: Path | None,
        workers: Workers,
        advance: Callable[[int], object],
        bits: Iterable[Bits] | None = None,
        quick_digest: bool = False,
    ) -> None:
        """``bits`` is a pass that the suite may share, in place of one of its own.

        ``quick_digest`` is for a suite that may read without end, faster than SHA-256 can hash.
        """
        self._quick_digest = quick_digest
        self._opened = opened
        self._chain = chain
        self._jumped = 0
        self.source = opened.source
        self.context = context
        self.extractor = chain_label(chain)
        self.limit = limit
        self.symbol_limit = symbol_limit
        self._extraction_error = survey.extraction_error(limit)
        self._checkpoint_folder = checkpoint_folder
        self._workers = workers
        self._advance = advance
        local = opened.bits(chain) if bits is None else bits
        self._bits = workers.bit_reader(opened, chain, limit, survey, local)
        self._symbols = symbol_reader(opened.symbols(), self.source.alphabet, symbol_limit)
        self._digest = hashlib.sha256()
        self.leftover_bits = 0
        self.ended_early = False
        """Whether the bits ended before ``limit``."""

    @property
    def most_bits(self) -> int | None:
        length, width = self.source.length, (self.source.alphabet - 1).bit_length()
        bounds = self.limit, None if length is None else length * width
        return min((bound for bound in bounds if bound is not None), default=None)

    @property
    def bits_seen(self) -> int:
        return max(self._bits.seen, self._jumped)

    @property
    def bits_tested(self) -> int:
        return self._bits.position - self.leftover_bits + self._jumped

    @property
    def symbols_tested(self) -> int:
        return self._symbols.position

    @property
    def totals(self) -> Totals:
        """The lengths of the streams that the suite read to their end."""
        return Totals(self._bits.total, self._symbols.total)

    @property
    def digest(self) -> str:
        return self._digest.hexdigest()

    def available(self, most: int) -> int:
        if self._extraction_error:
            raise self._extraction_error
        # A source that flows once ends by itself, after all that was read from it.
        stopped = self._opened.interruption.requested and self.source.repeatable
        count = 0 if stopped else self._bits.available(most)
        if count < most and self.limit is not None:
            self.ended_early = self._bits.position + count < self.limit
        return count

    def read_bits(self, count: int) -> Bits:
        bits = self._workers.fetch(self._bits.read(self.available(count)))
        if len(bits):
            content = _checksums(bits) if self._quick_digest else bits.packed.data
            self._digest.update(hashlib.sha256(content).digest())
            self._advance(len(bits))
        return bits

    def read_symbols(self, count: int) -> Symbols:
        symbols = self._symbols.read(count)
        if symbols.size:
            self._digest.update(hashlib.sha256(symbols.data).digest())
        return symbols

    def map(
        self, function: Callable[[_Item], _Outcome], items: Iterable[_Item]
    ) -> Iterator[_Outcome]:
        return self._workers.map(function, items)

    @cached_property
    def jump(self) -> Jump | None:
        return jump_for(self._opened, self._chain, self.limit)

    def count_jumped(self, bits: int) -> None:
        assert self.jump is not None
        self._jumped += bits
        self._digest.update(self.jump.fingerprint + bits.to_bytes(8))
        self._advance(bits)

    def judge(self, findings: Findings) -> Verdict:
        return judge(findings).verdict

    def checkpoint(self, key: object) -> Checkpoint:
        return Checkpoint(self._checkpoint_folder, key)

    def map_sequences(
        self, function: Callable[[Bits], _Outcome], sequence_bits: int, most: int | None = None
    ) -> Iterator[_Outcome]:
        if sequence_bits < 1:
            raise ValueError(f"sequence_bits must be at least 1, not {sequence_bits}")
        task = partial(_test_sequences, function, sequence_bits)
        checkpoint = self.checkpoint(task)
        # One copy goes ahead with the tasks; the other meets their results.
        ahead, behind = tee(checkpoint.entries())
        batches = (
            (bits, [digest for digest, _ in islice(ahead, len(bits) // sequence_bits)])
            for bits in self._batches(sequence_bits, most)
        )
        for tested in self.map(task, batches):
            earlier = list(islice(behind, len(tested)))
            entries = [entry or earlier[index] for index, entry in enumerate(tested)]
            checkpoint.append(entries[len(earlier) :])
            for digest, outcome in entries:
                self._digest.update(digest)
                self._advance(sequence_bits)
                yield outcome

    def _batches(self, sequence_bits: int, most: int | None) -> Iterator[Bits]:
        per_task = max(1, min(_TASK_SEQUENCES, self._workers.task_bits // sequence_bits))
        done = 0
        while count := per_task if most is None else min(per_task, most - done):
            bits = self._bits.read(self.available(count * sequence_bits))
            whole, spare = divmod(len(bits), sequence_bits)
            self.leftover_bits += spare
            if whole:
                yield bits
            if whole < count:
                return
            done += whole


def _checksums(bits: Bits) -> bytes:
    """The sums of the rows and columns of the data as 64-bit words, and any bytes left over."""
    whole = bits.packed.size // (8 * _CHECKSUM_COLUMNS) * 8 * _CHECKSUM_COLUMNS
    table = bits.packed[:whole].view("<u8").reshape(-1, _CHECKSUM_COLUMNS)
    sums = np.concatenate([table.sum(axis=0), table.sum(axis=1)]).astype("<u8")
    return sums.tobytes() + bits.packed[whole:].tobytes()


def _test_sequences(
    function: Callable[[Bits], object], sequence_bits: int, batch: tuple[Bits, list[bytes]]
) -> list[Entry | None]:
    """Each sequence's entry; None for one whose digest is the one that the checkpoint has."""
    bits, known = batch
    entries: list[Entry | None] = []
    for index in range(len(bits) // sequence_bits):
        sequence = bits[index * sequence_bits : (index + 1) * sequence_bits]
        digest = hashlib.sha256(sequence.packed.data).digest()
        entries.append(None if digest in known[index : index + 1] else (digest, function(sequence)))
    return entries
