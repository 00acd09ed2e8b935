"""The layout of the terminal summary."""

import io
from collections.abc import Iterator, Mapping, Sequence

from rich.console import Console, RenderableType
from rich.text import Text

from qharness import Results, Row, Run, SuiteResult
from qharness.reports.common import caveats, findings, mixing, tables, verdicts, wording
from qharness.reports.common.source_facts import describe_source
from qharness.reports.terminal import blocks, side_by_side
from qharness.reports.terminal.blocks import STYLES, bullets, hanging, indent, text, verdict
from qharness.schema import Replication, Sweep
from qharness.toolkit import counted

_BRIEF = "This is in brief: --full shows every row, and so does the report."


def summarise(results: Results, *, color: bool, width: int, full: bool) -> str:
    output = io.StringIO()
    # Every setting is given, so that the environment cannot change a saved summary.
    console = Console(
        file=output,
        width=width,
        height=25,
        color_system="standard" if color else None,
        no_color=not color,
        force_terminal=color,
        force_jupyter=False,
        legacy_windows=False,
    )
    for block in _blocks(results, width, full=full):
        console.print(block)
    if line := verdicts.closing_line(results):
        # One line at any width, so that a script can take it with tail.
        console.print(
            text(line, f"bold {STYLES.get(verdicts.closing_style(results), '')}"), soft_wrap=True
        )
    return "".join(f"{line.rstrip()}\n" for line in output.getvalue().splitlines())


def _blocks(results: Results, width: int, *, full: bool) -> Iterator[RenderableType]:
    runs, sweeps = results.runs, results.sweeps
    brief = not full and len(runs) + len(sweeps) > 1
    shared = caveats.shared_notes(runs)
    for run in runs * (not brief):
        yield from _run(run, runs, shared)
        yield Text()
    if not brief and any(shared.values()):
        yield text("Notes on every run", "bold")
        yield hanging(((spec, note) for spec, notes in shared.items() for note in notes), gap=2)
        yield Text()
    if len(runs) > 1 or (runs and brief):
        yield from side_by_side.comparison_tables(runs, width)
    if brief:
        yield from side_by_side.failing_rows(runs)
        yield from side_by_side.source_notes(runs)
    if sweeps:
        yield from _sweeps(sweeps * (not brief))
        yield from _mixing_times(sweeps)
    if sweeps and brief:
        yield from _sweeps_together(sweeps)
    if results.paper:
        yield from _paper(results.paper)
    yield from _ending(results, brief=brief)


def _ending(results: Results, *, brief: bool) -> Iterator[RenderableType]:
    if not results.manifest.complete:
        yield text(wording.INCOMPLETE, STYLES["suspect"])
    yield from map(text, caveats.left_out(results.runs))
    seeds = dict.fromkeys(str(each.seed) for each in results.compared or [results.manifest])
    yield text(f"{'Seeds' if len(seeds) > 1 else 'Seed'}: {', '.join(seeds)}")
    if results.sweeps or results.paper:
        yield text(mixing.TV_KEY)
    if results.runs:
        yield text(wording.CAVEAT)
    if len(results.runs) > 1 and any(map(wording.is_extracted, results.runs)):
        yield text(wording.EXTRACTION)
    yield from map(text, caveats.advice(results.runs))
    if brief:
        yield text(_BRIEF, "dim")


def _sweeps(sweeps: Sequence[Sweep]) -> Iterator[RenderableType]:
    for sweep in sweeps:
        yield text(sweep.label, "bold underline")
        if sweep.origin:
            yield indent(text(wording.origin_sentence(sweep.origin)))
        if notes := mixing.notes(sweep):
            yield bullets(notes)
        if sweep.points:
            yield blocks.grid(mixing.point_grid(sweep.points, sweep.option))
        if sweep.error:
            yield indent(verdict("error", "ERROR") + text(f": {sweep.error.message}"))
        yield Text()


def _sweeps_together(sweeps: Sequence[Sweep]) -> Iterator[RenderableType]:
    yield text("TV from uniform: exact, or observed beside its floor", "bold")
    yield blocks.grid(mixing.steps_grid(sweeps))
    errors = [f"{sweep.label}: ERROR: {sweep.error.message}" for sweep in sweeps if sweep.error]
    if notes := errors + caveats.sweep_notes(sweeps):
        yield bullets(notes)
    yield Text()


