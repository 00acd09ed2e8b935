"""The table that compares runs: the raw source, and beside it the bits. Every format shows it."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

from qharness import Run, SuiteResult
from qharness.reports.common import findings, source_figures, verdicts, wording
from qharness.reports.common.recorded import lengths_of
from qharness.reports.common.source_figures import Unit
from qharness.reports.common.source_verdict import (
    SourceVerdict,
    pass_style,
    shows_bias,
    source_verdict,
)
from qharness.toolkit import counted

_SOURCE = "Raw source"
_MEASURED = "measured: "
_RATES = ("min-entropy", "yield")
_UNREMARKABLE = (set[str](), {"clean"}, {"not run"})
BASES = {
    "assessed": "assessed by SP 800-90B",
    "observed": "from the commonest symbol alone, so blind to dependence",
}


class Cell(NamedTuple):
    text: str
    style: str = ""
    """A verdict's style. A figure has none."""
    detail: str = ""
    """What follows the text where there is room, with its space or comma."""
    note: str = ""
    """What a format without that room must say in a footnote."""
    brief: str = ""
    """What such a format shows in the cell, if not ``text``."""
    share: float | None = None
    """How much of a gauge a figure fills."""
    anchor: str = ""
    """The part of the run's section that holds the evidence."""

    def __str__(self) -> str:
        return self.text + self.detail

    @property
    def compact(self) -> str:
        return self.brief or self.text


class Column(NamedTuple):
    side: str
    heading: str
    cells: list[Cell]
    is_figure: bool = False

    @property
    def title(self) -> Cell:
        """The heading. Where room is short, a suite's options go in a footnote."""
        name, _, options = self.heading.partition(":")
        return Cell(name, note=self.heading) if options else Cell(self.heading)


class _Entry(NamedTuple):
    run: Run
    source: SourceVerdict
    unit: Unit


def columns(runs: Sequence[Run]) -> list[Column]:
    """A cell for each run in each column. The first column is the source's verdict."""
    unit = source_figures.shared_unit(runs)
    entries = [_Entry(run, source_verdict(run, runs), unit) for run in runs]
    extracted = any(map(wording.is_extracted, runs))
    bits = "Extracted bits" if extracted else "Its bits"

    def column(side: str, name: str, cell: Callable[[_Entry], Cell], **kind: bool) -> Column:
        return Column(side, name, list(map(cell, entries)), **kind)

    suites = [
        column(_SOURCE if _reads_only_symbols(runs, spec) else bits, spec, partial(_suite, spec))
        for spec in dict.fromkeys(suite.spec for run in runs for suite in run.suites)
    ] or [column(bits, "suites", partial(_suite, ""))]
    observed = any(run.source and run.source.tv_exact is None for run in runs)
    found = [
        column(_SOURCE, "verdict", lambda entry: Cell(entry.source.word, entry.source.style)),
        column(_SOURCE, "TV (floor)" if observed else "TV", _distance, is_figure=True),
        column(_SOURCE, "min-entropy", _min_entropy, is_figure=True),
        *(each for each in suites if each.side == _SOURCE),
    ]
    on_bits = [each for each in suites if each.side == bits]
    if extracted:
        found.append(column(bits, "extractor", _extractor))
        found.append(column(bits, "yield", _yield, is_figure=True))
    if len({*filter(None, map(_bits_tested, runs))}) > 1:
        found.append(column(bits, "tested", lambda entry: Cell(_count(_bits_tested(entry.run)))))
    if {verdicts.screen_word(run) for run in runs if not run.error} not in _UNREMARKABLE:
        found.append(column(bits if extracted or on_bits else _SOURCE, "screen", _screen))
    return [each for each in found + on_bits if any(cell.text for cell in each.cells)]


def names(shown: Sequence[Column], runs: Sequence[Run]) -> list[str]:
    """What heads each row. It has the extractor, if no column does."""
    if any(column.heading == "extractor" for column in shown):
        return [run.label for run in runs]
    return wording.row_names(runs)


def sides(shown: Sequence[Column]) -> list[tuple[str, int]]:
    """The headings above the headings, each with the number of columns that it spans."""
    return [(side, len(list(own))) for side, own in groupby(column.side for column in shown)]


def split(every: list[Column], fits: Callable[[list[Column]], bool]) -> list[list[Column]]:
    """Tables that fit, each with the source's verdict. The rates are the first to be moved on."""
    first, *rest = every
    tables = [[first]]
    for column in sorted(rest, key=lambda column: column.is_figure and column.heading in _RATES):
        wider = [each for each in every if each in (*tables[-1], column)]
        if len(tables[-1]) == 1 or fits(wider):
            tables[-1] = wider
        else:
            tables.append([first, column])
    return tables


def footnotes(shown: Sequence[Column]) -> dict[str, str]:
    """A mark for each note, in the order of reading."""
    rows = zip(*([column.title, *column.cells] for column in shown), strict=True)
    return marks_for(dict.fromkeys(cell.note for row in rows for cell in row if cell.note))


def marks_for(notes: Iterable[str]) -> dict[str, str]:
    return {note: chr(ord("a") + at) if at < 26 else str(at + 1) for at, note in enumerate(notes)}


