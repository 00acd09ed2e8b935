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
_LEAST_PRICE = Price(SHOT_SECONDS)


@dataclass
class Budget:
    seconds: float
    backend: str
    spent: float = 0.0

    @property
    def left(self) -> float:
        return max(0.0, self.seconds - self.spent)

    def starts_on_hardware(self, first: Context) -> bool:
        """Whether the first circuit, which has this context, is yet to be bought."""
        if first.backend(self.backend).name != "ibm":
            return False
        from qharness.generators.quantum.backends.ibm.ledger import Ledger

        return Ledger(first.folder()).load() is None

    def check(self, circuits: int, shots: int, option: str, price: Price = _LEAST_PRICE) -> None:
        """Refuse before the first job what would surely run out before the last."""
        # The last job, like any, needs its headroom, in whole seconds.
        least = (circuits - 1) * price.of(shots) + math.ceil(HEADROOM * price.of(shots))
        if least > self.seconds:
            raise UsageError(
                f"{circuits:,} circuits of {shots:,} shots would need at least {least:,.0f} QPU "
                f"seconds, and the budget for them all is {self.seconds:g}. Nothing was spent. "
                f"To allow it, set {option}{math.ceil(_MARGIN * least)}."
            )

    def choose_device(self, first: Program, last: Program, circuits: int) -> None:
        """The first circuit alone might settle on a device that cannot run or afford the rest."""
        from qharness.generators.quantum.backends.ibm.choosing import device_for_series

        check = partial(self.check, circuits, first.shots or 0, "budget=")
        self.backend = device_for_series(first, last, check)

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