def _mixing_times(sweeps: Sequence[Sweep]) -> Iterator[RenderableType]:
    yield text("Mixing time", "bold")
    numbered = enumerate(sweeps, 1)
    yield hanging(
        (f"{n}.", f"{each.label}: {mixing.mixing_sentence(each)}") for n, each in numbered
    )
    yield Text()


def _paper(paper: Replication) -> Iterator[RenderableType]:
    yield text(f"{paper.paper}, redone on {paper.backend}", "bold underline")
    yield bullets([*paper.summary, *paper.notes])
    for table in paper.tables:
        yield Text()
        yield text(table.title, "bold")
        yield blocks.grid(mixing.redone_grid(table, brief=True))
        if table.notes:
            yield bullets(table.notes)
    yield Text()
    yield text(mixing.outcome_counts(paper), "bold")
    for claim in paper.claims:
        style, words = mixing.OUTCOMES[claim.outcome]
        yield indent(verdict(style, words.upper()) + text(f": {claim.statement} ({claim.where})"))
        yield indent(indent(text(claim.measured, "dim")))
    yield Text()
    yield text("The chirp mixer and the Hadamard baseline", "bold")
    yield indent(text(mixing.baseline_sentence(paper)))
    yield blocks.grid(mixing.baseline_grid(paper))
    yield Text()


def _run(
    run: Run, runs: Sequence[Run], shared: Mapping[str, list[str]]
) -> Iterator[RenderableType]:
    yield text(wording.run_name(run, "->"), "bold underline")
    if facts := describe_source(run, runs):
        yield hanging(facts, gap=2)
    if run.error:
        yield indent(verdict("error", "ERROR") + text(f": {run.error.message}"))
    yield from _screen(run)
    for suite in run.suites:
        yield Text()
        yield from _suite(run, suite, shared[suite.spec])


def _screen(run: Run) -> Iterator[RenderableType]:
    if not run.screen:
        return
    word, coverage = verdicts.screen_word(run), verdicts.coverage(run, run.screen)
    heading = text("screen: ", "bold")
    yield Text()
    if word == "clean":
        read = counted(run.screen.symbols, wording.symbol_noun(run))
        sentence = f"No fault in {'the first ' * bool(coverage)}{read}."
        yield indent(Text.assemble(heading, text(f"{word}{coverage}. {sentence}")))
        return
    style = word if word in STYLES else "suspect"
    yield indent(Text.assemble(heading, verdict(style, word.upper() + coverage)))
    if found := findings.causes(run):
        yield hanging(((finding.name, finding.sentence) for finding in found), gap=2)
    if remarks := findings.remarks(run):
        yield bullets(remarks)


def _suite(run: Run, suite: SuiteResult, shared: list[str]) -> Iterator[RenderableType]:
    overturned = verdicts.overturned_sentence(run, suite)
    word = wording.suite_word(suite).upper() + verdicts.coverage(run, suite)
    shown = verdict(verdicts.suite_style(run, suite), word + verdicts.scope(run, suite))
    yield indent(Text.assemble(text(f"{suite.spec}: ", "bold"), shown))
    for sentence in (overturned, wording.suite_sentence(suite), wording.amounts(suite)):
        if sentence:
            yield indent(text(sentence))
    if notes := [note for note in suite.notes if note not in shared]:
        yield bullets(notes)
    yield from _tests("test", suite.rows)
    yield from _tests("further check", suite.checks)


def _tests(heading: str, rows: Sequence[Row]) -> Iterator[RenderableType]:
    if not rows:
        return
    folded = tables.fold(rows)
    figures = (blocks.column(name, "right") for name in folded.columns.values())
    table = blocks.table(blocks.column(heading), *figures, blocks.column("verdict"))
    for line in folded.lines:
        cells = (text(line.cells[key] or "-") for key in folded.columns)
        shown = verdict("" if line.advisory else line.verdict, line.verdict_label)
        if line.pass_reason:
            shown += text(f": {line.pass_reason}")
        table.add_row(text(line.title), *cells, shown)
    yield Text()
    yield indent(table)
    for key in folded.keys:
        yield indent(text(key, "dim"))
    if remarks := folded.remarks:
        yield bullets(remarks)
