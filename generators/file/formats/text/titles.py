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
_RULE = re.compile(r"[-=*_~+| ]{3,}")
_BRACKETED_TITLE = re.compile(r"\s*\[[^\]\"'{\[]*(\d:\d|\]\s*[A-Za-z])")
# Terminals show bytes that are not text as U+FFFD or, the Arduino IDE, as a mirrored "?".
_NOISE = "\x00-\x08\x0e-\x1a\x1c-\x1f\x7f\ufffd\u2e2e"
_NOISE_RUN = re.compile(f"[^,;\t|{_NOISE}]{{0,8}}[{_NOISE}](?:[^{_NOISE}]{{0,8}}[{_NOISE}])*")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f\x7f]")
_DATA_START = re.compile(r"\s*[-+\[(]?[0-9a-fA-F]")
_MAX_JUNK = 8


def is_json_start(line: str) -> bool:
    """A log's line may start with a bracket too, round its time stamp."""
    return bool(JSON_START.match(line)) and not _BRACKETED_TITLE.match(line)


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
    if not words or re.search("[0-9a-fA-F]{24}|[0-9a-zA-Z+/]{60}", line):
        return bool(_RULE.fullmatch(line))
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
    top = lines[:MAX_TITLE_LINES]
    runs = [match.end() if (match := _NOISE_RUN.match(line)) else 0 for line in top]
    later = lines[len(lines) // 2 :][:MAX_TITLE_LINES]
    # On many lines, it is a column of text in some code page.
    if not any(runs) or 4 * sum(bool(_NOISE_RUN.match(line)) for line in later) > len(later):
        return []
    sizes = []
    for number, (line, run) in enumerate(zip(top, runs, strict=True)):
        rest = line[run:]
        if any(runs[number + 1 : number + 3]) and (run or len(line) <= _MAX_JUNK):
            sizes.append(len(line))
        elif (
            re.search("[,;\t|]", line)
            and not _CONTROL.search(line)
            and is_title(line)
            and not (run and _DATA_START.match(rest))
        ):
            sizes.append(0)  # A header in some code page.
        elif not rest.strip(SEPARATORS) or is_title(rest):
            sizes.append(run)
        elif run and not _DATA_START.match(rest):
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
