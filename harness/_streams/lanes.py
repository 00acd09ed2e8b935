"""Keeping the lanes of a wide source apart, since each has a distribution of its own."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from qharness._errors import UsageError
from qharness._plugins.context import Context
from qharness._plugins.contracts import Extractor
from qharness._plugins.plugin import wrap_plugin_errors
from qharness._plugins.source import Source
from qharness.toolkit import observed_tv, rechunk, tv_floor
from qharness.toolkit._bits import Bits
from qharness.toolkit._symbols import Symbols

Extract = Callable[[Iterator[Symbols], Sequence[Context]], Iterator[Bits]]

# Published bits depend on these: a change to them changes what a wide source gives.
_ROUND_SHOTS = 2**16
_STRIDED_ROUND_SHOTS = 2**12
_MAX_ROUND_SYMBOLS = 2**26

_MAX_NOTES = 6
_MAX_CELLS = 2**24


def links_by_lane(chain: Sequence[Extractor]) -> int:
    """How many of a chain's first links must be given one lane at a time."""
    whole = (position for position, link in enumerate(chain) if link.takes_whole_shots)
    count = next(whole, len(chain))
    return 0 if all(link.is_identity for link in chain[:count]) else count


def lanes_seen(chain: Sequence[Extractor], alphabet: int, lanes: int) -> Iterator[int]:
    """The lanes in each link's input. Bits that are the symbols' own still come shot by shot."""
    for link in chain:
        yield lanes
        keeps_shots = lanes > 1 and link.is_identity and alphabet.bit_count() == 1
        lanes, alphabet = lanes * (alphabet.bit_length() - 1) if keeps_shots else 1, 2


def extracted_by_lane(
    extract: Extract,
    chain: Sequence[Extractor],
    chunks: Iterator[Symbols],
    alphabet: int,
    contexts: Sequence[Context],
) -> Iterator[Bits]:
    """Round after round of shots, give each lane to the chain as if it were a short source.

    The lanes' bits then take turns, so that any stretch of the output draws on all of them.
    """
    lanes = contexts[0].lanes
    contexts[0].notes.append(
        f"Each of the {lanes:,} lanes was extracted alone, and their bits take turns."
    )
    size = lanes * _round_shots(chain, alphabet, lanes)
    for number, symbols in enumerate(rechunk(chunks, alphabet, size)):
        shots = symbols[: symbols.size - symbols.size % lanes].reshape(-1, lanes)
        by_lane = np.ascontiguousarray(shots.T)
        by_lane.flags.writeable = False
        outputs, refusals = [], []
        for lane, own in enumerate(by_lane if len(shots) else ()):
            apart = [_for_lane(context, number, lane) for context in contexts]
            try:
                outputs.append(Bits.join(extract(iter([own]), apart)))
            except UsageError as refusal:
                refusals.append(refusal)
                apart[0].notes.append(f"Lane {lane} was left out of some shots: {refusal}")
            for context, used in zip(contexts, apart, strict=True):
                _gather(used, context)
        # One dead lane, or a short last round, is no reason to give up the others.
        if refusals and not outputs and not number:
            raise refusals[0]
        if any(map(len, outputs)):
            yield _in_turns(outputs)


def _round_shots(chain: Sequence[Extractor], alphabet: int, lanes: int) -> int:
    """Short where the extractor says that it can be cut, and else long enough for most blocks."""
    with wrap_plugin_errors(chain[0]):
        stride = chain[0].stride(alphabet) if len(chain) == 1 else None
        lead_in = chain[0].lead_in()
    if stride:
        shots = stride * math.ceil(_STRIDED_ROUND_SHOTS / stride)
    else:
        shots = max(_ROUND_SHOTS, 4 * lead_in)
    return min(shots, max(2, _MAX_ROUND_SYMBOLS // lanes))


def _for_lane(context: Context, number: int, lane: int) -> Context:
    """With random streams of its own, or an extractor's mask would be the same in every lane."""
    scope = f"{context.scope}/{number}/{lane}"
    return replace(context, scope=scope, lanes=1, notes=[], details={}, _credits=[], _watch=None)


def _gather(used: Context, context: Context) -> None:
    for note in used.notes:
        if note not in context.notes and len(context.notes) < _MAX_NOTES:
            context.notes.append(note)
    context.details.update(used.details | context.details)
    # The lanes' mean is at least the least of them.
    context._credits[:] = sorted(context._credits + used._credits)[:1]


def _in_turns(outputs: Sequence[Bits]) -> Bits:
    """The first bit of each, then the second of each that has one, and so on."""
    absent = 2
    padded = np.full((len(outputs), max(map(len, outputs))), absent, np.uint8)
    for row, bits in zip(padded, outputs, strict=True):
        row[: len(bits)] = bits.unpack()
    turns = padded.T.ravel()
    turns = turns[turns != absent]
    return Bits(np.packbits(turns), turns.size)


class LaneCounts:
    """Each lane's counts. Pooled, lanes with opposite biases would look uniform."""

    def __init__(self, lanes: int, alphabet: int) -> None:
        self.counts = np.zeros((lanes, alphabet), np.int64)
        self._position = 0

    def add(self, symbols: Symbols) -> None:
        lanes, alphabet = self.counts.shape
        starts = np.roll(np.arange(lanes) * alphabet, -self._position)
        cells = np.tile(starts, -(-symbols.size // lanes))[: symbols.size] + symbols.astype(int)
        np.add.at(self.counts.ravel(), cells, 1)
        self._position += symbols.size

    def means(self) -> tuple[float, float, float]:
        """Over the lanes: the observed TV, its floor, and the commonest symbol's min-entropy."""
        seen = self.counts[self.counts.any(axis=1)]
        return (
            float(np.mean([observed_tv(row) for row in seen])),
            tv_floor(int(seen[0].sum()), seen.shape[1]),
            float(np.log2(seen.sum(axis=1) / seen.max(axis=1)).mean()),
        )


def lane_counts(source: Source) -> LaneCounts | None:
    """For a source with lanes, if their symbols are few enough to count."""
    countable = source.lanes > 1 and source.lanes * source.alphabet <= _MAX_CELLS
    return LaneCounts(source.lanes, source.alphabet) if countable else None
