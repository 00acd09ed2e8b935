"""What stands above the data: titles, headers, and a serial port's start-up noise."""

import re
from collections.abc import Sequence

from qharness.generators.file.formats.text.passages import SEPARATORS, TOKEN, without_comments

MAX_TITLE_LINES = 100
MIN_DECIMALS = 64
"""So many hex digits hold no letter less than once in 10^13 times."""
JSON_START = re.compile(r"""\s*(\{\s*(["'}\d]|$)|\[\s*([-"'{\[\]\d]|$|true|false))""")
OFFSET = re.compile(
    r"\s*(0x)?([0-9a-f]{4,16}: +|0{4}[0-9a-f]{2,3}\s+|0{8,16}\s+)[0-9a-f]{2}", re.IGNORECASE
)

_NUMBER = re.compile(
    r"[-+]?(0x)?[0-9a-f]+(\.\d+)?|-?nan|-?inf|null|none|#?n/?a|true|false", re.IGNORECASE
)
_RULE = re.compile(r"[-=*_~+|` ]{3,}|[-=*]{3}.*[-=*]{3}\s*")
_BRACKETED_STAMP = re.compile(r"\s*\[[^\]\"'{\[]*(\d:\d|\]\s*[^\s,\[\]#/])")
# Terminals show bytes that are not text as U+FFFD or, the Arduino IDE, as a mirrored "?".
_NOISE = "\x00-\x08\x0e-\x1a\x1c-\x1f\x7f\ufffd\u2e2e"
_NOISE_RUN = re.compile(f"[^,;\t|{_NOISE}]{{0,8}}[{_NOISE}](?:[^{_NOISE}]{{0,8}}[{_NOISE}])*")
_MAX_NOISE = 200
_THROUGH_LAST_NOISE = re.compile(f".{{0,{_MAX_NOISE}}}[{_NOISE}]")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f\x7f]")
_DELIMITER = re.compile("[,;\t|]")
_MAX_JUNK = 8


def is_json_start(line: str) -> bool:
    """A log's line may start with a bracket too, round its time stamp."""
    return bool(JSON_START.match(line)) and not _BRACKETED_STAMP.match(line)


def is_title(line: str) -> bool:
    """Whether a line is words, and not data with a flaw."""
    if is_json_start(line) or OFFSET.match(line):
        return False
    tokens = TOKEN.findall(line)
    numbers = [token for token in tokens if _NUMBER.fullmatch(token)]
    words = [
        token
        for token in tokens
        if not token[0].isdigit()
        and not _NUMBER.fullmatch(token)
        and 6 * len(re.findall(r"[^\W\d_a-fA-F]|\ufffd", token)) >= len(token)
    ]
    if _RULE.fullmatch(line):
        return True
    if not words or re.search("[0-9a-fA-F]{24}|[0-9a-zA-Z+/]{60}", line):
        return False
    return len(numbers) <= 2 * sum(len(word) > 2 for word in words)


def is_noise(line: str) -> bool:
    return bool(_NOISE_RUN.fullmatch(line.strip()))


def count_title_lines(lines: Sequence[str], complete: int, *, may_be_hex: bool) -> int:
    """How many of the first ``complete`` lines are blank, comments, titles or headers."""
    titles = 0
    for number, line in enumerate(lines[:complete]):
        line = without_comments(line)[0]
        if not line.strip(SEPARATORS):
            continue
        titles += 1
        if titles > MAX_TITLE_LINES or not (
            is_title(line) or (not may_be_hex and _is_name(line, lines[number + 1 :]))
        ):
            return number
    return complete


def find_noise(lines: Sequence[str]) -> list[int]:
    """How many characters at the start of each of the first lines are start-up noise."""
    top, later = lines[:MAX_TITLE_LINES], lines[len(lines) // 2 :][:MAX_TITLE_LINES]
    if not re.search(f"[{_NOISE}]", "".join(line[:_MAX_NOISE] for line in top)):
        return []
    # In a table, the same characters may be a header or a cell in some code page.
    in_table = 2 * sum(bool(_DELIMITER.search(line)) for line in later) > len(later)
    pattern = _NOISE_RUN if in_table else _THROUGH_LAST_NOISE
    runs = [match.end() if (match := pattern.match(line)) else 0 for line in top]
    if not any(runs) or 4 * sum(bool(pattern.match(line)) for line in later) > len(later):
        return []
    sizes = []
    for number, (line, run) in enumerate(zip(top, runs, strict=True)):
        rest, below = line[run:], lines[number + 1 : number + 2]
        if any(runs[number + 1 : number + 3]) and (run or len(line) <= _MAX_JUNK):
            sizes.append(len(line))
        elif not rest.strip(SEPARATORS) or is_title(rest):
            is_header = in_table and not _CONTROL.search(line) and not re.search(r"\d", rest)
            sizes.append(0 if is_header else run)
        elif run and len(rest) <= _MAX_JUNK and any(map(is_title, below)):
            sizes.append(len(line))
        else:
            return [*sizes, run]
    return sizes


def _is_name(line: str, rest: Sequence[str]) -> bool:
    """Whether a line such as "adc0", which could be hex, heads data that is not."""
    if not all(re.fullmatch("[a-fA-F]{1,6}[0-9]{0,2}", token) for token in TOKEN.findall(line)):
        return False
    below = without_comments("\n".join(rest))[0]
    return not re.search("[a-fA-F]", below) and len(re.findall(r"\d", below)) >= MIN_DECIMALS
