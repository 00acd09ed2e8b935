"""The parts of the manual that come from the code: reference pages, and the examples' output."""

from pathlib import Path

from . import api, commands, limits, plugins

DOCS = Path(__file__).parents[1]
COMMAND = "python -m docs.remake"
NOTICE = f"<!-- Generated from the code by `{COMMAND}`. Change the code, not this page. -->"
REFERENCE = {
    DOCS / "reference" / "commands.md": commands.paragraphs,
    DOCS / "reference" / "plugins.md": plugins.paragraphs,
    DOCS / "reference" / "api.md": api.paragraphs,
    DOCS / "reference" / "limits.md": limits.paragraphs,
}


def reference_text(page: Path) -> str:
    return "\n\n".join([NOTICE, *filter(None, REFERENCE[page]())]) + "\n"
