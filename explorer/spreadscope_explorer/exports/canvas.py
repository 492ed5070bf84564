"""What the exported figures have in common.

Everything is set on the figure itself, since matplotlib's global settings are shared by threads.
"""

from collections.abc import Sequence
from functools import cache
from io import BytesIO
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.text import Text

from spreadscope_explorer.theme import Tones

DOTS_PER_INCH = 250
MOST_SHAPES = 5_000
"""Beyond this many dots, an SVG holds them as an image."""

_LONGEST_TEXT = 90
# matplotlib's own font comes first. It lacks Chinese, Japanese and Korean.
_FONTS = ("DejaVu Sans", "Noto Sans CJK JP", "PingFang SC", "Microsoft YaHei", "Arial Unicode MS")
_CROSS = Path([(-0.7, -0.7), (0.7, 0.7), (-0.7, 0.7), (0.7, -0.7)], [Path.MOVETO, Path.LINETO] * 2)
# Bokeh's markers as matplotlib's, and by how much their sizes differ.
_MARKERS: dict[str, tuple[Any, float]] = {
    "circle": ("o", 1.0),
    "square": ("s", 1.0),
    "diamond": ("d", 0.75),
    "triangle": ("^", 0.9),
    "inverted_triangle": ("v", 0.9),
    "star": ("*", 0.9),
    "x": ("x", 0.7),
    "circle_x": (Path.make_compound_path(Path.unit_circle(), _CROSS), 1.0),
    "hex": ("H", 1.0),
}


def new_figure(width: float, height: float, tone: Tones, arranged: bool = True) -> Figure:
    layout: Any = ConstrainedLayoutEngine(h_pad=0.08, w_pad=0.08) if arranged else "none"
    figure = Figure((width, height), DOTS_PER_INCH, facecolor=tone.paper, layout=layout)
    FigureCanvasAgg(figure)
    return figure


def paint_axes(axes: Axes, tone: Tones, x_label: str = "", y_label: str = "") -> None:
    axes.set_facecolor("none")
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0, labelcolor=tone.muted, labelsize=10)
    axes.set_axisbelow(True)
    axes.set_xlabel(x_label, color=tone.ink, size=11)
    axes.set_ylabel(y_label, color=tone.ink, size=11)


def add_title(figure: Figure, title: str, tone: Tones) -> None:
    figure.suptitle(title, x=0.015, ha="left", color=tone.ink, size=12, weight="bold")


def colour_scale(palette: Sequence[str], low: float, high: float, blank: Any) -> ScalarMappable:
    return ScalarMappable(Normalize(low, high), ListedColormap(palette).with_extremes(bad=blank))


def add_colour_bar(
    figure: Figure, scale: ScalarMappable, title: str, tone: Tones, **place: Any
) -> None:
    bar: Any = figure.colorbar(scale, **place)
    bar.set_label(title, color=tone.ink, size=10)
    bar.outline.set(edgecolor=tone.link, linewidth=0.5)
    bar.ax.tick_params(length=0, labelcolor=tone.muted, labelsize=9)


def add_legend(figure: Figure, keys: list[Line2D], tone: Tones, **place: Any) -> None:
    titles = [str(key.get_label()) for key in keys]
    figure.legend(keys, titles, frameon=False, labelcolor=tone.ink, fontsize=9.5, **place)


def outline(marker: str, size: float, colour: str, width: float) -> dict[str, Any]:
    """The look of a line that has only hollow markers, named and sized as Bokeh's."""
    shape, factor = _MARKERS.get(marker, _MARKERS["circle"])
    return {
        "ls": "",
        "marker": shape,
        "ms": size * factor,
        "mfc": "none",
        "mec": colour,
        "mew": width,
    }


def make_literal(figure: Figure) -> None:
    """Text may be a user's, so `$` starts no formula and control characters are spelt out."""
    for text in figure.findobj(Text):
        words = "".join(
            c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text.get_text()
        )
        if len(words) > _LONGEST_TEXT:
            words = f"{words[:_LONGEST_TEXT]}…"
        text.set(text=words, parse_math=False, usetex=False, family=_installed_fonts())


def saved(figure: Figure, suffix: str) -> bytes:
    make_literal(figure)
    stream = BytesIO()
    figure.savefig(stream, format=suffix, dpi=DOTS_PER_INCH, facecolor=figure.get_facecolor())
    return stream.getvalue()


@cache
def _installed_fonts() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return [name for name in _FONTS if name in installed]
