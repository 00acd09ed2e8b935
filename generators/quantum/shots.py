"""A mixer's stream of shots, from its exact distribution of steps."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness import Context, Law, Source, Symbols
from qharness.generators.quantum.mixing import Group

Mode: TypeAlias = Literal["independent", "chain"]

_CHAIN_NOTE = (
    "Each shot starts from the one before, so the shots are a random walk and are not "
    "independent in general. The exact TV is the long-run one; min-entropy is a step's."
)


def simulate(
    steps: NDArray[np.float64], group: Group, initial: int, mode: Mode, context: Context
) -> Source:
    """Shots that each start from ``initial``, or in a chain each from the shot before."""
    from qharness.generators.sampling import Sampler

    if mode == "independent":
        return independent(Law.of(group.shift(steps, initial)), context)
    reached = group.span(steps > 0)
    long_run = Law.of(group.shift(reached / np.count_nonzero(reached), initial))
    return Source(
        alphabet=group.size,
        chunks=partial(_walk, partial(Sampler(steps).blocks, context), group, initial),
        origin="simulator",
        repeatable=True,
        law=replace(long_run, min_entropy=Law.of(steps).min_entropy),
        notes=[_CHAIN_NOTE],
    )


def independent(law: Law, context: Context) -> Source:
    """Endless independent draws from a listed distribution."""
    from qharness.generators.sampling import Sampler

    assert law.probabilities is not None
    sampler = Sampler(law.probabilities)
    return Source.of_blocks(
        partial(sampler.block, context),
        block_size=sampler.block_size,
        alphabet=law.probabilities.size,
        origin="simulator",
        law=law,
    )


def first_shots(blocks: Callable[[], Iterable[Any]], count: int | None) -> Iterator[Symbols]:
    """The first ``count`` symbols of an endless stream, or all of it."""
    for block in blocks() if count != 0 else ():
        yield block[:count]
        if count is not None and (count := count - len(block)) <= 0:
            return


def markov_chain(transitions: NDArray[np.float64], initial: int, context: Context) -> Source:
    """A chain in which row x of ``transitions`` is the distribution of the shot after x."""
    from qharness.generators.quantum.markov_kernels import step_through
    from qharness.generators.sampling import BLOCK_SIZE

    size = len(transitions)
    thresholds = transitions.cumsum(axis=1)
    thresholds /= thresholds[:, -1:]

    def chunks() -> Iterator[Symbols]:
        state = initial
        for index in itertools.count():
            states = np.empty(BLOCK_SIZE, np.uint8)
            step_through(thresholds, context.rng(index).random(BLOCK_SIZE), state, states)
            state = int(states[-1])
            yield states

    # Staying put half the time changes no long-run share, and makes a periodic chain settle.
    settled = (transitions + np.eye(size)) / 2
    for _ in range(64):
        settled = settled @ settled
        settled /= settled.sum(axis=1, keepdims=True)
    long_run = settled[initial]
    likeliest = float(transitions[long_run > 0].max())
    return Source(
        alphabet=size,
        chunks=chunks,
        origin="simulator",
        repeatable=True,
        law=replace(Law.of(long_run), min_entropy=max(0.0, -math.log2(likeliest))),
        notes=[
            _CHAIN_NOTE,
            "A step's distribution comes from simulating the circuit from each state.",
        ],
    )


def _walk(
    blocks: Callable[[], Iterable[Symbols]], group: Group, position: int
) -> Iterator[Symbols]:
    from qharness.generators.sampling.kernels import walk

    for steps in blocks():
        positions = np.empty_like(steps)
        walk(steps, position, group.radix, group.digits, positions)
        position = int(positions[-1])
        yield positions
