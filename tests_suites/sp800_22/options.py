"""The tests of SP 800-22 and the parameters that users may set."""

from typing import Literal

from pydantic import Field, field_validator

from qharness import Count, Suite, UsageError
from qharness.toolkit import unknown_name

DETECTS = {
    "frequency": "More ones than zeros, or the reverse.",
    "block_frequency": "Stretches that are biased, even if the whole is balanced.",
    "cumulative_sums": "A running balance of ones and zeros that strays too far.",
    "runs": "Bits that change too often or too seldom.",
    "longest_run": "Runs of ones that are too long or too short.",
    "rank": "Linear dependence among nearby 32-bit words.",
    "dft": "Periodic patterns.",
    "non_overlapping_template": "A given short pattern that is too common or too rare.",
    "overlapping_template": "Too many or too few stretches of all ones.",
    "universal": "Data that could be compressed.",
    "approximate_entropy": "Bits that can be predicted from the few before them.",
    "random_excursions": "A running balance that revisits a level oddly between returns to zero.",
    "random_excursions_variant": "A running balance that spends too much or too little time at "
    "a level.",
    "serial": "Patterns of one length that are not equally common.",
    "linear_complexity": "Bits that a short linear feedback shift register could produce.",
}


class NistOptions(Suite):
    sequence_bits: Count = Field(default=1_000_000, ge=1, le=2**31 - 1)
    """Bits in a sequence. If this is not set, shorter data is tested as one sequence."""
    block_frequency_m: Count = Field(default=128, ge=2, le=2**31 - 1)
    """Bits in a block of the block frequency test."""
    non_overlapping_m: int = Field(default=9, ge=2, le=21)
    """Bits in a non-overlapping template. At most 148 templates are used."""
    overlapping_m: int = Field(default=9, ge=2, le=21)
    """Ones in the overlapping template."""
    approximate_entropy_m: int = Field(default=10, ge=1, le=23)
    """Bits of context in the approximate entropy test."""
    serial_m: int = Field(default=16, ge=2, le=24)
    """Bits in a pattern of the serial test."""
    linear_complexity_m: Count = Field(default=500, ge=8, le=100_000)
    """Bits in a block of the linear complexity test."""
    profile: Literal["sts", "corrected"] = "sts"
    """sts shows NIST's numbers; corrected fixes five of its constants. The verdict is the same."""
    tests: tuple[str, ...] = tuple(DETECTS)
    """The tests to run, such as frequency+runs."""

    @field_validator("tests")
    @classmethod
    def _check_tests(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not names:
            raise UsageError("Name at least one test, as in tests=frequency+runs.")
        for name in names:
            if name not in DETECTS:
                raise unknown_name("test", name, DETECTS)
        return tuple(name for name in DETECTS if name in names)
