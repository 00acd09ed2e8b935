"""One budget of QPU seconds, and one device, for many circuits."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from qharness import Context, Program, Source, UsageError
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
        if self.is_hardware(context):
            self._check_price(circuits, shots, option, Price(SHOT_SECONDS))

    def choose_device(self, first: Program, last: Program, circuits: int, context: Context) -> None:
        """The first circuit alone might settle on a device that cannot run or afford the rest."""
        from qharness.generators.quantum.backends.ibm.choosing import device_for_series
        from qharness.generators.quantum.backends.ibm.ledger import Ledger

        if not Ledger(context.folder()).load():
            check = partial(self._check_price, circuits, first.shots or 0, "budget=")
            self.backend = device_for_series(first, last, check)

    def _check_price(self, circuits: int, shots: int, option: str, price: Price) -> None:
        # The last job, like any, needs its headroom.
        least = (circuits - 1 + HEADROOM) * price.of(shots)
        if least > self.seconds:
            raise UsageError(
                f"{circuits:,} circuits of {shots:,} shots would need at least {least:,.0f} QPU "
                f"seconds, and the budget for them all is {self.seconds:g}. Nothing was spent. "
                f"To allow it, set {option}{math.ceil(_MARGIN * least)}."
            )

    def is_hardware(self, context: Context) -> bool:
        return context.backend(self.backend).name == "ibm"

    def charge(self, source: Source) -> None:
        # A charge that is not yet settled may still rise to what was reserved for it.
        details = source.details
        self.spent += details.get("qpu_seconds_reserved") or details.get("qpu_seconds", 0.0)
        if self.backend == "ibm":
            # The least busy device changes, and figures from different devices are not one curve.
            self.backend = details["device"]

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
