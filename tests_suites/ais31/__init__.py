"""The suite ``ais31``."""

from collections.abc import Mapping
from typing import ClassVar, Literal

from pydantic import Field, field_validator

from qharness import Data, Findings, Suite, hookimpl
from qharness.tests_suites.ais31.sizes import PROCEDURE_B_BITS, procedure_a_bits


class Ais31(Suite):
    """Test procedures A and B (T0 to T8) of BSI's AIS 31 of 2011. This is not the suite of 2024.

    The standard's own rule gives the verdict. Two failed tests fail a procedure. After exactly one
    it is repeated on the data that follows, or is suspect if there is none.
    """

    name: ClassVar[str] = "ais31"
    detects: ClassVar[Mapping[str, str]] = {
        "t0": "Disjointness: a 48-bit word that occurs twice among 65,536.",
        "t1": "Monobit: sequences with too many or too few ones.",
        "t2": "Poker: sequences whose groups of four bits are unevenly spread.",
        "t3": "Runs: sequences with too many or too few runs of some length.",
        "t4": "Long run: sequences with a run of 34 or more equal bits.",
        "t5": "Autocorrelation: bits that follow those up to 5,000 places before.",
        "t6": "Uniform distribution: bias (a), or dependence on the bit before (b).",
        "t7": "Homogeneity: dependence on the bit two (a) or three (b) places before.",
        "t8": "Entropy: Coron's estimate of the bits of entropy in a byte.",
    }

    procedure: Literal["a", "b", "both"] = "both"
    """a is T0 to T5, meant for the generator's output. b is T6 to T8, meant for its raw bits.
    Each starts at the first bit."""
    word_bits: int = Field(default=1, ge=1, le=256)
    """The width of the generator's numbers. Procedure A also tests each bit position apart."""

    @field_validator("procedure", mode="before")
    @classmethod
    def _either_case(cls, name: object) -> object:
        return name.lower() if isinstance(name, str) else name

    @property
    def needs_uniform(self) -> bool:  # type: ignore[override]
        """Procedure B allows raw bits some bias, so its pass does not claim that they are fair."""
        return self.procedure != "b"

    def bits_wanted(self) -> int:
        """Enough for the one repeat that the standard allows."""
        a, b = procedure_a_bits(self.word_bits), PROCEDURE_B_BITS
        return 2 * {"a": a, "b": b, "both": max(a, b)}[self.procedure]

    def assess(self, data: Data) -> Findings:
        from qharness.tests_suites.ais31.battery import run_battery

        return run_battery(
            data, "AB" if self.procedure == "both" else self.procedure.upper(), self.word_bits
        )


@hookimpl
def qharness_plugins() -> list[type[Suite]]:
    return [Ais31]