def key(shown: Sequence[Column], runs: Sequence[Run]) -> str:
    """What the figures and words mean, as far as the table has them."""
    headings, said = [column.heading for column in shown if column.is_figure], []
    if {"TV", "TV (floor)"} & {*headings}:
        said.append("TV is the total variation distance from uniform, from 0 to 1.")
    if "TV (floor)" in headings:
        said.append("An observed TV comes with its floor: what a perfect source would show.")
        sampled = [run.source for run in runs if run.source and run.source.tv_exact is None]
        if len({source.alphabet for source in sampled}) > 1:
            said.append("Observed figures cannot rank sources whose symbols differ in size.")
    if rates := [name for name in _RATES if name in headings]:
        subject = f"{wording.listed(rates).capitalize()} {'are' if len(rates) > 1 else 'is'}"
        said.append(f"{subject} in {source_figures.shared_unit(runs).name}.")
    if len(runs) > 1 and len(lengths := {*filter(None, map(_bits_tested, runs))}) == 1:
        said.append(f"Up to {counted(lengths.pop(), 'bit')} of each were tested.")
    if any(cell.text == "no bias seen" for cell in shown[0].cells):
        said.append("A source with no bias seen may still be predictable: its order is untested.")
    return " ".join(said)


def _bits_tested(run: Run) -> int:
    """By the suite that read most. One that tests until failure has its length in its cell."""
    return max((suite.bits for suite in run.suites if not lengths_of(suite)), default=0)


def _count(bits: int) -> str:
    return wording.short_count(bits, 3) if bits else ""


def _reads_only_symbols(runs: Sequence[Run], spec: str) -> bool:
    own = [suite for run in runs for suite in run.suites if suite.spec == spec]
    return any(suite.symbols for suite in own) and not any(suite.bits for suite in own)


def _distance(entry: _Entry) -> Cell:
    source, note = entry.run.source, _measured_on(entry.run)
    detail = note and f", {note}"
    if source and source.tv_exact is not None:
        text = wording.figure(source.tv_exact, 3)
        return Cell(text, detail=f" exact{detail}", note=note, share=source.tv_exact)
    if not source or source.tv_observed is None:
        return Cell("")
    # Without its floor, an observed TV makes a good source look bad.
    floor = source.tv_floor or 0
    observed, expected = (
        wording.figure(tv, 3 if tv > 0.1 else 2) for tv in (source.tv_observed, floor)
    )
    text = f"{observed} ({expected})"
    share = (source.tv_observed - floor) * shows_bias(source)
    return Cell(text, detail=f" observed{detail}", note=note, share=share)


def _measured_on(run: Run) -> str:
    """What a TV is of, if not of the whole shot, whose TV would be larger."""
    if run.source and run.source.lanes > 1:
        return f"the mean of {run.source.lanes:,} qubits or copies, each taken alone"
    return ""


def _min_entropy(entry: _Entry) -> Cell:
    if not (entropy := source_figures.min_entropy(entry.run)):
        return Cell("")
    note = BASES.get(entropy.basis, "")
    return Cell(
        entry.unit.figure(entropy.share), "", f" {entropy.basis}", note, share=entropy.share
    )


def _extractor(entry: _Entry) -> Cell:
    return Cell(entry.run.extractor if wording.is_extracted(entry.run) else "none")


def _yield(entry: _Entry) -> Cell:
    if (share := source_figures.yield_share(entry.run)) is None:
        return Cell("")
    void = "under a bound that is void" * findings.bound_is_void(entry.run)
    return Cell(entry.unit.figure(share), "", void and f", {void}", void, share=share)


def _screen(entry: _Entry) -> Cell:
    run, word = entry.run, verdicts.screen_word(entry.run)
    if not run.screen:
        return Cell(word)
    return _with_coverage(
        Cell(word, verdicts.SCREEN_STYLES[word], anchor="screen"), run, run.screen
    )


def _suite(spec: str, entry: _Entry) -> Cell:
    run = entry.run
    specs = [suite.spec for suite in run.suites]
    if spec not in specs:
        if run.error:
            return Cell("error", "error")
        return Cell("left out" if spec.partition(":")[0] in run.left_out else "not run")
    suite, anchor = run.suites[specs.index(spec)], str(specs.index(spec) + 1)
    text = wording.suite_word(suite) + _amount(entry, suite)
    style = pass_style(run, entry.source) if suite.verdict == "pass" else suite.verdict
    cell = Cell(text, style, anchor=anchor)
    if text.startswith(_MEASURED):
        cell = Cell(text.removeprefix(_MEASURED))
    if (lengths := lengths_of(suite)) and lengths.failed_at:
        return cell
    cell = _with_coverage(cell, run, suite)
    if findings.overturns(run, suite):
        detail = f"{cell.detail}, {verdicts.OVERTURNED}"
        return Cell(text, "overturned", detail, text + detail, "overturned", anchor=anchor)
    return cell


def _with_coverage(cell: Cell, run: Run, suite: SuiteResult) -> Cell:
    if not (suite.coverage and (detail := verdicts.coverage(run, suite))):
        return cell
    if suite.coverage.complete:
        share = verdicts.percent(suite.coverage.share or 0)
        return cell._replace(detail=detail, brief=f"{cell.text} on {share}")
    return cell._replace(detail=detail, note=detail.lstrip(", "))


def _amount(entry: _Entry, suite: SuiteResult) -> str:
    """The figure that says more than the verdict does."""
    if lengths := lengths_of(suite):
        length = wording.byte_length(lengths.failed_at or lengths.tested)
        return f" at {length}" if lengths.failed_at else f" to {length}"
    if (value := wording.assessed(suite)) is None:
        return ""
    if suite.name in wording.ENTROPY_SUITES and (source := entry.run.source):
        return f": {entry.unit.figure(value / math.log2(source.alphabet))}"
    return f": {wording.figure(value)}"
