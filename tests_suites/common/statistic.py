"""Any row that a suite hands back."""

from typing import TypeAlias

from qharness import Estimate, NotApplicable, PValues

Statistic: TypeAlias = PValues | Estimate | NotApplicable
