"""The layout of the terminal summary. Its own characters are all ASCII."""

import io
from collections.abc import Iterable, Iterator, Sequence

from rich.console import Console, JustifyMethod, RenderableType
from rich.padding import Padding
from rich.table import Column, Table
from rich.text import Text

from qharness import Results, Row, Run, SuiteResult
from qharness.reports.common import findings, mixing, tables, verdicts, wording
from qharness.reports.common.source_facts import describe_source, short_distance
from qharness.schema import Replication, Sweep
from qharness.toolkit import counted

_STYLES = {
    "pass": "green",
    "suspect": "bold yellow",
    "fail": "bold red",
    "error": "bold magenta",
    "in_part": "yellow",
    "differs": "red",
    "measured": "cyan",
}
_SUITES_PER_TABLE = 4


def summarise(results: Results, *, color: bool, width: int) -> str:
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
    for block in _blocks(results):
        console.print(block)
    if line := verdicts.closing_line(results):
        # One line at any width, so that a script can take it with tail.
        console.print(_text(line, f"bold {_STYLES.get(results.verdict, '')}"), soft_wrap=True)
    return "".join(f"{line.rstrip()}\n" for line in output.getvalue().splitlines())


def _blocks(results: Results) -> Iterator[RenderableType]:
    for run in results.runs:
        yield from _run(run)
        yield Text()
    if len(results.runs) > 1:
        yield _text("Comparison", "bold")
        specs = tables.suite_specs(results)
        for start in range(0, len(specs) or 1, _SUITES_PER_TABLE):
            yield _indent(_comparison(results, specs[start : start + _SUITES_PER_TABLE]))
            yield Text()
    if results.sweeps:
        yield from _sweeps(results.sweeps)
    if results.paper:
        yield from _paper(results.paper)
    if not results.manifest.complete:
        yield _text(wording.INCOMPLETE, _STYLES["suspect"])
    seeds = dict.fromkeys(str(each.seed) for each in results.compared or [results.manifest])
    yield _text(f"{'Seeds' if len(seeds) > 1 else 'Seed'}: {', '.join(seeds)}")
    if results.sweeps or results.paper:
        yield _text(mixing.TV_KEY)
    if results.runs:
        yield _text(wording.CAVEAT)
    if advice := verdicts.advice(results):
        yield _text(advice)


def _sweeps(sweeps: Sequence[Sweep]) -> Iterator[RenderableType]:
    for sweep in sweeps:
        yield _text(sweep.label, "bold underline")
        if sweep.origin:
            yield _indent(_text(f"The randomness comes from {wording.ORIGINS[sweep.origin]}."))
        if notes := mixing.notes(sweep):
            yield _hanging(("-", note) for note in notes)
        if sweep.points:
            yield _grid(mixing.point_grid(sweep.points, sweep.option))
        if sweep.error:
            yield _indent(_verdict("error", "ERROR") + _text(f": {sweep.error.message}"))
        yield Text()
    yield _text("Mixing time", "bold")
    yield _hanging(((sweep.label, mixing.mixing_sentence(sweep)) for sweep in sweeps), gap=2)
    yield Text()


def _paper(paper: Replication) -> Iterator[RenderableType]:
    yield _text(f"{paper.paper}, redone on {paper.backend}", "bold underline")
    yield _hanging(("-", note) for note in [*paper.summary, *paper.notes])
    for table in paper.tables:
        yield Text()
        yield _text(table.title, "bold")
        yield _grid(mixing.redone_grid(table, brief=True))
        if table.notes:
            yield _hanging(("-", note) for note in table.notes)
    yield Text()
    yield _text(mixing.outcome_counts(paper), "bold")
    for claim in paper.claims:
        style, words = mixing.OUTCOMES[claim.outcome]
        yield _indent(
            _verdict(style, words.upper()) + _text(f": {claim.statement} ({claim.where})")
        )
        yield _indent(_indent(_text(claim.measured, "dim")))
    yield Text()
    yield _text("The chirp mixer and the Hadamard baseline", "bold")
    yield _indent(_text(mixing.baseline_sentence(paper)))
    yield _grid(mixing.baseline_grid(paper))
    yield Text()


def _grid(grid: mixing.Grid) -> Padding:
    columns = [_column(heading, "right") for heading in grid.headings]
    for start, (group, _) in zip(grid.starts[1:], grid.groups[1:], strict=True):
        columns[start].header = Text("\n").join([_text(f"{group}:"), _text(grid.headings[start])])
    table = _table(*columns)
    for row in grid.rows:
        table.add_row(*(_text(cell or "-") for cell in row))
    return _indent(table)


