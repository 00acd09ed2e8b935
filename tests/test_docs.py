"""Every `sh` and `python` block of the manual runs as written, a page at a time, in order."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# These build an environment like the one that the tests are in.
SET_UP = "python3 -m venv .venv && "
# A command must exit with 0, unless its line ends by stating another code.
STATED_EXIT = re.compile(r"^(.*?) +# exit code (\d+)\b.*$", re.MULTILINE)


def as_script(code):
    checked = STATED_EXIT.sub(r'status=0; \1 || status=$?; [ "$status" -eq \2 ]', code)
    return f"set -eo pipefail\n{checked}"


def blocks_of(page):
    return [block for block in BLOCK.findall(page.read_text()) if not block[1].startswith(SET_UP)]


@pytest.mark.parametrize("page", list(filter(blocks_of, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for language, code in blocks_of(page):
        command = (
            ["bash", "-c", as_script(code)] if language == "sh" else [sys.executable, "-c", code]
        )
        done = subprocess.run(
            command, cwd=tmp_path, env={**os.environ, "PATH": path}, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{code}\n{done.stderr}"
        assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("code", "holds"),
    [
        ("true\nfalse  # exit code 1\ntrue", True),
        ("false\ntrue", False),
        ("true  # exit code 1\ntrue", False),
        ("(exit 2)  # exit code 1\ntrue", False),
    ],
)
def test_an_example_whose_verdict_flips_is_caught(code, holds):
    assert (subprocess.run(["bash", "-c", as_script(code)]).returncode == 0) == holds


def test_ci_calls_the_readmes_test_command():
    main_job, tests = re.findall(f"^{SET_UP}.*", PAGES[0].read_text(), re.MULTILINE)
    assert main_job.endswith("qharness run --gen qudit --suite nist")
    assert tests in (ROOT / ".ci" / "run").read_text().splitlines()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
