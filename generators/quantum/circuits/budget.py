"""One budget of QPU seconds, and one device, for many circuits."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from qharness import Context, Source, UsageError
from qharness.generators.quantum.backends.ibm.sizing import HEADROOM, SHOT_SECONDS, Price

# Room for deep circuits, whose shots take longer than the least.
_MARGIN = 1.5


@dataclass
class Budget:
    seconds: float
    backend: str
    spent: float = 0.0

    @property
    def left(self) -> float:
        return max(0.0, self.seconds - self.spent)

    def check(self, context: Context, circuits: int, shots: int, option: str) -> None:
        """Refuse before the first job what would surely run out before the last."""
        # The last job, like any, needs its headroom.
        least = (circuits - 1 + HEADROOM) * Price(SHOT_SECONDS).of(shots)
        if context.backend(self.backend).name == "ibm" and least > self.seconds:
            raise UsageError(
                f"{circuits:,} circuits of {shots:,} shots would need at least {least:,.0f} QPU "
                f"seconds, and the budget for them all is {self.seconds:g}. Nothing was spent. "
                f"To allow it, set {option}{math.ceil(_MARGIN * least)}."
            )

    def charge(self, source: Source) -> None:
        # A charge that is not yet settled may still rise to what was reserved for it.
        details = source.details
        self.spent += details.get("qpu_seconds_reserved") or details.get("qpu_seconds", 0.0)
        if self.backend == "ibm":
            # The least busy device changes, and figures from different devices are not one curve.
            self.backend = source.details["device"]

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """A backend knows only what is left, so its refusal needs the whole sum beside it."""
        try:
            yield
        except UsageError as error:
            if not self.spent:
                raise
            raise UsageError(
                f"Earlier circuits used {self.spent:,.1f} of {self.seconds:g} QPU seconds, and "
                "their shots are saved; to go on, add a larger --budget to --resume. "
                f"Of the next circuit alone: {error}"
            ) from None
