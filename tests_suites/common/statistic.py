"""Any row that a suite hands back."""

from typing import TypeAlias

from qharness import Decision, Estimate, NotApplicable, PValues

Statistic: TypeAlias = PValues | Estimate | Decision | NotApplicable
