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
JOB_SECONDS = 2.0
HEADROOM = 1.25
"""A job is submitted only if it could cost this many times its estimate and still fit."""

_PILOT_SYMBOLS = 2**16
_MAX_LISTED_WIDTH = 20


@dataclass(frozen=True)
class Price:
    """Estimated QPU seconds for a circuit on a device."""

    shot_seconds: float

    def of(self, shots: int) -> float:
        return JOB_SECONDS * -(-shots // JOB_SHOTS) + self.shot_seconds * shots

    def job_within(self, order: int, seconds: float) -> int:
        """How much of an order one job can take, with headroom, out of so many seconds.

        The service kills a job that overruns its limit, charges for it and returns no shots. So
        jobs shrink as the budget runs out, until one would go mostly on its fixed cost.
        """
        room = math.floor(seconds) / HEADROOM - JOB_SECONDS
        wanted, most = min(order, JOB_SHOTS), math.ceil(room / self.shot_seconds) - 1
        if most >= wanted:
            return wanted
        return max(0, most) if room >= JOB_SECONDS else 0

    def shots_within(self, order: int, seconds: float) -> int:
        """How much of an order can be bought, job after job, at this price."""
        bought = 0
        while shots := self.job_within(order - bought, seconds):
            bought, seconds = bought + shots, seconds - self.of(shots)
        return bought


def with_margin(shots: int) -> int:
    """A little more than the estimate, because falling short costs another job and its queue."""
    return math.ceil(1.02 * shots + 3 * math.sqrt(shots))


def pilot_size(order: int) -> int:
    """A large guess starts with a small job, which measures the device's yield and price."""
    return FIRST_JOB_SHOTS if order > 4 * FIRST_JOB_SHOTS else order


def first_guess(program: Program, lanes: int, context: Context) -> int:
    """The shots that a noiseless device would need. The pilot's own shots are never tested."""
    rng = context.rng()
    dtype = symbol_dtype(2**program.width)
    shots = max(FIRST_JOB_SHOTS, _PILOT_SYMBOLS // lanes)
    shape = (shots, lanes) if lanes > 1 else (shots,)
    if program.ideal and program.width <= _MAX_LISTED_WIDTH:
        ideal = program.ideal()
        pilot = rng.choice(ideal.size, shape, p=ideal / ideal.sum()).astype(dtype)
        if pilot.min() != pilot.max():
            try:
                return program.shots_needed(pilot)
            except UsageError:
                pass  # The ideal circuit gives no bits, but the device's noise may.
    return program.shots_needed(rng.integers(2**program.width, size=shape, dtype=dtype))
