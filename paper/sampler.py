"""What the replication needs from the command that runs it."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from qharness import Context, Generator, Source
from qharness.schema import Point


class Reading(Protocol):
    """A generator at one number of steps."""

    point: Point
    source: Source
    counts: NDArray[np.int64] | None


class StepSampler(Protocol):
    """Opens generators as a sweep does. Each saves its shots in the run's subfolder ``place``."""

    seed: int
    shots: int

    def context(self, generator: Generator, place: str) -> Context: ...
    def read(self, generator: Generator, steps: Sequence[int], place: str) -> Iterator[Reading]: ...
    def spec_of(self, generator: Generator) -> str: ...
