"""Remake the manual's generated pages, and the output that its examples show."""

from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

from . import COMMAND, DOCS, REFERENCE, reference_text
from .examples import SHOWN_OUTPUT, with_real_output


def save(page: Path, text: str) -> None:
    if not page.exists() or page.read_text("utf-8") != text:
        page.write_text(text, "utf-8")
        print(f"Remade {page.relative_to(DOCS.parent)}")


def main() -> None:
    parser = ArgumentParser(COMMAND, description=__doc__)
    parser.add_argument("--reference", action="store_true", help="run no examples, which is quick")
    only_reference = parser.parse_args().reference
    for page in REFERENCE:
        save(page, reference_text(page))
    for page in [] if only_reference else sorted(DOCS.rglob("*.md")):
        if SHOWN_OUTPUT.search(text := page.read_text("utf-8")):
            with TemporaryDirectory() as folder:
                save(page, with_real_output(text, Path(folder)))


main()
