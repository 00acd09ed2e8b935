"""Wide shots: arrays with a row a shot and a column a lane, put together from their parts."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qharness import Context, Program, Source, Symbols, UsageError
from qharness.generators.quantum.shots import first_shots
from qharness.toolkit import symbol_dtype

MAX_LANES = 4096

# Published shots depend on these: a change to them changes what a seed gives.
_BLOCK_SHOTS = 2**16
_BLOCK_SYMBOLS = 2**22
_MERGED_BITS = 12


class Marginal(NamedTuple):
    """The exact distribution of some bits of a shot, which are independent of all the others."""

    bits: Sequence[int]
    probabilities: NDArray[np.float64]


def copies_without_device(program: Program) -> int:
    if program.copies == "all":
        raise UsageError(
            f"backend={program.device} has no fixed number of qubits for `all` to fill. Give a "
            "number, or name a device, such as backend=fake_marrakesh."
        )
    return program.copies or 1


def assemble(
    parts: Iterable[tuple[Sequence[int], NDArray[Any]]], count: int, width: int, lanes: int
) -> Symbols:
    """Shots from the values of their parts, where bit j of a value is ``bits[j]`` of the shot.

    With one lane the result is flat.
    """
    by_lane = np.zeros((lanes, count), symbol_dtype(2**width))
    for bits, values in parts:
        lane, shift = divmod(bits[0], width)
        if shift + len(bits) <= width and list(bits) == list(range(bits[0], bits[-1] + 1)):
            by_lane[lane] |= values.astype(by_lane.dtype, copy=False) << shift
            continue
        for position, bit in enumerate(bits):
            by_lane[bit // width] |= (values >> position & 1).astype(by_lane.dtype) << bit % width
    return by_lane[0] if lanes == 1 else np.ascontiguousarray(by_lane.T)


def merged(marginals: Sequence[Marginal]) -> Marginal:
    """Independent marginals as one, with its bits in rising order."""
    bits = [bit for marginal in marginals for bit in marginal.bits]
    product = np.ones(1)
    for marginal in marginals:
        product = np.outer(marginal.probabilities, product).ravel()
    # The first axis is the most significant bit.
    axes = len(bits) - 1 - np.argsort(bits)[::-1]
    return Marginal(sorted(bits), product.reshape((2,) * len(bits)).transpose(axes).ravel())


def lane_distributions(
    marginals: Sequence[Marginal], width: int, lanes: int
) -> NDArray[np.float64] | None:
    """Each lane's distribution, a row a lane. None if lanes depend on one another."""
    by_lane: list[list[Marginal]] = [[] for _ in range(lanes)]
    for marginal in marginals:
        if min(marginal.bits) // width != max(marginal.bits) // width:
            return None
        by_lane[marginal.bits[0] // width].append(marginal)
    return np.array([merged(own).probabilities for own in by_lane])


def drawn_source(
    marginals: Sequence[Marginal], program: Program, lanes: int, context: Context
) -> Source:
    """Shots of which each part is drawn from its own distribution and random stream."""
    blocks = partial(_blocks, marginals, program.width, lanes, context)
    return Source(
        alphabet=2**program.width,
        chunks=partial(first_shots, blocks, program.shots),
        origin="simulator",
        repeatable=True,
        finite=program.shots is not None,
        length=program.shots and program.shots * lanes,
        lanes=lanes,
    )


def _blocks(
    marginals: Sequence[Marginal], width: int, lanes: int, context: Context
) -> Iterator[Symbols]:
    from qharness.generators.sampling import Sampler

    count = min(_BLOCK_SHOTS, _BLOCK_SYMBOLS // lanes)
    parts = [
        (bits, Sampler(probabilities, count), replace(context, scope=f"{context.scope}/{bits[0]}"))
        for bits, probabilities in _fewer(marginals, width)
    ]
    for index in itertools.count():
        values = ((bits, sampler.block(own, index)) for bits, sampler, own in parts)
        yield assemble(values, count, width, lanes)


def _fewer(marginals: Sequence[Marginal], width: int) -> Iterator[Marginal]:
    """Merge a lane's small parts, since a draw of many bits costs no more than a draw of one."""
    for _, same_lane in itertools.groupby(marginals, lambda marginal: marginal.bits[0] // width):
        group: list[Marginal] = []
        for marginal in same_lane:
            if group and sum(len(each.bits) for each in (*group, marginal)) > _MERGED_BITS:
                yield merged(group)
                group = []
            group.append(marginal)
        yield merged(group)
