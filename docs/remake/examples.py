"""Running a page's `sh` and `python` blocks in order, and filling in the output that it shows.

A `text` block shows what the block before it prints, if `<!-- output -->` stands between them.
With `<!-- output with WORDS -->` it shows only the lines that hold those words.
"""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

SHOWN_OUTPUT = re.compile(r"<!-- output(?: with (?P<words>[^\n]+))? -->\n```text\n")
_BLOCK = re.compile(
    r"^(?P<block>```(?P<language>sh|python)\n(?P<code>.*?)^```)"
    rf"(?:(?P<opening>\n\n{SHOWN_OUTPUT.pattern}).*?^```)?",
    re.DOTALL | re.MULTILINE,
)
# These build an environment like the one that the examples already run in.
SET_UP = "python3 -m venv .venv && "
# A command must exit with 0, unless its line ends by stating another code.
_STATED_EXIT = re.compile(r"^(.*?) +# exit code (\d+)\b.*$", re.MULTILINE)
_WIDTH = 100


class ExampleError(Exception):
    """An example did not end with the stated exit code, or did not print what is to be shown."""


def has_examples(text: str) -> bool:
    return bool(_BLOCK.search(text))


def with_real_output(text: str, folder: Path) -> str:
    """The page's text, with each output that it shows as a run in ``folder`` prints it."""

    def run_block(found: re.Match[str]) -> str:
        if found["code"].startswith(SET_UP):
            return found[0]
        printed = _run(found["language"], found["code"], folder).rstrip()
        if not found["opening"]:
            return found[0]
        lines = [line for line in printed.splitlines() if (found["words"] or "") in line]
        if not lines:
            raise ExampleError(f"{found['code']}\nprinted nothing to show:\n{printed}")
        shown = "\n".join(textwrap.fill(line, _WIDTH, break_on_hyphens=False) for line in lines)
        return f"{found['block']}{found['opening']}{shown}\n```"

    return _BLOCK.sub(run_block, text)


def _run(language: str, code: str, folder: Path) -> str:
    if language == "sh":
        checked = _STATED_EXIT.sub(r'status=0; \1 || status=$?; [ "$status" -eq \2 ]', code)
        command = ["bash", "-c", f"set -eo pipefail\n{checked}"]
    else:
        command = [sys.executable, "-c", code]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "COLUMNS": str(_WIDTH), "NO_COLOR": "1"}
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    if done.returncode or "Traceback" in done.stderr:
        raise ExampleError(f"{code}\n{done.stdout[-2000:]}\n{done.stderr}")
    return done.stdout
