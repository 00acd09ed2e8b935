"""Awkward names, through the command line, into every output."""

import csv
import json
import os
import shlex
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

import qharness
from support.streams import stream

NAMES = ["<script>", "=cmd()", "../x"]
SUITE = ["--suite", "nist:sequence_bits=2k,tests=frequency", "--bits", "4k", "--seed", 1]
OUTPUTS = ["--out", "run", "--reporter", "csv", "--reporter", "summary"]

PLUGIN = """
from qharness import *

TEXT = "=cmd() <script>alert(1)</script> | [a](b) ]]> ../x \\x1b[2J\\n# $x^$"

class Named(Generator):
    "Has an awkward name."
    name = "named"
    title: str = ""
    "Its name."
    step_option = "steps"
    steps: int = 0
    "Makes no difference."

    def open(self, context):
        rng = context.rng()
        bits = iter(lambda: rng.integers(0, 2, 4096).tolist(), None)
        return Source(alphabet=2, chunks=lambda: bits, origin="prng", notes=[TEXT])

class Awkward(Suite):
    "Has awkward rows."
    name = "awkward"
    detects = {TEXT: TEXT}

    def bits_wanted(self):
        return 1000

    def assess(self, data):
        words = {"variant": TEXT, "note": TEXT}
        rows = [PValues(TEXT, [0.0] * 12, **words), Estimate("assessed", 1, **words)]
        return Findings(rows, headline=TEXT, notes=[TEXT], parameters={TEXT: TEXT})

class Stray(Reporter):
    "Writes where it is told."
    name = "stray"
    path: str
    "Where."

    def render(self, results):
        return {self.path: "stray"}

@hookimpl
def qharness_plugins():
    return [Named, Awkward, Stray]
"""


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def confined(cli, tmp_path):
    """Run a command two folders down, and check that it wrote only in the run's folder."""
    Path("a/b").mkdir(parents=True)
    os.chdir("a/b")
    Path("plugin.py").write_text(PLUGIN)

    def outside():
        paths = (
            path
            for path in tmp_path.rglob("*")
            if not {"run", "__pycache__"} & {*path.relative_to(tmp_path).parts}
        )
        return {path: path.is_file() and path.read_bytes() for path in paths}

    def invoke(*words):
        before = outside()
        done = cli(*words)
        assert outside() == before
        return done

    return invoke


def check_outputs(done, names):
    folder = Path("run")
    assert done.exit_code in (0, 1), done.stderr
    assert "\x1b" not in done.output
    html = Page((folder / "report.html").read_text())
    markdown = Page(MarkdownIt().enable("table").render((folder / "report.md").read_text()))
    assert "script" not in html.tags
    assert not markdown.tags & {"script", "a", "em", "img"}
    charts = list(folder.rglob("*.svg"))
    for path in [folder / "junit.xml", *charts]:
        assert not [node for node in ElementTree.parse(path).iter() if node.tag.endswith("script")]
    groups = ElementTree.parse(folder / "junit.xml").iter("testsuite")
    texts = [html.text, markdown.text, done.stdout, " ".join(g.get("name") for g in groups)]
    for name in ["suites.csv", "values.csv"]:
        lines = (folder / name).read_text().splitlines()
        rows = list(csv.reader(lines))
        assert len(rows) == len(lines)
        assert {len(row) for row in rows} == {len(rows[0])}
        assert not [cell for row in rows for cell in row if cell.startswith(("=", "@"))]
        texts.append(" ".join(cell for row in rows for cell in row))
    sts = [path.read_text() for path in folder.rglob("finalAnalysisReport.txt")]
    assert all(text.splitlines()[3].endswith(">") for text in sts)
    texts += [" ".join(sts), (folder / "summary.txt").read_text()]
    for text in texts:
        assert [name for name in names if name not in text] == []


def test_generators_and_a_suite(confined):
    generators = [word for name in NAMES for word in ("--gen", f"named:title={name}")]
    flags = ["--plugin", "plugin.py", "--suite", "awkward", *generators]
    check_outputs(confined("run", *flags, *SUITE, *OUTPUTS), NAMES)
    words = shlex.split(qharness.load("run").manifest.command)
    assert all(any(name in word for word in words) for name in NAMES)


def test_a_swept_generator(confined):
    name = "<script>$x^$"
    flags = ["--plugin", "plugin.py", "--steps", "0..1", "--shots", 100, *OUTPUTS]
    assert confined("sweep", "--gen", f"named:title={name}", *flags).exit_code == 0
    charts = [ElementTree.parse(path).getroot() for path in Path("run/charts").glob("*.svg")]
    assert charts
    assert not [node for chart in charts for node in chart.iter() if node.tag.endswith("script")]
    for html in (
        Path("run/report.html").read_text(),
        MarkdownIt().render(Path("run/report.md").read_text()),
    ):
        page = Page(html)
        assert ("script" in page.tags, name in page.text) == (False, True)


@pytest.mark.parametrize(
    ("paths", "shown"),
    [
        ([*NAMES, "new\nline"], ["<script>", "=cmd()", "new\\nline"]),
        ([os.fsdecode(b"not\xffutf8")], ["not\\udcffutf8"]),
    ],
)
def test_files(confined, paths, shown):
    for path in paths:
        Path(path).write_bytes(stream("shake:a", 4000).packed.tobytes())
    check_outputs(confined("assess", *paths, *SUITE, *OUTPUTS), shown)
    check_the_command_repeats_the_run(confined)


@pytest.mark.parametrize("name", NAMES)
def test_columns(confined, name):
    bits = stream("shake:a", 4000).unpack()
    Path("t.csv").write_text(f"time,{name}\n" + "".join(f"{i},{b}\n" for i, b in enumerate(bits)))
    done = confined("assess", "t.csv", "--column", name, *SUITE, *OUTPUTS)
    check_outputs(done, ["t.csv"])
    assert name in done.stdout
    check_the_command_repeats_the_run(confined)


def check_the_command_repeats_the_run(confined):
    first = json.loads(Path("run/results.json").read_text())
    words = shlex.split(first["manifest"]["command"])[1:]
    again = json.loads(confined(*words, "--json", "--no-report", "--out", "run").stdout)
    assert [run["suites"] for run in again["runs"]] == [run["suites"] for run in first["runs"]]


@pytest.mark.parametrize("path", ["../x", "charts/../../x", "{here}/x", "results.json", "."])
def test_a_reporter_cannot_leave_the_folder_or_replace_the_results(confined, path):
    reporter = f"stray:path={path.format(here=Path.cwd())}"
    flags = ["--plugin", "plugin.py", "--reporter", reporter, "--out", "run", "--no-report"]
    done = confined("run", "--gen", "pcg64", *SUITE, *flags)
    assert (done.exit_code, "may not write" in done.stderr) == (3, True)
    assert qharness.load("run").runs[0].label == "pcg64"
