"""Running the planned tests over the data, and laying out their rows."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

import numpy as np

from qharness import Data, Findings, NotApplicable, PValues
from qharness.schema import MIN_P_VALUE
from qharness.tests_suites.sp800_22 import distributions
from qharness.tests_suites.sp800_22.accuracy import Accuracy, accuracy
from qharness.tests_suites.sp800_22.distributions import Floats
from qharness.tests_suites.sp800_22.options import NistOptions
from qharness.tests_suites.sp800_22.p_values import P_VALUES
from qharness.tests_suites.sp800_22.plan import (
    MIN_BITS,
    PARAMETER_OF,
    Plan,
    bits_needed,
    lengths,
    make_plan,
    variants,
)
from qharness.tests_suites.sp800_22.pooled import pooled_check
from qharness.tests_suites.sp800_22.statistics import compute_statistics

_BATCH_SEQUENCES = 256
_RUNS_NOTE = (
    "SP 800-22 sets this p-value to 0 when a sequence is too biased for the test's frequency "
    "prerequisite. The verdict counts the changes between bits, and leaves bias to frequency."
)


@dataclass
class _Collected:
    """P-values by test, in batches of sequences, and the totals for the pooled checks."""

    shown: dict[str, list[Floats]] = field(default_factory=dict)
    judged: dict[str, list[Floats]] = field(default_factory=dict)
    sequences: int = 0
    ones: int = 0
    transitions: int = 0


def run_battery(options: NistOptions, data: Data) -> Findings:
    size = options.sequence_bits
    if "sequence_bits" not in options.model_fields_set:
        size = data.available(size)
    plan = make_plan(options, size)
    collected = _collect(options, plan, data)
    rows: list[PValues | NotApplicable] = []
    for test in options.tests:
        if test in collected.shown:
            rows += _rows(test, plan, collected)
        else:
            rows += _missing_rows(test, options, plan, collected.sequences)
    chosen = [test for test in PARAMETER_OF if test in options.tests]
    return Findings(
        rows,
        checks=list(_checks(plan, collected)),
        parameters={
            "sequence_bits": size,
            "sequences": collected.sequences,
            **{PARAMETER_OF[test]: plan.m[test] for test in chosen},
            "profile": options.profile,
        },
        notes=list(_notes(options, plan)),
    )


def _collect(options: NistOptions, plan: Plan, data: Data) -> _Collected:
    collected = _Collected()
    if not plan.tests:
        return collected
    measured = data.map_sequences(partial(compute_statistics, plan), plan.size)
    while batch := list(islice(measured, _BATCH_SEQUENCES)):
        collected.sequences += len(batch)
        for test in plan.tests:
            statistics = np.array([sequence[test] for sequence in batch])
            sts, corrected, for_verdict = P_VALUES[test](statistics, plan.size, plan.m.get(test, 0))
            shown = sts if corrected is None or options.profile == "sts" else corrected
            judged = corrected if for_verdict is None else for_verdict
            collected.shown.setdefault(test, []).append(shown)
            if judged is not None:
                collected.judged.setdefault(test, []).append(judged)
            if test == "frequency":
                collected.ones += int(statistics.sum())
            elif test == "runs":
                collected.transitions += int(statistics[:, 1].sum())
    return collected


def _rows(test: str, plan: Plan, collected: _Collected) -> Iterator[PValues | NotApplicable]:
    m = plan.m.get(test, 0)
    names = variants(test, m)
    shown = np.concatenate(collected.shown.pop(test))
    judged = np.concatenate(collected.judged[test]) if test in collected.judged else None
    sound_from = lengths(test, m).sound
    sound = plan.size >= sound_from
    bounds = accuracy(test, plan.size, m) if sound else [Accuracy(0.0, 1.0)] * len(names)
    note = "" if sound else _unsound_note(sound_from)
    if sound and test == "runs" and judged is not None and (judged[shown == 0] > MIN_P_VALUE).any():
        note = _RUNS_NOTE
    may_not_apply = test.startswith("random_excursions")
    for column, (variant, (slack, tail)) in enumerate(zip(names, bounds, strict=True)):
        values = shown[:, column]
        if may_not_apply and np.isnan(values).all():
            cycles = distributions.MIN_CYCLES
            reason = f"No sequence's walk had the {cycles} cycles that this test needs."
            yield NotApplicable(test, variant=variant, note=reason, sequences=len(values))
            continue
        yield PValues(
            test,
            np.ma.masked_invalid(values) if may_not_apply else values,
            variant=variant,
            corrected=None if judged is None else judged[:, column],
            slack=slack,
            tail=tail,
            judged=sound,
            note=note,
        )


def _unsound_note(sound_from: int) -> str:
    if sound_from >= 2**31:
        return "Not judged: with this block length the p-value is unsound for any sequence."
    return f"Not judged: the p-value is unsound for sequences of under {sound_from:,} bits."


def _missing_rows(
    test: str, options: NistOptions, plan: Plan, sequences: int
) -> Iterator[NotApplicable]:
    m = plan.m.get(test, 0)
    needs: int | None = None
    if plan.size < (least := bits_needed(options, test, m)):
        needs, note = least, f"Needs sequences of at least {least:,} bits."
    elif not sequences:
        needs, note = plan.size, f"The data is shorter than one sequence of {plan.size:,} bits."
    else:
        note = "Left out to save memory on so long a sequence. Name it in tests= to run it."
    for variant in variants(test, m):
        yield NotApplicable(
            test, variant=variant, note=note, needs_bits=needs, sequences=max(1, sequences)
        )


def _checks(plan: Plan, collected: _Collected) -> Iterator[PValues]:
    bits = plan.size * collected.sequences
    if bits < MIN_BITS:
        return
    if "frequency" in plan.tests:
        yield pooled_check("pooled_frequency", collected.ones, bits, "ones", "bits")
    if "runs" in plan.tests:
        pairs = bits - collected.sequences
        yield pooled_check(
            "pooled_transitions", collected.transitions, pairs, "changes", "neighbouring pairs"
        )


def _notes(options: NistOptions, plan: Plan) -> Iterator[str]:
    if not plan.tests:
        return
    if plan.size < options.sequence_bits:
        yield (
            f"The data is shorter than the usual sequence of {options.sequence_bits:,} bits, "
            f"so its {plan.size:,} bits were tested as one sequence."
        )
    shrunk = [
        f"{parameter}={plan.m[test]}"
        for test, parameter in PARAMETER_OF.items()
        if test in plan.tests and plan.m[test] != getattr(options, parameter)
    ]
    if shrunk:
        yield f"Reduced to suit sequences of {plan.size:,} bits: {', '.join(shrunk)}."
