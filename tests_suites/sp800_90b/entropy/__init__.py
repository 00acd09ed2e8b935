"""The suite ``entropy``."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field

from qharness import Data, Findings, Suite, hookimpl
from qharness.tests_suites.sp800_90b.base import SampleSuite


class Entropy(SampleSuite):
    """Min-entropy per sample of the raw source, by the ten non-IID estimators of SP 800-90B.

    It reads the source's own symbols, whatever the extractor, and keeps the low 8 bits of wider
    ones. Nothing is judged unless min_entropy states a claim. An estimate is not a certification.
    """

    name: ClassVar[str] = "entropy"
    detects: ClassVar[Mapping[str, str]] = {
        "most_common_value": "One value that is more common than the rest.",
        "collision": "Bits that repeat too soon.",
        "markov": "Bits that depend on the bit before.",
        "compression": "Six-bit blocks that come back too soon.",
        "t_tuple": "Short patterns that are too common.",
        "lrs": "Long stretches that occur more than once.",
        "multi_mcw": "A most common value that drifts over time.",
        "lag": "Samples that repeat with a period of up to 128.",
        "multi_mmc": "Samples that follow from up to 16 before them.",
        "lz78y": "Samples that a dictionary of earlier strings predicts.",
        "assessed": "The lowest estimate, in bits a sample.",
        "repetition_count": "A source that sticks on one value.",
        "adaptive_proportion": "A stretch in which one value takes over.",
    }

    min_entropy: float | None = Field(None, gt=0, le=8)
    """The claimed bits a sample. The estimate and both health tests are judged against it."""

    def entropy_claim(self) -> float | None:
        return self.min_entropy

    def assess(self, data: Data) -> Findings:
        from qharness.tests_suites.sp800_90b.entropy.battery import run_battery

        return run_battery(data, self.samples, self.min_entropy)


@hookimpl
def qharness_plugins() -> list[type[Suite]]:
    return [Entropy]
