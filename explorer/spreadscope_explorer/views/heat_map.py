"""A table of probabilities as an image, such as nodes by the values of a sweep."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import (
    ColumnDataSource,
    CustomJSHover,
    FixedTicker,
    HoverTool,
    LinearColorMapper,
    Range1d,
)

from spreadscope.arrays import Floats
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import Tones
from spreadscope_explorer.views.plotting import make_figure, on_click, paint_axes

_GAP = 0.04


class Heat(NamedTuple):
    blocks: dict[str, Floats]
    """Side by side under their titles, each [row, column]."""
    columns: Sequence[str]
    rows: Any
    """Evenly spaced values."""
    row_label: str
    palette: Sequence[str]
    on_column: Callable[[int], None]


class HeatMap:
    def __init__(self, store: Store) -> None:
        self._heat: Heat | None = None
        plot = self.plot = make_figure("heat map", x_range=Range1d(0, 1), y_range=Range1d(0, 1))
        plot.grid.visible = False
        plot.xaxis.ticker = FixedTicker()
        self._mapper = LinearColorMapper(palette=["#ffffff"], low=0, high=1, nan_color=(0, 0, 0, 0))
        self._images = ColumnDataSource({"image": [], "x": [], "y": [], "dh": []}, name="heat")
        images = plot.image(source=self._images, dw=1, color_mapper=self._mapper)
        self._labels = ColumnDataSource({"label": []})
        column = CustomJSHover(
            args={"labels": self._labels, "pitch": 1 + _GAP},
            code="return labels.data.label[Math.floor((value % pitch) * labels.get_length())]",
        )
        tooltips = [("Node", "$x{column}"), ("At", "$y{0[.]00}"), ("Probability", "@image{0.000}")]
        plot.add_tools(HoverTool(renderers=[images], tooltips=tooltips, formatters={"$x": column}))
        on_click(plot, store, self._click)

    def _click(self, x: float, _: float) -> None:
        if self._heat and 0 <= x % (1 + _GAP) < 1:
            self._heat.on_column(int(x % (1 + _GAP) * len(self._heat.columns)))

    def draw(self, heat: Heat, tone: Tones) -> None:
        old, self._heat = self._heat, heat
        if old is None or old.columns != heat.columns:
            self._labels.data = {"label": list(heat.columns)}
        cell = float(heat.rows[1] - heat.rows[0]) if len(heat.rows) > 1 else 1.0
        bottom, height = float(heat.rows[0]) - cell / 2, cell * len(heat.rows)
        lefts = [(1 + _GAP) * place for place in range(len(heat.blocks))]
        self._images.data = {
            "image": [block.astype(np.float32) for block in heat.blocks.values()],
            "x": lefts,
            "y": [bottom] * len(lefts),
            "dh": [height] * len(lefts),
        }
        self._mapper.palette = heat.palette
        self.plot.x_range.end = lefts[-1] + 1
        self.plot.y_range.update(start=bottom, end=bottom + height)
        titles = {left + 0.5: title for left, title in zip(lefts, heat.blocks, strict=True)}
        self.plot.xaxis[0].ticker.ticks = list(titles)
        self.plot.xaxis.major_label_overrides = titles
        self.plot.yaxis.axis_label = heat.row_label
        paint_axes(self.plot, tone)
