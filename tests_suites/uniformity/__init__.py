"""The suite ``uniformity``."""

from collections.abc import Mapping
from typing import ClassVar

from qharness import Data, Findings, Suite, hookimpl


class Uniformity(Suite):
    """Whether every symbol is equally likely, before and after extraction, and by how much not.

    It takes any alphabet, and counts that have lost their order. Where the generator knows its
    ideal distribution, it also shows how closely the samples follow it.
    """

    name: ClassVar[str] = "uniformity"
    needs_order: ClassVar[bool] = False
    detects: ClassVar[Mapping[str, str]] = {
        "goodness_of_fit": "Symbols that are not equally common.",
        "peak": "One dominant symbol.",
        "digit_bias": "A qubit, digit or bit that favours some of its values.",
        "balance": "More ones than zeros, or the reverse.",
        "tv_observed": "The sample's total variation distance from uniform.",
        "tv_exact": "The same distance for the generator's exact distribution.",
        "peak_probability": "The share of the commonest symbol.",
        "ideal_fit": "Samples that do not follow the generator's own ideal distribution.",
        "ideal_tv": "The sample's total variation distance from the ideal distribution.",
        "ideal_fidelity": "Whether the device runs its circuit (1) or makes uniform noise (0).",
    }

    def symbols_wanted(self) -> int:
        return 1_000_000

    def assess(self, data: Data) -> Findings:
        from qharness.tests_suites.uniformity.battery import run_battery

        return run_battery(data)


@hookimpl
def qharness_plugins() -> list[type[Suite]]:
    return [Uniformity]
