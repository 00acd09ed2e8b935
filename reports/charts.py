"""The report's pictures. Each is the same for the same results, and holds no text of the user's.

matplotlib takes a second or more to import and a tenth to draw a figure, so a picture that
repeats on every row of a table is not drawn with it.
"""

import base64
import io
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.ticker import MaxNLocator

from qharness._results import Distribution

_INK, _FILL, _ACCENT = "#1c2530", "#8fb4d9", "#b3470f"
_STYLE: dict[Any, Any] = {
    "axes.edgecolor": "#8a94a0",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 10,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "text.parse_math": False,
}
_BITMAP_WIDTH = 256


class Bitmap(NamedTuple):
    url: str
    width: int
    height: int


def distribution(counts: Distribution, alphabet: int, unit: str, name: str) -> str:
    """Observed shares against uniform and the exact law, as SVG. ``name`` is unique in the page."""
    starts = [index * counts.bin_width for index in range(len(counts.observed))]
    edges = np.array([*starts, alphabet], float) - 0.5
    observed = np.array(counts.observed) / max(sum(counts.observed), 1)
    uniform = np.diff(edges) / float(alphabet)

    def draw(figure: Figure) -> None:
        # Fixed margins: a layout engine would draw everything twice.
        axes = figure.add_axes((0.15, 0.17, 0.81, 0.72))
        # Outlines, since Axes.stairs walks its path in Python to find the limits.
        steps = edges.repeat(2)[1:-1]
        axes.fill_between(steps, observed.repeat(2), color=_FILL, lw=0.5, label="observed")
        if counts.exact:
            axes.plot(steps, np.repeat(counts.exact, 2), color=_INK, lw=0.8, label="exact law")
        axes.plot(steps, uniform.repeat(2), "--", color=_ACCENT, lw=1.3, label="uniform")
        top = max(observed.max(), uniform.max(), *(counts.exact or ()))
        axes.set(xmargin=0.025, ylim=(0, top * 1.12))
        axes.set_xlabel(unit if counts.bin_width == 1 else f"{unit}, in {observed.size} bins")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
        axes.legend(loc=(0, 1.02), ncols=3, borderpad=0, columnspacing=1, handlelength=1.4)

    return as_svg(draw, name, (3.8, 2.8))


def bitmap(sample: str) -> Bitmap | None:
    """The bits of a base-64 sample in whole rows, black for one, as a PNG."""
    bits = np.unpackbits(np.frombuffer(base64.b64decode(sample), np.uint8))
    if not bits.size:
        return None
    width = min(_BITMAP_WIDTH, 1 << (bits.size.bit_length() - 1) // 2)
    rows = bits[: bits.size // width * width].reshape(-1, width)
    png = io.BytesIO()
    imsave(png, rows, cmap="binary", vmin=0, vmax=1, origin="upper", format="png", metadata={})
    url = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return Bitmap(url, width, len(rows))


def sparkline(histogram: Sequence[int]) -> str:
    """The SVG path of a small bar chart: 6 units a bar, and 20 high."""
    top = max(*histogram, 1)
    bars = enumerate(round(20 * count / top) for count in histogram)
    return "".join(f"M{6 * index} 20h5v-{height}h-5z" for index, height in bars)


def as_svg(draw: Callable[[Figure], None], name: str, size: tuple[float, float]) -> str:
    """A figure of this size in inches. ``name`` is unique in the page."""
    output = io.StringIO()
    with matplotlib.rc_context():
        matplotlib.rcdefaults()  # The user's matplotlibrc must not change the report.
        matplotlib.rcParams.update({**_STYLE, "svg.hashsalt": name})
        figure = Figure(figsize=size)
        draw(figure)
        unsigned = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        figure.savefig(output, format="svg", metadata=unsigned)
    svg = output.getvalue()
    # Groups are numbered alike in every figure, and an id may occur only once in a page.
    return re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
