"""From the estimators' rows to the assessed min-entropy, in words that say what it means."""

from dataclasses import replace
from typing import Any

from qharness import Data, Estimate, Findings, NotApplicable
from qharness.tests_suites.sp800_90b.base import STANDARD_SAMPLES, default_shots
from qharness.tests_suites.sp800_90b.entropy.estimators import bits_per_sample, estimate_all
from qharness.tests_suites.sp800_90b.entropy.health import health_rows
from qharness.tests_suites.sp800_90b.entropy.lanes import assess_lanes
from qharness.tests_suites.sp800_90b.samples import Samples, read_samples

_SCOPE = (
    "These estimates are of the raw source, whatever the extractor. An estimate is not a "
    "certification: SP 800-90B also requires restart tests and a model of the noise source."
)


def run_battery(data: Data, wanted: int | None, claim: float | None) -> Findings:
    if (lanes := data.source.lanes) > 1:
        findings = assess_lanes(data, wanted or default_shots(lanes), claim)
        return replace(findings, notes=[*findings.notes, _SCOPE])
    samples = read_samples(data, wanted)
    parameters = samples.parameters
    if len(samples) < 2:
        note = f"An estimate needs at least 2 samples, and SP 800-90B {STANDARD_SAMPLES:,}."
        return Findings([NotApplicable("assessed", note=note)], parameters=parameters)
    rows = estimate_all(samples, data.map)
    assessed = _assessed([row for row in rows if isinstance(row, Estimate)], samples, claim)
    return Findings(
        [*rows, assessed],
        checks=[] if claim is None else health_rows(samples.values, samples.width, claim),
        headline=_headline(assessed, samples),
        parameters=parameters if claim is None else {**parameters, "min_entropy": claim},
        notes=[*samples.notes, *_notes(samples, claim), _SCOPE],
        min_entropy=assessed.value,
    )


def _assessed(estimates: list[Estimate], samples: Samples, claim: float | None) -> Estimate:
    lowest = min(estimates, key=lambda row: bits_per_sample(row, samples.width))
    details: dict[str, Any] = {"limited_by": lowest.test, "limiting_variant": lowest.variant}
    for label, variant in ("H_original", "literal"), ("H_bitstring", "bitstring"):
        values = (row.value for row in estimates if row.variant == variant)
        details[label] = min(values, default=None)
    note = f"Limited by {lowest.test} ({lowest.variant})"
    if samples.exact_min_entropy is not None:
        details["exact"] = samples.exact_min_entropy
        note += f"; the exact value is {samples.exact_min_entropy:.6g}"
    value = bits_per_sample(lowest, samples.width)
    return Estimate("assessed", value, at_least=claim, note=f"{note}.", details=details)


def _headline(assessed: Estimate, samples: Samples) -> str:
    figure = f"Min-entropy is assessed at {assessed.value:.6g} bits per {samples.width}-bit sample"
    if samples.k == 1:
        return f"{figure}: all {len(samples):,} samples are {samples.raw[0]}."
    if len(samples) < STANDARD_SAMPLES:
        figure += f", from only {len(samples):,} of the {STANDARD_SAMPLES:,} samples required"
    return f"{figure}, {assessed.note[0].lower()}{assessed.note[1:]}"


def _notes(samples: Samples, claim: float | None) -> list[str]:
    notes = []
    if samples.k > 2:
        notes.append(
            "Literal estimates are in bits a sample. Bitstring estimates are per bit, "
            f"and count {samples.width} times towards the assessed figure."
        )
    elif samples.k == 2 and samples.width > 1:
        notes.append("Only two values occur, so the samples were assessed as single bits.")
    if claim is not None and claim >= samples.width:
        notes.append(
            f"No {samples.width}-bit source can meet a claim of {claim:g}: the estimates are "
            "lower confidence bounds, and stay below the width even for perfect data."
        )
    return notes
