"""Whether the samples follow the generator's own ideal law. These rows are always advisory."""

import math

import numpy as np

from qharness import Estimate, Law, NotApplicable, PValues, Source
from qharness.tests_suites.common.p_values import Counts, Floats
from qharness.tests_suites.common.statistic import Statistic
from qharness.tests_suites.uniformity.census import Census
from qharness.tests_suites.uniformity.flatness import distance, grouped_fit

_MAX_GROUPS = 4096


def has_memory(source: Source) -> bool:
    """Whether the source's laws say that earlier symbols help to predict the next."""
    return any(law and _has_memory(law) for law in (source.law, source.ideal))


def _has_memory(law: Law) -> bool:
    if law.probabilities is None or law.min_entropy is None:
        return False
    return law.min_entropy < -math.log2(law.probabilities.max()) - 1e-9


def ideal_rows(census: Census, source: Source) -> list[Statistic]:
    law = source.ideal or source.law
    if law is None or law.probabilities is None or census.width > 1:
        return []
    counts, chances = census.counts, law.probabilities
    if has_memory(source):
        note = "Each shot depends on the one before, so counts cannot test the ideal law."
        return [NotApplicable("ideal_fit", variant="source", note=note)]
    tv = distance(counts, chances)
    size = f"The TV from the ideal law is {tv:.4g}."
    if stray := int(counts[chances == 0].sum()):
        p = 0.0
        size += f" {stray:,} samples are symbols that it never gives."
    else:
        # In order of chance, so that noise, which flattens the law, survives the grouping.
        order = np.argsort(chances, kind="stable")[np.count_nonzero(chances == 0) :]
        p = grouped_fit(counts[order], chances[order], _MAX_GROUPS)
    caveat = "Sampling alone keeps this above 0."
    return [
        PValues("ideal_fit", [p], variant="source", note=size, advisory=True),
        Estimate("ideal_tv", tv, variant="source", note=caveat),
        *_fidelity(counts, chances),
    ]


def _fidelity(counts: Counts, chances: Floats) -> list[Statistic]:
    """Linear cross-entropy, scaled to estimate F in F * ideal + (1 - F) * uniform without bias."""
    excess = chances - 1 / chances.size
    contrast = float(excess @ excess)
    if contrast * chances.size < 1e-12:
        # A flat law cannot be told from noise.
        return []
    shares, scores = counts / counts.sum(), excess / contrast
    fidelity = float(shares @ scores)
    error = math.sqrt(float(shares @ (scores - fidelity) ** 2) / counts.sum())
    note = f"0 is uniform noise and 1 is the ideal law; the standard error is {error:.2g}."
    facts = {"standard_error": error}
    return [Estimate("ideal_fidelity", fidelity, variant="source", note=note, details=facts)]
