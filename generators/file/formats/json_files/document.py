"""Parsing a JSON document, or several one after another, within limits."""

import json
import re
from itertools import chain
from typing import Any

from qharness import UsageError
from qharness.generators.file.formats.layout import quoted
from qharness.generators.file.formats.text.document import Text
from qharness.generators.file.formats.text.titles import MAX_TITLE_LINES, is_title

MAX_JSON_BYTES = 2**27
MAX_NESTING = 64

_BETWEEN = re.compile(r"(?:[\s,\x1e]+|(?:#|//).*)*+")
_CONTAINERS = frozenset({dict, list})
_PYTHON_WORDS = {"True": "true", "False": "false", "None": "null"}


def parse_documents(text: Text) -> list[Any]:
    """More than one if each line is a document, as when a service's replies are appended."""
    data = text.content.read_whole(MAX_JSON_BYTES, too_large())
    source = "".join(text.decode([data])).split("\n", text.skip)[-1]
    del data
    if '"' not in source:  # As Python prints a list or a dict.
        source = source.replace("'", '"')
        for word, spelling in _PYTHON_WORDS.items():
            source = source.replace(word, spelling)
        source = re.sub(r"([{,]\s*)(-?\d+)(?=:)", r'\1"\2"', source) if "{" in source else source
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats)
    documents: list[Any] = []
    position = bad_lines = 0
    while (position := _BETWEEN.match(source, position).end()) < len(source):  # type: ignore[union-attr]
        try:
            if documents and source[position] not in "[{":
                raise json.JSONDecodeError("Extra data", "", 0)
            document, position = decoder.raw_decode(source, position)
            documents.append(document)
        except RecursionError:
            raise _too_deep() from None
        except json.JSONDecodeError as error:
            if documents and _note_ending(source, position, text):
                break
            if not (text.layout.skip_bad_lines and bad_lines < len(documents) + 2):
                raise _invalid(source, max(error.pos, position), error.msg, text) from error
            bad_lines += 1
            text.record.count("bad_lines", bad_lines, f"Bad lines skipped: {bad_lines:,}.")
            position = source.find("\n", position) + 1 or len(source)
        except ValueError as error:
            if isinstance(error, UsageError):
                raise
            raise UsageError(
                "It holds an integer of thousands of digits. Save it in hex."
            ) from error
    _check_nesting(documents)
    return documents


def too_large() -> UsageError:
    return UsageError(
        f"Its JSON is over {MAX_JSON_BYTES >> 20} MiB. Save the shots as .npy or as one bit "
        "string a line, which may be of any size."
    )


def _note_ending(source: str, position: int, text: Text) -> bool:
    """Whether all that is left is a footer, or one document that was cut short."""
    lines = source[position : position + 2**20].strip().split("\n")
    if len(source) - position > 2**20:
        return False
    if len(lines) == 1 and lines[0][0] in "[{" and lines[0][-1] not in "]}":
        sentence = f"The last line of data was cut short, and left out: {quoted(lines[0])}."
        text.record.count("cut_lines", 1, sentence)
        return True
    lines = [line for line in lines if line.strip()]
    if len(lines) > MAX_TITLE_LINES or not all(map(is_title, lines)):
        return False
    sentence = f"Lines after the data skipped: {len(lines)} ({quoted(lines[0])})."
    text.record.count("footer_lines", len(lines), sentence)
    return True


def _invalid(source: str, position: int, reason: str, text: Text) -> UsageError:
    line = source.count("\n", 0, position) + 1 + text.skip
    column = position - source.rfind("\n", 0, position)
    return UsageError(
        f"It is not valid JSON at line {line}, column {column}: {reason}. Fix it, or save it again."
    )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        raise UsageError("An object in it has the same key twice. Keep one, or add up the counts.")
    return mapping


def _check_nesting(level: list[Any]) -> None:
    for _ in range(MAX_NESTING + 1):
        if _CONTAINERS.isdisjoint(map(type, level)):
            return
        nested = (node for node in level if type(node) in _CONTAINERS)
        level = list(chain.from_iterable(n.values() if type(n) is dict else n for n in nested))
    raise _too_deep()


def _too_deep() -> UsageError:
    return UsageError(f"Its JSON is nested over {MAX_NESTING} deep. Save the shots alone.")
