"""Small SVG charts, written directly.

A comparison holds dozens of charts, and matplotlib takes a second to import and a tenth to draw
each. Every chart has a form as wide as a phone or a journal's column, and stands alone as a file.
"""

import math
import unicodedata
from cmath import rect
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from markupsafe import escape

from qharness.reports.common.wording import plain

WIDTH = 340
ROW = 15
FONT_SIZE = 10.5
INK, QUIET, RULE, BAND = "#1c2530", "#566270", "#aab3bd", "#e4e9ef"
FILL, BLUE, ACCENT, ALARM = "#9dbfe0", "#1b5a99", "#c4540f", "#b3261e"
# Okabe and Ito's palette, which readers with any kind of colour vision can tell apart.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", INK)
# Each is a regular polygon: its corners, the angle of the first in turns, and its size.
_POLYGONS = {
    "circle": (12, 0, 1),
    "square": (4, 1 / 8, 1.25),
    "triangle": (3, -1 / 4, 1.4),
    "diamond": (4, 0, 1.3),
    "wedge": (3, 1 / 4, 1.4),
}
MARKERS = tuple(_POLYGONS)
_MAX_LABEL_WIDTH = 160

Point = tuple[float, float]


class Chart(NamedTuple):
    name: str
    """Part of a file name, so never a user's text."""
    title: str
    caption: str
    svg: str
    narrow: str = ""
    """The same at ``WIDTH``, if ``svg`` spans the page."""


