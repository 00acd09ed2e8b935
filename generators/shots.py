"""A mixer's stream of shots, from its exact law of steps."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qharness import Context, Law, Source, Symbols
from qharness.generators.mixing import Group

Mode: TypeAlias = Literal["independent", "chain"]


def simulate(
    steps: NDArray[np.float64], group: Group, initial: int, mode: Mode, context: Context
) -> Source:
    """Shots that each start from ``initial``, or in a chain each from the shot before."""
    from qharness.generators.sampling import Sampler

    if mode == "independent":
        probabilities = group.shift(steps, initial)
        law = Law.of(probabilities)
        chunks = partial(Sampler(probabilities).blocks, context)
        notes = []
    else:
        reached = group.span(steps > 0)
        long_run = Law.of(group.shift(reached / np.count_nonzero(reached), initial))
        law = replace(long_run, min_entropy=Law.of(steps).min_entropy)
        chunks = partial(_walk, partial(Sampler(steps).blocks, context), group, initial)
        notes = [
            "Each shot starts from the one before, so the shots are a random walk and are not "
            "independent in general. The exact TV is the long-run one; min-entropy is a step's."
        ]
    return Source(
        alphabet=group.size,
        chunks=chunks,
        origin="simulator",
        repeatable=True,
        law=law,
        notes=notes,
    )


def _walk(
    blocks: Callable[[], Iterable[Symbols]], group: Group, position: int
) -> Iterator[Symbols]:
    from qharness.generators.sampling_kernels import walk

    for steps in blocks():
        positions = np.empty_like(steps)
        walk(steps, position, group.radix, group.digits, positions)
        position = int(positions[-1])
        yield positions
