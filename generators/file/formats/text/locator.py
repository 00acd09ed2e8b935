"""The line on which a symbol stands, found by reading the text again."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sized
from dataclasses import replace

from qharness.generators.file.formats.layout import Locate, Location
from qharness.generators.file.formats.text.document import Passage, Text


def line_locator(
    text: Text, decode: Callable[[Passage], Sized], *, rows: bool = False
) -> Locate | None:
    if not text.content.repeatable:
        return None
    return LineLocator(lambda: text.passages(rows=rows), decode)


class LineLocator:
    """Keeps its place between questions, so that those in rising order share one pass."""

    def __init__(
        self, passages: Callable[[], Iterator[Passage]], decode: Callable[[Passage], Sized]
    ) -> None:
        self._passages, self._decode = passages, decode
        self._rest = passages()
        self._start = self._end = 0

    def __call__(self, index: int) -> Location | None:
        if index < self._start:
            self._rest, self._start, self._end = self._passages(), 0, 0
        while index >= self._end:
            if not (passage := next(self._rest, None)):
                return None
            self._passage = passage
            self._start, self._end = self._end, self._end + len(self._decode(passage))
        lines = self._passage.text.split("\n")

        def count_through(last: int) -> int:
            return len(self._decode(replace(self._passage, text="\n".join(lines[: last + 1]))))

        below = bisect_right(range(len(lines)), index - self._start, key=count_through)
        return "line", self._passage.line + below
