"""From checks on measurements to a claim's outcome."""

from collections.abc import Sequence

from qharness.schema import Claim, Outcome


def evaluate_claim(
    key: str,
    where: str,
    statement: str,
    *,
    measured: str,
    criterion: str,
    checks: Sequence[object],
    **figures: float,
) -> Claim:
    """``measured`` is a template of ``figures``. A claim without checks was not measured."""
    return Claim(
        key=key,
        where=where,
        statement=statement,
        measured=measured.format(**figures),
        criterion=criterion,
        figures=figures,
        outcome=_outcome(checks),
    )


def _outcome(checks: Sequence[object]) -> Outcome:
    if not checks:
        return "not_measured"
    if all(checks):
        return "holds"
    return "holds_in_part" if any(checks) else "does_not_hold"
