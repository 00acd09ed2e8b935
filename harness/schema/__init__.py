"""The types of ``results.json``, for reporters and for programs that read a run.

Everything in ``__all__`` is kept for good.
"""

from qharness.schema._records import Problem
from qharness.schema._results import (
    MIN_P_VALUE,
    Coverage,
    Distribution,
    Extraction,
    Manifest,
    Results,
    Row,
    Run,
    SecondLevel,
    SourceSummary,
    SuiteResult,
    Trace,
    Verdict,
    worst_verdict,
)
from qharness.schema._sweeps import (
    Baseline,
    Claim,
    Column,
    Mixing,
    Outcome,
    Point,
    RedoneTable,
    Replication,
    Sweep,
)

__all__ = [
    "MIN_P_VALUE",
    "Baseline",
    "Claim",
    "Column",
    "Coverage",
    "Distribution",
    "Extraction",
    "Manifest",
    "Mixing",
    "Outcome",
    "Point",
    "Problem",
    "RedoneTable",
    "Replication",
    "Results",
    "Row",
    "Run",
    "SecondLevel",
    "SourceSummary",
    "SuiteResult",
    "Sweep",
    "Trace",
    "Verdict",
    "worst_verdict",
]
