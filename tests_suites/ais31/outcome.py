"""What one pass through a procedure finds, before the standard's rule is applied."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from qharness import Bits

Window: TypeAlias = Callable[[int, int], Bits]
"""Gives so many bits from a position, or fewer at the end of the data."""


@dataclass(frozen=True)
class Outcome:
    """One row's result. ``passed`` is None if the data ran out first."""

    test: str
    variant: str = ""
    passed: bool | None = None
    value: float | None = None
    finding: str = ""
    details: Mapping[str, Any] = field(default_factory=dict)


class Attempt(NamedTuple):
    outcomes: Sequence[Outcome]
    failures: int
    """The failed tests, as the standard counts them."""
    end: int
    """Where its data ends, or about where it would if the data has run out."""

    @property
    def complete(self) -> bool:
        return all(outcome.passed is not None for outcome in self.outcomes)