def _run(run: Run) -> Iterator[RenderableType]:
    yield _text(f"{run.label} -> {run.extractor}", "bold underline")
    if facts := describe_source(run):
        yield _hanging(facts, gap=2)
    if run.error:
        yield _indent(_verdict("error", "ERROR") + _text(f": {run.error.message}"))
    yield from _screen(run)
    for suite in run.suites:
        yield Text()
        yield from _suite(run, suite)


def _screen(run: Run) -> Iterator[RenderableType]:
    if not run.screen:
        return
    word, coverage = verdicts.screen_word(run), verdicts.coverage(run, run.screen)
    heading = _text("screen: ", "bold")
    yield Text()
    if word == "clean":
        read = counted(run.screen.symbols, wording.symbol_noun(run))
        sentence = f"No fault in {'the first ' * bool(coverage)}{read}."
        yield _indent(Text.assemble(heading, _text(f"{word}{coverage}. {sentence}")))
        return
    style = word if word in _STYLES else "suspect"
    yield _indent(Text.assemble(heading, _verdict(style, word.upper() + coverage)))
    if found := findings.causes(run):
        yield _hanging(((finding.name, finding.sentence) for finding in found), gap=2)
    if remarks := findings.remarks(run):
        yield _hanging(("-", remark) for remark in remarks)


def _suite(run: Run, suite: SuiteResult) -> Iterator[RenderableType]:
    overturned = verdicts.overturned_sentence(run, suite)
    word = wording.suite_word(suite).upper() + verdicts.coverage(run, suite)
    verdict = _verdict("suspect" if overturned else suite.verdict, word)
    yield _indent(Text.assemble(_text(f"{suite.spec}: ", "bold"), verdict))
    for sentence in (overturned, wording.suite_sentence(suite), wording.amounts(suite)):
        if sentence:
            yield _indent(_text(sentence))
    if suite.notes:
        yield _hanging(("-", note) for note in suite.notes)
    yield from _tests("test", suite.rows)
    yield from _tests("further check", suite.checks)


def _tests(heading: str, rows: Sequence[Row]) -> Iterator[RenderableType]:
    if not rows:
        return
    folded = tables.fold(rows)
    figures = (_column(name, "right") for name in folded.columns.values())
    table = _table(_column(heading), *figures, _column("verdict"))
    for line in folded.lines:
        cells = (_text(line.cells[key] or "-") for key in folded.columns)
        verdict = _verdict("" if line.advisory else line.verdict, line.verdict_label)
        if line.pass_reason:
            verdict += _text(f": {line.pass_reason}")
        table.add_row(_text(line.title), *cells, verdict)
    yield Text()
    yield _indent(table)
    for key in folded.keys:
        yield _indent(_text(key, "dim"))
    if remarks := folded.remarks:
        yield _hanging(("-", remark) for remark in remarks)


def _comparison(results: Results, specs: Sequence[str]) -> Table:
    screen = ["screen"] * verdicts.screen_matters(results)
    headings = ["generator", "extractor", "source TV", *screen]
    headings += map(_breakable, specs or ["verdict"])
    table = _table(*map(_column, headings))
    for run in results.runs:
        missing = _verdict("error", "error") if run.error else _text("not run")
        suites = (tables.suite_of(run, spec) for spec in specs)
        cells = [_cell(run, suite) if suite else missing for suite in suites]
        screened = [_verdict(verdicts.screen_word(run), verdicts.screen_verdict(run))] * len(screen)
        names = map(_text, [_breakable(run.label), run.extractor, short_distance(run) or "-"])
        table.add_row(*names, *screened, *(cells or [missing]))
    return table


def _cell(run: Run, suite: SuiteResult) -> Text:
    style = "suspect" if findings.overturns(run, suite) else suite.verdict
    return _verdict(style, verdicts.comparison_cell(run, suite))


def _breakable(spec: str) -> str:
    return wording.spaced(spec) if len(spec) > 30 else spec


def _text(text: str, style: str = "") -> Text:
    """All text goes through here: rich reads no markup in a ``Text``."""
    return Text(wording.plain(text), style, overflow="fold")


def _verdict(verdict: str, word: str) -> Text:
    return Text.assemble(
        (word, _STYLES.get(verdict) or _STYLES.get(word.lower(), "dim")), overflow="fold"
    )


def _column(heading: str, justify: JustifyMethod = "left") -> Column:
    return Column(_text(heading), justify=justify, overflow="fold")


def _table(*columns: Column) -> Table:
    return Table(*columns, box=None, pad_edge=False, header_style="bold")


def _hanging(pairs: Iterable[tuple[str, str]], gap: int = 1) -> Padding:
    grid = Table.grid(_column(""), _column(""), padding=(0, gap))
    for head, body in pairs:
        grid.add_row(_text(head, "dim"), _text(body))
    return _indent(grid)


def _indent(block: RenderableType) -> Padding:
    return Padding(block, (0, 0, 0, 2), expand=False)