class Scale(NamedTuple):
    """Maps the values from ``low`` to ``high`` on to the positions from ``start`` to ``end``."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low or 1)
        return self.start + share * (self.end - self.start)

    def ticks(self, max_steps: int = 5, min_step: float = 0) -> list[float]:
        """Round values, at most ``max_steps`` steps apart from first to last."""
        rough = max((self.high - self.low) / max_steps, min_step) or 1
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * 0.999)
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        return [index * step for index in range(first, last + 1)]


class Plot:
    """Shapes in the order of drawing. Positions run right and down from the top left corner."""

    def __init__(self, height: float, width: float = WIDTH) -> None:
        self.width, self.height = width, height
        self._shapes: list[str] = []
        self._key_end = 2.0

    def add(self, tag: str, content: str = "", /, **attributes: object) -> None:
        self._shapes.append(_element(tag, _as_text(content), attributes))

    def text(self, x: float, y: float, words: str, anchor: str = "start", **style: object) -> None:
        """Text whose middle is at height ``y``."""
        self.add("text", words, x=x, y=y + 3.5, text_anchor=anchor, **style)

    def line(self, points: Iterable[Point], colour: str, **style: object) -> None:
        self.add("path", d=_path(points), fill="none", stroke=colour, **style)

    def area(self, points: Iterable[Point], colour: str, **style: object) -> None:
        self.add("path", d=f"{_path(points)}z", fill=colour, **style)

    def boxes(self, corners: Iterable[tuple[Point, Point]], colour: str, **style: object) -> None:
        """Rectangles, each given by two opposite corners."""
        shapes = (f"M{x:.1f} {y:.1f}H{x2:.1f}V{y2:.1f}H{x:.1f}z" for (x, y), (x2, y2) in corners)
        if path := "".join(shapes):
            self.add("path", d=path, fill=colour, **style)

    def dot(self, x: float, y: float, colour: str = BLUE) -> None:
        self.add("circle", cx=x, cy=y, r=2.6, fill=colour)

    def marks(
        self, points: Iterable[Point], colour: str, shape: str, radius: float, hollow: bool = False
    ) -> None:
        corners, turn, size = _POLYGONS[shape]
        offsets = [rect(radius * size, math.tau * (turn + n / corners)) for n in range(corners)]
        shapes = (_path((x + at.real, y + at.imag) for at in offsets) + "z" for x, y in points)
        self.add("path", d="".join(shapes), fill="#fff" if hollow else colour, stroke=colour)

    def inset(self, other: "Plot", x: float, y: float) -> None:
        moved: dict[str, object] = {"transform": f"translate({x:g} {y:g})"}
        self._shapes.append(_element("g", "".join(other._shapes), moved))

    def cross(self, x: float, y: float, colour: str = ALARM) -> None:
        path = f"M{x - 3:.1f} {y - 3:.1f}l6 6m0-6l-6 6"
        self.add("path", d=path, stroke=colour, stroke_width=1.7)

    def key(self, words: str) -> float:
        """Add words to the legend along the top, and return where their sign, 14 wide, starts."""
        start = self._key_end
        self.text(start + 18, 8, words)
        self._key_end += 26 + text_width(words)
        return start

    def key_box(self, words: str, colour: str) -> None:
        x = self.key(words)
        self.boxes([((x, 3), (x + 14, 13))], colour)

    def key_line(self, words: str, colour: str, **style: object) -> None:
        x = self.key(words)
        self.line([(x, 8), (x + 14, 8)], colour, **style)

    def x_axis(self, x: Scale, y: float, ticks: Iterable[tuple[float, str]], name: str) -> None:
        self.line([(x.start, y), (x.end, y)], RULE)
        for value, words in ticks:
            self.line([(x(value), y), (x(value), y + 4)], RULE)
            half = text_width(words) / 2
            self.text(min(x(value), self.width - half - 2), y + 12, words, "middle")
        self.text((x.start + x.end) / 2, y + 27, name, "middle")

    def y_axis(self, x: Scale, y: Scale, ticks: Iterable[tuple[float, str]]) -> None:
        for value, words in ticks:
            self.line([(x.start, y(value)), (x.end, y(value))], BAND, stroke_width=0.7)
            self.text(x.start - 5, y(value), words, "end")

    def row_labels(self, names: Sequence[str], top: float, height: float = ROW) -> float:
        """Name the rows, and return where the space beside the names starts."""
        labels = distinct(names, _MAX_LABEL_WIDTH)
        edge = 4 + max(map(text_width, labels))
        for index, label in enumerate(labels):
            self.text(edge, top + height * (index + 0.5), label, "end", fill=INK)
        return edge + 6

    def chart(self, name: str, title: str, caption: str) -> Chart:
        width, height = self.width, self.height
        heading = _element("title", _as_text(title), {}) + _element("desc", _as_text(caption), {})
        paper = _element("rect", "", {"width": width, "height": height, "fill": "#fff"})
        frame = {
            "xmlns": "http://www.w3.org/2000/svg",
            "viewBox": f"0 0 {width:g} {height:g}",
            "width": width,
            "height": height,
            "role": "img",
            "font_family": "system-ui, sans-serif",
            "font_size": FONT_SIZE,
            "fill": QUIET,
        }
        svg = _element("svg", "".join([heading, paper, *self._shapes]), frame)
        return Chart(name, title, caption, svg)


def spanning(draw: Callable[[float], Chart], width: float) -> Chart:
    """A chart that spans the page, with its narrow form."""
    return draw(width)._replace(narrow=draw(WIDTH).svg)


def fitted(text: str, width: float) -> str:
    """Shortened in the middle, since names tend to differ at their ends."""
    text = plain(text)
    kept = min(len(text), int(width / 3))
    short = text
    while kept and text_width(short) > width:
        kept -= 1
        short = f"{text[: (kept + 1) // 2]}…{text[len(text) - kept // 2 :]}"
    return short


def distinct(names: Sequence[str], width: float) -> list[str]:
    """The names fitted, and all numbered if that would make two of them alike."""
    labels = [fitted(name, width) for name in names]
    if len(set(labels)) == len(set(names)):
        return labels
    return [fitted(f"{number}. {name}", width) for number, name in enumerate(names, 1)]


def text_width(text: str) -> float:
    """As in DejaVu Sans, one of the widest fonts that a reader may have."""
    return sum(map(_char_width, text))


def _char_width(char: str) -> float:
    if char in "mwMW%@…→" or unicodedata.east_asian_width(char) in "WF":
        return 10.5
    if char in "fijlrtI .,:'-/()":
        return 3.8
    return 8.4 if char.isupper() or char in "=<>+#&^~" else 6.6


def _as_text(text: str) -> str:
    return str(escape(plain(text)))


def _path(points: Iterable[Point]) -> str:
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _element(tag: str, markup: str, attributes: dict[str, object]) -> str:
    pairs = ""
    for name, value in attributes.items():
        text = f"{value:.5g}" if isinstance(value, float) else escape(value)
        pairs += f' {name.replace("_", "-")}="{text}"'
    return f"<{tag}{pairs}>{markup}</{tag}>" if markup else f"<{tag}{pairs}/>"
