"""What the plots have in common."""

from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn
from bokeh.events import DoubleTap, Tap
from bokeh.plotting import figure

from spreadscope.arrays import Floats
from spreadscope_explorer.theme import FONT, asset

_CLICK_SLACK_PIXELS = 6


def make_figure(name: str, **options: Any) -> figure:
    plot = figure(
        name=name,
        **{
            "sizing_mode": "stretch_both",
            "tools": "",
            "toolbar_location": None,
            "outline_line_color": None,
            "background_fill_color": None,
            "border_fill_color": None,
            "context_menu": None,
            "styles": {"--outline-width": "0"},
            **options,
        },
    )
    plot.axis.minor_tick_line_color = None
    plot.axis.axis_label_text_font = plot.axis.major_label_text_font = FONT
    return plot


def heading(height: int = 22) -> pn.pane.HTML:
    """Of a fixed height, so that new words never move the plots."""
    return pn.pane.HTML(
        disable_math=True,
        height=height,
        sizing_mode="stretch_width",
        margin=(4, 0, 0, 10),
        stylesheets=[asset("styles/heading.css")],
    )


def on_click(plot: figure, handle: Callable[[float, float], None]) -> None:
    """A quick second click arrives as a double tap, even on another node."""

    def clicked(event: Any) -> None:
        if event.x is not None and event.y is not None:
            handle(event.x, event.y)

    plot.on_event(Tap, clicked)
    plot.on_event(DoubleTap, clicked)


def nearest(plot: Any, points: Floats, x: float, y: float, radius: float) -> int | None:
    """The row of points[row, 2] under the pointer, for markers of `radius` pixels."""
    spans = [axis.end - axis.start for axis in (plot.x_range, plot.y_range)]
    pixels = (points - (x, y)) / spans * (plot.inner_width, plot.inner_height)
    distances = np.hypot(*pixels.T)
    if not len(distances) or not distances.min() <= radius + _CLICK_SLACK_PIXELS:
        return None
    return int(distances.argmin())


def table(columns: tuple[str, ...], rows: list[Any]) -> dict[str, Any]:
    return {column: [row[k] for row in rows] for k, column in enumerate(columns)}
