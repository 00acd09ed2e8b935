"""The evidence at each look, and the rows that it makes.

Every look gets the same share of the allowance for false alarms (Bonferroni), so the verdict holds
whenever the run stops, and whatever made it stop.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from qharness import Findings, NotApplicable, PValues
from qharness.tests_suites.stream.battery import FIRST_LOOK_BYTES, Finding
from qharness.tests_suites.stream.words import WordFormat

MAX_LOOKS = 64
"""Enough for 2^72 bytes, with one more where the data ends."""

_UNITS = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB")
_NOTABLE_P = 0.01
"""Above this, what a test came closest to finding is only noise, and is not described."""
_DECISIVE_LOG_P = math.log(1e-9)
"""A row describes the first look with evidence this strong, or else its strongest."""


class Look(NamedTuple):
    length: int
    """In bytes."""
    findings: dict[str, Finding]


def format_length(length: int) -> str:
    power = min(len(_UNITS) - 1, max(0, length.bit_length() - 1) // 10)
    return f"{length / 1024**power:.4g} {_UNITS[power]}"


def _corrected(finding: Finding) -> float:
    """The logarithm of a p-value that allows for every look."""
    return min(0.0, finding.log_p + math.log(MAX_LOOKS))


@dataclass
class History:
    tests: Sequence[str]
    formats: Sequence[WordFormat]
    looks: list[Look] = field(default_factory=list)
    failure: Look | None = None
    """The first look at which the verdict was fail."""

    @property
    def length(self) -> int:
        return self.looks[-1].length if self.looks else 0

    @property
    def has_evidence(self) -> bool:
        """Whether any p-value is below 1."""
        return any(_corrected(each) for look in self.looks for each in look.findings.values())

    def rows(self) -> list[PValues | NotApplicable]:
        return [self._row(test) for test in self.tests]

    def culprit(self, length: int) -> str:
        """Which test had the strongest evidence by some length, and in which bits."""
        seen = [
            each for look in self.looks if look.length <= length for each in look.findings.items()
        ]
        test, finding = min(seen, key=lambda each: each[1].log_p)
        return f"{test}, in {finding.view}"

    def findings(self, notes: Sequence[str]) -> Findings:
        headline = ""
        if self.failure:
            headline = f"Failed at {format_length(self.failure.length)}: "
            headline += f"{self.culprit(self.failure.length)}."
        elif self.looks:
            headline = f"Tested to {format_length(self.length)}."
        evidence = {
            test: [
                round(-_corrected(look.findings[test]) / math.log(10), 3) + 0.0
                if test in look.findings
                else None
                for look in self.looks
            ]
            for test in self.tests
        }
        return Findings(
            self.rows(),
            headline=headline,
            parameters={"words": [str(format) for format in self.formats]},
            notes=notes,
            details={
                "failed_at_bytes": self.failure.length if self.failure else None,
                "looks": {"bytes": [look.length for look in self.looks], "evidence": evidence},
            },
        )

    def _row(self, test: str) -> PValues | NotApplicable:
        seen = [(look.findings[test], look.length) for look in self.looks if test in look.findings]
        if not seen:
            needs = 8 * FIRST_LOOK_BYTES
            return NotApplicable(test, note=f"Needs at least {needs:,} bits.", needs_bits=needs)
        p = math.exp(min(_corrected(finding) for finding, _ in seen))
        finding, length = min(seen, key=lambda each: max(_corrected(each[0]), _DECISIVE_LOG_P))
        if p > _NOTABLE_P:
            return PValues(test, [p])
        return PValues(
            test,
            [p],
            note=f"At {format_length(length)}, in {finding.view}: {finding.effect}.",
            details={"bytes": length, "view": finding.view},
        )
