"""Whether the samples follow the generator's ideal distribution. These rows are advisory."""

import math

import numpy as np

from qharness import Estimate, Law, NotApplicable, PValues, Source
from qharness.tests_suites.common.p_values import Counts, Floats
from qharness.tests_suites.common.statistic import Statistic
from qharness.tests_suites.uniformity.flatness import grouped_fit, total_variation
from qharness.tests_suites.uniformity.histogram import Histogram

_MAX_GROUPS = 4096


def has_memory(source: Source) -> bool:
    """Whether the source's distributions say that earlier symbols help to predict the next."""
    return any(law and _has_memory(law) for law in (source.law, source.ideal))


def _has_memory(law: Law) -> bool:
    if law.probabilities is None or law.min_entropy is None:
        return False
    return law.min_entropy < -math.log2(law.probabilities.max()) - 1e-9


def ideal_rows(histogram: Histogram, source: Source) -> list[Statistic]:
    """A multinomial goodness-of-fit test against the ideal probabilities, and the TV from them."""
    law = source.ideal or source.law
    if law is None or law.probabilities is None or histogram.width > 1:
        return []
    counts, probabilities = histogram.counts, law.probabilities
    if has_memory(source):
        note = "Each shot depends on the last, so counts cannot test the ideal distribution."
        return [NotApplicable("ideal_fit", variant="source", note=note)]
    tv = total_variation(counts, probabilities)
    size = f"The TV from the ideal distribution is {tv:.4g}."
    if stray := int(counts[probabilities == 0].sum()):
        p = 0.0
        size += f" {stray:,} samples are symbols that it never gives."
    else:
        # Sorted, so that noise, which flattens the distribution, survives the grouping.
        order = np.argsort(probabilities, kind="stable")[np.count_nonzero(probabilities == 0) :]
        p = grouped_fit(counts[order], probabilities[order], _MAX_GROUPS)
    caveat = "Sampling alone keeps this above 0."
    return [
        PValues("ideal_fit", [p], variant="source", note=size, advisory=True),
        Estimate("ideal_tv", tv, variant="source", note=caveat),
        *_fidelity(counts, probabilities),
    ]


def _fidelity(counts: Counts, probabilities: Floats) -> list[Statistic]:
    """Linear cross-entropy, scaled to estimate F in F * ideal + (1 - F) * uniform without bias."""
    excess = probabilities - 1 / probabilities.size
    contrast = float(excess @ excess)
    if contrast * probabilities.size < 1e-12:
        # A flat distribution cannot be told from noise.
        return []
    shares, scores = counts / counts.sum(), excess / contrast
    fidelity = float(shares @ scores)
    error = math.sqrt(float(shares @ (scores - fidelity) ** 2) / counts.sum())
    note = f"0 is uniform noise and 1 is the ideal distribution; standard error {error:.2g}."
    facts = {"standard_error": error}
    return [Estimate("ideal_fidelity", fidelity, variant="source", note=note, details=facts)]
