"""How many shots to order, and what they will cost."""

import math
from dataclasses import dataclass

from qharness import Context, Program, UsageError
from qharness.toolkit import symbol_dtype

# A tenth of the service's limit: it costs 0.6% more, and bounds memory and what a failure loses.
JOB_SHOTS = 1_000_000
FIRST_JOB_SHOTS = 8192

# From IBM's guide "Estimate job run time".
SHOT_SECONDS = 350e-6
_JOB_SECONDS = 2.0
_PILOT_SHOTS = 2**16
_MAX_LISTED_WIDTH = 20


@dataclass(frozen=True)
class Price:
    """Estimated QPU seconds for a circuit on a device."""

    shot_seconds: float

    def of(self, shots: int) -> float:
        return _JOB_SECONDS * -(-shots // JOB_SHOTS) + self.shot_seconds * shots

    def shots_for(self, seconds: float) -> int:
        """The most shots that so many seconds buy."""
        jobs, rest = divmod(max(seconds, 0), self.of(JOB_SHOTS))
        return int(jobs) * JOB_SHOTS + int(max(rest - _JOB_SECONDS, 0) / self.shot_seconds)


def with_margin(shots: int) -> int:
    """A little more than the estimate, because falling short costs another job and its queue."""
    return math.ceil(1.02 * shots + 3 * math.sqrt(shots))


def next_job(order: int, *, yield_known: bool) -> int:
    """The shots in an order's next job. A large guess starts small, to measure the device."""
    if not yield_known and order > 4 * FIRST_JOB_SHOTS:
        order = FIRST_JOB_SHOTS
    return min(order, JOB_SHOTS)


def first_guess(program: Program, context: Context) -> int:
    """The shots that a noiseless device would need. The pilot's own shots are never tested."""
    rng = context.rng()
    dtype = symbol_dtype(2**program.width)
    if program.ideal and program.width <= _MAX_LISTED_WIDTH:
        probabilities = program.ideal()
        pilot = rng.choice(
            probabilities.size, _PILOT_SHOTS, p=probabilities / probabilities.sum()
        ).astype(dtype)
        if pilot.min() != pilot.max():
            try:
                return program.shots_needed(pilot)
            except UsageError:
                pass  # The ideal circuit gives no bits, but the device's noise may.
    return program.shots_needed(rng.integers(2**program.width, size=_PILOT_SHOTS, dtype=dtype))
