"""The decision rule of AIS 31, which is the same for both procedures.

With no failed test a procedure passes, and with two or more it fails. With exactly one it is
repeated once on fresh data, and the repeat must be clean.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from qharness import Bits, Data, Decision, Findings, NotApplicable
from qharness.tests_suites.ais31.outcome import Attempt, Outcome
from qharness.tests_suites.ais31.procedure_a import procedure_a
from qharness.tests_suites.ais31.procedure_b import procedure_b
from qharness.tests_suites.ais31.sizes import PROCEDURE_B_BITS
from qharness.toolkit import counted

_EDITION = (
    "These are the procedures of AIS 31 of 2011, not the test suite of 2024. Passing them is not a "
    "certification, which also needs a stochastic model of the source."
)
# Procedure B's need is only estimated, so the advice is rounded up with room to spare.
_MARGIN, _ROUND_TO = 1.03, 100_000


class _Buffer:
    """Keeps the bits read so far, so that each procedure can start from the first."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self.bits = Bits()

    def window(self, start: int, size: int) -> Bits:
        if (missing := start + size - len(self.bits)) > 0:
            self.bits = Bits.join([self.bits, self._data.read_bits(missing)])
        return self.bits[start : start + size]


@dataclass(frozen=True)
class _Procedure:
    name: str
    first: Attempt
    repeat: Attempt | None

    @property
    def verdict(self) -> Literal["pass", "suspect", "fail", "not_applicable"]:
        if self.first.failures > 1 or (self.repeat and self.repeat.failures):
            return "fail"
        if self.first.failures:
            return "pass" if self.repeat and self.repeat.complete else "suspect"
        return "pass" if self.first.complete else "not_applicable"

    @property
    def bits_needed(self) -> int:
        """To reach a decision, repeat included."""
        end = self.repeat.end if self.repeat else self.first.end * (1 + self.first.failures)
        if self.name == "A":
            return end
        return max(PROCEDURE_B_BITS, -(-int(end * _MARGIN) // _ROUND_TO) * _ROUND_TO)

    @property
    def need(self) -> str:
        about = "about " if self.name == "B" else ""
        return f"{about}{self.bits_needed:,} bits ({-(-self.bits_needed // 8):,} bytes)"

    def sentence(self, available: int) -> str:
        opening = f"Procedure {self.name}"
        if self.verdict == "not_applicable":
            return f"{opening} needs {self.need}, and there are {available:,}."
        if not self.first.failures:
            return f"{opening} passed."
        if self.first.failures > 1:
            return f"{opening} failed {self.first.failures:,} tests."
        if self.verdict == "suspect":
            return (
                f"{opening} failed one test, so AIS 31 calls for a repeat on fresh data. That "
                f"needs {self.need} in all, and there are {available:,}."
            )
        failures = self.repeat.failures if self.repeat else 0
        outcome = f"failed {counted(failures, 'test')}" if failures else "passed"
        return f"{opening} failed one test, and its repeat on fresh data {outcome}."

    def row(self, outcome: Outcome, *, repeat: bool = False) -> Decision | NotApplicable:
        variant = f"{outcome.variant} (repeat)".strip() if repeat else outcome.variant
        if outcome.passed is None:
            note = f"Procedure {self.name} needs {self.need}."
            return NotApplicable(
                outcome.test, variant=variant, note=note, needs_bits=self.bits_needed
            )
        failure: Literal["fail", "suspect"] = "fail" if self.verdict == "fail" else "suspect"
        return Decision(
            outcome.test,
            "pass" if outcome.passed else failure,
            variant=variant,
            value=outcome.value,
            evidence=outcome.finding,
            details={**outcome.details, "passed": outcome.passed},
            # A clean repeat overrules the one failure.
            advisory=not outcome.passed and self.verdict == "pass",
        )


def run_battery(data: Data, names: str, word_bits: int) -> Findings:
    buffer = _Buffer(data)
    attempts: dict[str, Callable[[int], Attempt]] = {
        "A": partial(procedure_a, buffer.window, word_bits=word_bits),
        "B": partial(procedure_b, buffer.window),
    }
    procedures = [_run(name, attempts[name]) for name in names]
    rows = [each.row(outcome) for each in procedures for outcome in each.first.outcomes]
    repeats = [
        each.row(outcome, repeat=True)
        for each in procedures
        if each.repeat
        for outcome in each.repeat.outcomes
        if outcome.passed is not None
    ]
    verdicts = {each.name: each.verdict for each in procedures}
    if set(verdicts.values()) - {"pass"} == {"not_applicable"}:
        # Part of what was asked for must not stand as a pass of the whole.
        rows, repeats = _advisory(rows), _advisory(repeats)
    return Findings(
        rows,
        checks=repeats,
        headline=" ".join(each.sentence(len(buffer.bits)) for each in procedures),
        parameters={
            "procedure": "both" if len(names) > 1 else names.lower(),
            "word_bits": word_bits,
        },
        notes=list(_notes(data, names, word_bits)),
        details={
            each.name.lower(): {
                "verdict": each.verdict,
                "failed_tests": each.first.failures,
                "failed_tests_in_repeat": each.repeat.failures if each.repeat else None,
            }
            for each in procedures
        },
    )


def _run(name: str, attempt: Callable[[int], Attempt]) -> _Procedure:
    first = attempt(0)
    repeat = attempt(first.end) if first.failures == 1 and first.complete else None
    return _Procedure(name, first, repeat)


def _advisory(rows: list[Decision | NotApplicable]) -> list[Decision | NotApplicable]:
    return [replace(row, advisory=True) if isinstance(row, Decision) else row for row in rows]


def _notes(data: Data, names: str, word_bits: int) -> Iterator[str]:
    yield _EDITION
    if "A" in names:
        yield "The value of t0 counts repeated words, and those of t1 to t5 failed sequences."
    if "B" in names and data.extractor != "raw":
        yield "Procedure B is meant for a source's raw bits. To test those, give --extract raw."
    alphabet = data.source.alphabet
    if "A" in names and data.extractor == "raw" and word_bits == 1 and alphabet > 2:
        width = (alphabet - 1).bit_length()
        if alphabet == 2**width:
            yield (
                f"The source's symbols have {width} bits. To have procedure A test each bit "
                f"position apart, give ais31:word_bits={width}."
            )
