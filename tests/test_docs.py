"""The manual's examples run as written, and what it takes from the code is current."""

import re
from pathlib import Path

import pytest

import qharness
from remake import COMMAND, REFERENCE, reference_text
from remake.examples import SET_UP, ExampleError, has_examples, with_real_output
from remake.markup import number

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [README, ROOT / "CONTRIBUTING.md", *MANUAL]
STALE = f"out of date: run `{COMMAND}`, and check the sentences around what changed"


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    return page.read_text("utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if has_examples(text_of(p))], ids=name_of)
def test_examples_run_and_print_what_is_shown(page, tmp_path):
    assert with_real_output(text_of(page), tmp_path) == text_of(page), STALE


@pytest.mark.parametrize("page", REFERENCE, ids=name_of)
def test_generated_pages_are_current(page):
    assert reference_text(page) == text_of(page), STALE


def test_a_stated_exit_code_is_accepted(tmp_path):
    page = "```sh\ntrue\nfalse  # exit code 1\ntrue\n```"
    assert with_real_output(page, tmp_path) == page


@pytest.mark.parametrize("line", ["false", "true  # exit code 1", "(exit 2)  # exit code 1"])
def test_an_example_whose_verdict_flips_is_caught(line, tmp_path):
    with pytest.raises(ExampleError):
        with_real_output(f"```sh\n{line}\ntrue\n```", tmp_path)


@pytest.mark.parametrize(("marker", "real"), [("output", "1\n2"), ("output with 2", "2")])
def test_stale_output_is_replaced(marker, real, tmp_path):
    page = f"```sh\nseq 2\n```\n\n<!-- {marker} -->\n```text\n{{}}\n```\n\n```text\nkept\n```"
    assert with_real_output(page.format("stale"), tmp_path) == page.format(real)


def test_output_that_has_gone_is_caught(tmp_path):
    with pytest.raises(ExampleError):
        with_real_output("```sh\nseq 2\n```\n\n<!-- output with 3 -->\n```text\n3\n```", tmp_path)


def test_numbers_are_written_as_people_write_them():
    values = [20_000, 2**24, 2**31 - 1, 10**9, 2**-64, -(2**63), 0.51, 60.0]
    written = ["20,000", "2^24", "2^31 - 1", "10^9", "2^-64", "-2^63", "0.51", "60"]
    assert list(map(number, values)) == written


def test_ci_calls_the_readmes_test_command():
    main_job, tests = re.findall(f"^{SET_UP}.*", text_of(README), re.MULTILINE)
    assert main_job.endswith("qharness run --gen qudit --suite nist")
    assert tests in text_of(ROOT / ".ci" / "run").splitlines()


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]+`", "code", text_of(page))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert [name for name in map(name_of, MANUAL) if f"({name})" not in text_of(README)] == []


def test_the_citation_is_of_this_release():
    assert f"\nversion: {qharness.__version__}\n" in text_of(ROOT / "CITATION.cff")
