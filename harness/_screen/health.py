"""The health tests of SP 800-90B on every sample, where the run credits or claims entropy."""

from collections.abc import Mapping
from typing import Any

from qharness._screen.batches import Batch
from qharness._screen.signals import Location, Signal
from qharness._verdicts.screening import FINDING_BELOW
from qharness.toolkit import HealthTests


class Health:
    def __init__(self, first: Batch, min_entropy: float) -> None:
        self._min_entropy = min_entropy
        self._tests = HealthTests(min_entropy, first.stream.alphabet)

    def add(self, batch: Batch) -> None:
        self._tests.add(batch.symbols())

    def signals(self) -> dict[str, Signal | None]:
        runs, windows = self._tests.repetition_count(), self._tests.adaptive_proportion()
        highest = windows["highest_count"]
        return {
            "repetition_count": self._signal(
                runs, f"one value comes {runs['longest_run']:,} times in a row"
            ),
            "adaptive_proportion": self._signal(
                windows,
                f"one value makes up to {highest:,} of {windows['window']:,} samples",
            ),
        }

    def _signal(self, outcome: Mapping[str, Any], words: str) -> Signal | None:
        if outcome["p"] >= FINDING_BELOW:
            return None
        details = {key: fact for key, fact in outcome.items() if key not in ("p", "spans")}
        return Signal(
            outcome["p"],
            f"{words}, {{place}}. At {self._min_entropy:.4g} bits a symbol the cutoff is "
            f"{outcome['cutoff']:,}, and there were {outcome['alarms']:,} alarms in all",
            [Location(*span) for span in outcome["spans"]],
            {**details, "min_entropy": self._min_entropy},
        )
