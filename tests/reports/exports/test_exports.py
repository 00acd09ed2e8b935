"""The CSV, JUnit and Markdown reporters, each read back by an independent parser."""

import csv
import io
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from qharness import Row
from qharness.reports.common.wording import plain
from qharness.reports.exports.csv_table import Csv
from qharness.reports.exports.junit import Junit
from qharness.reports.exports.markdown import Markdown

PIECES = [
    *"\\`*_[]()|#~<>&!-+=@:;,\"' \t\r\n\0\x1b\ufffe\udcff\u2028aé",
    "1.",
    "&lt;",
    "]]>",
    "<b>",
]
NAMES = st.lists(st.sampled_from(PIECES), min_size=1, max_size=8).map("".join)
PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def table(results, name):
    return list(csv.DictReader(io.StringIO(Csv().render(results)[name].decode())))


def junit(results):
    return ElementTree.fromstring(Junit().render(results)["junit.xml"].encode())


def markdown(results):
    return Markdown().render(results)["report.md"]


def test_csv_has_a_line_for_each_value_at_full_precision(build):
    rows = [
        build.row("excursions", [1 / 3, None, 1e-300], variant="-4"),
        Row(test="assessed", verdict="not_applicable", value=-0.25),
    ]
    suite = build.suite(rows, checks=[build.row("pooled", [0.5], advisory=True)], bits=30)
    results = build.results(build.run(suite, source=build.source()))
    keys = ("test", "variant", "advisory", "sequence", "p_value", "value")
    assert [[line[key] for key in keys] for line in table(results, "values.csv")] == [
        ["excursions", "-4", "false", "1", "0.3333333333333333", ""],
        ["excursions", "-4", "false", "2", "", ""],
        ["excursions", "-4", "false", "3", "1e-300", ""],
        ["assessed", "", "false", "", "", "-0.25"],
        ["pooled", "", "true", "1", "0.5", ""],
    ]
    [line] = table(results, "suites.csv")
    keys = ("generator", "suite", "verdict", "assessed", "bits", "symbols", "origin", "tv_floor")
    expected = ["qudit", "nist", "pass", "-0.25", "30", "0", "simulator", "0.125"]
    assert [line[key] for key in keys] == expected
    assert list(Csv(values=False).render(results)) == ["suites.csv"]


def test_csv_keeps_broken_runs(build):
    lines = table(build.troubled(), "suites.csv")
    assert [(line["run"], line["verdict"]) for line in lines[2:]] == [
        ("1", "error"),
        ("2", "error"),
    ]
    assert lines[3]["summary"] == "Lost."


@pytest.mark.parametrize("name", ["=cmd()", "+A1", "-1+2", "@SUM(A1)", "  =1", "\uff1d1"])
def test_csv_formulas_stay_text(build, name):
    for file in ("suites.csv", "values.csv"):
        cells = [cell for line in table(build.named(name), file) for cell in line.values()]
        assert f"'{name}" in cells
        assert name not in cells


@pytest.mark.parametrize(
    ("row", "verdict", "code", "counts"),
    [
        ({}, "pass", 0, "0 0 0"),
        ({"verdict": "suspect"}, "suspect", 0, "0 0 0"),
        ({"verdict": "fail", "advisory": True}, "pass", 0, "0 0 0"),
        ({"verdict": "fail"}, "fail", 1, "1 0 0"),
        ({"verdict": "not_applicable"}, "pass", 0, "0 0 1"),
        ({"verdict": "not_applicable"}, "not_applicable", 2, "0 1 1"),
    ],
)
def test_junit_agrees_with_the_exit_code(build, row, verdict, code, counts):
    suite = build.suite([build.row("runs", [0.5], **row)], verdict=verdict)
    results = build.results(build.run(suite, verdict=verdict))
    root = junit(results)
    found = [str(len(root.findall(f".//{tag}"))) for tag in ("failure", "error", "skipped")]
    assert results.exit_code == code
    assert found == [root.get(key) for key in ("failures", "errors", "skipped")] == counts.split()


def test_junit_reports_broken_and_unfinished_work(build):
    messages = [error.get("message")[:20] for error in junit(build.troubled()).iter("error")]
    assert messages == ["Oops.", "Lost.", "This run was stopped"]


def test_markdown_opens_with_the_comparison(build):
    text = markdown(build.troubled())
    assert "| qudit | not judged | not applicable | measured | error |" in text
    for expected in ["stopped early", "not proof", "Needs 387,840 bits", "Lost.", "--seed 4711"]:
        assert expected in text


def structure(text):
    """The kinds of element above the command, which is a code block or a paragraph."""
    tokens = PARSER.parse(text.partition("\n## Run it again")[0])
    inline = {child.type for token in tokens for child in token.children or ()}
    return [token.type for token in tokens], inline


@settings(max_examples=80)
@given(NAMES.filter(lambda name: name.strip(" .")))
def test_any_name_stays_text(build, name):
    results, shown = build.named(name), plain(name)
    assert junit(results).find(".//testcase").get("name") == plain(f"{name} {name}".strip())
    assert table(results, "values.csv")[0]["test"] in (shown, f"'{shown}")
    text = markdown(results)
    assert structure(text) == structure(markdown(build.named("name")))
    tokens = PARSER.parse(text)
    first_cell = tokens[[token.type for token in tokens].index("td_open") + 1]
    assert "".join(child.content for child in first_cell.children) == shown.strip()
