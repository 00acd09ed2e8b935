"""A battery is a list of tests, and a test is a family's parameters with the names of its rows."""

from collections.abc import Sequence
from dataclasses import dataclass

from qharness.tests_suites.testu01.distributions import Outcome
from qharness.tests_suites.testu01.families.family import Family, Label
from qharness.tests_suites.testu01.word_stream import WordStream

K, M, G = 10**3, 10**6, 10**9


@dataclass(frozen=True)
class Test:
    family: Family
    suffix: str = ""
    """What follows the family's own name for each row."""
    reported: Sequence[int] = ()
    """Which of the family's outcomes have rows, where that is not all of them in order."""
    renamed: Sequence[Label] = ()
    """The rows' labels, where they are not the family's."""
    needs_bits: int = 0
    """The length below which Alphabit or Rabbit leaves it out."""

    @property
    def labels(self) -> Sequence[Label]:
        own = [Label(name + self.suffix, variant) for name, variant in self.family.labels]
        return self.renamed or [own[index] for index in self.reported] or own

    def run(self, stream: WordStream) -> list[Outcome]:
        outcomes = self.family.run(stream)
        return [outcomes[index] for index in self.reported] or outcomes
