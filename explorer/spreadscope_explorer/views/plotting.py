"""What the plots have in common."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.events import DoubleTap, Tap
from bokeh.plotting import figure

from spreadscope.arrays import Floats
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import FONT, Tones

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
            **options,
        },
    )
    for axis in plot.axis:
        axis.update(
            axis_line_color=None,
            major_tick_line_color=None,
            minor_tick_line_color=None,
            major_tick_out=0,
            axis_label_standoff=3,
            axis_label_text_font=FONT,
            axis_label_text_font_style="normal",
            major_label_text_font=FONT,
            major_label_text_font_size="12px",
        )
    return plot


def paint_axes(plot: figure, tone: Tones) -> None:
    plot.axis.axis_label_text_color = tone.ink
    plot.axis.major_label_text_color = tone.muted
    plot.grid.grid_line_color = tone.grid


def on_click(plot: figure, store: Store, handle: Callable[[float, float], None]) -> None:
    """A quick second click arrives as a double tap, even on another node."""

    def clicked(event: Any) -> None:
        if event.x is not None and event.y is not None:
            # Queued as the controls' input is, or it could overtake a change of tool.
            store.later(lambda: handle(event.x, event.y))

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
