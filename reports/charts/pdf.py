"""A chart as a PDF at the width of a journal's column. Only this module loads matplotlib.

It draws nothing of its own: it replays the few kinds of SVG element that ``plot`` writes.
"""

import io
import re
from collections.abc import Mapping
from pathlib import Path as FilePath
from typing import Any
from xml.etree import ElementTree

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, get_font
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from qharness.reports.charts.plot import FONT_SIZE, QUIET, Chart
from qharness.reports.common.wording import code_point

# The column of IEEE's and of the Physical Review's journals, to within a few percent.
COLUMN_INCHES = 3.4
_ANCHORS = {"start": "left", "middle": "center", "end": "right"}
_FONTS = FilePath(matplotlib.get_data_path()) / "fonts" / "ttf"


def as_pdf(chart: Chart) -> bytes:
    svg = ElementTree.fromstring(chart.narrow or chart.svg)
    width, height = float(svg.attrib["width"]), float(svg.attrib["height"])
    inches = COLUMN_INCHES / width
    output = io.BytesIO()
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # The user's matplotlibrc must not change the figure.
        # Publishers refuse Type 3 fonts.
        matplotlib.rcParams.update({"pdf.fonttype": 42, "text.parse_math": False})
        figure = Figure(figsize=(COLUMN_INCHES, height * inches))
        place = Affine2D().scale(1 / width, -1 / height).translate(0, 1) + figure.transFigure
        for order, element in enumerate(svg):
            shared = {"transform": place, "zorder": order}
            tag, style = element.tag.rpartition("}")[2], element.attrib
            if tag == "text":
                _draw_text(figure, element.text or "", style, 72 * inches, shared)
            elif tag == "path":
                figure.add_artist(
                    PathPatch(_path(style["d"]), **_paint(style, 72 * inches), **shared)
                )
            elif tag == "circle":
                x, y, radius = (float(style[name]) for name in ("cx", "cy", "r"))
                figure.add_artist(Circle((x, y), radius, **_paint(style, 72 * inches), **shared))
        figure.savefig(output, format="pdf", metadata={"CreationDate": None})
    return output.getvalue()


def _draw_text(
    figure: Figure, words: str, style: Mapping[str, str], points: float, shared: dict[str, Any]
) -> None:
    file = _FONTS / f"DejaVuSans{'-Bold' * (int(style.get('font-weight', 400)) > 500)}.ttf"
    glyphs = get_font(file).get_char_index
    figure.text(
        float(style["x"]),
        float(style["y"]),
        "".join(char if glyphs(ord(char)) else code_point(char) for char in words),
        color=style.get("fill", QUIET),
        fontproperties=FontProperties(
            fname=file, size=points * float(style.get("font-size", FONT_SIZE))
        ),
        ha=_ANCHORS[style["text-anchor"]],
        **shared,
    )


def _paint(style: Mapping[str, str], points: float) -> dict[str, Any]:
    width, dashes = float(style.get("stroke-width", 1)), style.get("stroke-dasharray", "none")
    pattern = (0, [float(dash) / width for dash in dashes.split()]) if dashes != "none" else "-"
    return {
        "facecolor": style.get("fill", "none"),
        "edgecolor": style.get("stroke", "none"),
        "linewidth": width * points,
        "linestyle": pattern,
        "joinstyle": "round",
        "alpha": float(alpha)
        if (alpha := style.get("opacity", style.get("fill-opacity")))
        else None,
    }


def _path(data: str) -> Path:
    """From SVG's commands M, H, V and z, and the relative m and l."""
    vertices: list[tuple[float, float]] = []
    codes = []
    x = y = 0.0
    for command, arguments in re.findall(r"([MHVzml])([^MHVzml]*)", data):
        numbers = list(map(float, re.findall(r"-?[\d.]+", arguments)))
        pairs = list(zip(numbers[::2], numbers[1::2], strict=False))
        if command in "ml":
            pairs = [(x + right, y + down) for right, down in pairs]
        elif command in "HV":
            pairs = [(numbers[0], y) if command == "H" else (x, numbers[0])]
        elif command == "z":
            pairs = [(x, y)]
        first = (
            Path.MOVETO if command in "Mm" else Path.CLOSEPOLY if command == "z" else Path.LINETO
        )
        vertices += pairs
        codes += [first, *[Path.LINETO] * (len(pairs) - 1)]
        x, y = pairs[-1]
    return Path(vertices, codes)
