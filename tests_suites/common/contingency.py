"""Whether a table's rows and columns are independent, and how far from it they are."""

import math

import numpy as np
from scipy import special

from qharness.tests_suites.common.hypergeometric import expected_information, table_tail
from qharness.tests_suites.common.p_values import Counts, bonferroni, score_p_value

_MIN_EXPECTED = 3


def table_p_value(table: Counts) -> float:
    """A test of independence that is valid given the margins, whatever they are.

    It joins Fisher's exact test of each cell, which finds one outlying cell, with a chi-square-like
    test of the whole table, which finds many small deviations.
    """
    table = _occupied(table)
    if min(table.shape) < 2:
        return 1.0
    rows, columns = table.sum(1, keepdims=True), table.sum(0, keepdims=True)
    others = table.sum() - rows - columns + table
    cells = table_tail(table, rows - table, columns - table, others).two_sided()
    if table.shape == (2, 2):
        return float(cells[0, 0])
    min_total = math.sqrt(_MIN_EXPECTED * table.sum())
    pooled = _pool(table, min_total).T
    # With few rows, such as stretches of time, even rare columns fill their cells.
    pooled = _pool(pooled, _MIN_EXPECTED * table.sum() / pooled.sum(0).min())
    return bonferroni([bonferroni(cells), _whole_table_p_value(pooled)])


def _occupied(table: Counts) -> Counts:
    return table[table.any(1)][:, table.any(0)]


def _pool(table: Counts, min_total: float) -> Counts:
    """Join the rarest rows until each holds ``min_total``.

    Only the margins decide which rows are joined, so a test given the margins stays valid.
    """
    totals = table.sum(1)
    order = np.argsort(-totals, kind="stable")
    starts, pooled_total, left = [0], 0, int(totals.sum())
    for position, total in enumerate(totals[order].tolist()):
        if pooled_total >= min_total and left >= min_total:
            starts.append(position)
            pooled_total = 0
        pooled_total, left = pooled_total + total, left - total
    return np.add.reduceat(table[order], starts)


def _whole_table_p_value(table: Counts) -> float:
    """Given the cells before it, each is hypergeometric in what remains below and to its right."""
    backward = table[::-1, ::-1]
    along, down = backward.cumsum(1), backward.cumsum(0)
    rest = along.cumsum(0)[:-1, :-1]
    return score_p_value(table_tail(backward[1:, 1:], along[1:, :-1], down[:-1, 1:], rest).scores())


def mutual_information(table: Counts) -> float:
    """In bits, less its mean over independent tables with these margins. It can be below 0."""
    table = _occupied(table)
    total, rows, columns = float(table.sum()), table.sum(1) * 1.0, table.sum(0) * 1.0
    plug_in = special.xlogy(table, table * total / np.outer(rows, columns)).sum()
    return float((plug_in - expected_information(rows, columns, total)) / total / math.log(2))


def largest_gap(table: Counts) -> tuple[float, float]:
    """The largest |joint - product|, and about what sampling stays under 19 times in 20."""
    joint = _occupied(table) / table.sum()
    rows, columns = joint.sum(1), joint.sum(0)
    gap = float(np.abs(joint - np.outer(rows, columns)).max())
    if min(joint.shape) < 2:
        return gap, 0.0
    # Bennett's inequality on each cell's count: the tails of rare pairs are longer than normal.
    variances = np.outer(rows * (1 - rows), columns * (1 - columns)) * table.sum()
    low, high = 0.0, 8 * math.sqrt(variances.max()) + 16
    for _ in range(12):
        excess = (low + high) / 2
        exponents = (variances + excess) * np.log1p(excess / variances) - excess
        if special.erfc(np.sqrt(np.maximum(exponents, 0))).sum() > 0.05:
            low = excess
        else:
            high = excess
    return gap, high / float(table.sum())


def largest_shift(table: Counts) -> float:
    """The largest TV between one row's frequencies and the whole table's, short rows aside."""
    totals = table.sum(1, keepdims=True)
    full = totals[:, 0] * 2 >= totals.mean()
    return float(np.abs(table[full] / totals[full] - table.sum(0) / table.sum()).sum(1).max() / 2)
