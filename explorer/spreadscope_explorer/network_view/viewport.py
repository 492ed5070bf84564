"""The part of the network that is in view: all of it, until the user zooms or pans."""

from collections.abc import Callable

import numpy as np
from bokeh.models import ColumnDataSource, CustomJS
from bokeh.plotting import figure

from spreadscope.arrays import Floats
from spreadscope_explorer.plots.figures import window_of
from spreadscope_explorer.plots.raster import Window
from spreadscope_explorer.theme import asset

_MARGIN = 0.05


class Viewport:
    def __init__(self, plot: figure) -> None:
        self._plot = plot
        self._whole = Window(0, 1, 0, 1)
        self._chosen: Window | None = None
        self.listeners: list[Callable[[], None]] = []
        """Called when the window may have changed."""
        # The view fits these unseen corners, and so has a size before any node arrives.
        self._corners = ColumnDataSource({"x": [0, 1], "y": [0, 1]})
        corners = plot.scatter(source=self._corners, size=0, line_color=None)
        self._corners.js_on_change("tags", CustomJS(args={"plot": plot}, code="plot.reset.emit()"))
        report = CustomJS(args={"plot": plot}, code=asset("scripts/viewport.js"))
        for span in (plot.x_range, plot.y_range):
            span.renderers = [corners]
            span.js_on_change("change", report)
        plot.on_change("tags", lambda attr, old, ends: self._choose(ends))
        for side in ("inner_width", "inner_height"):
            plot.on_change(side, lambda attr, old, new: self._announce())

    @property
    def window(self) -> Window | None:
        """Right for a new network at once, while the browser still tells of the last one."""
        window = window_of(self._plot, self._chosen or self._whole)
        return window.widened() if window and not self._chosen else window

    def frame(self, positions: Floats) -> None:
        x, y = positions.T
        margin = _MARGIN * (max(np.ptp(x), np.ptp(y)) or 1)
        self._whole = Window(x.min() - margin, x.max() + margin, y.min() - margin, y.max() + margin)
        self._corners.data = {"x": list(self._whole[:2]), "y": list(self._whole[2:4])}
        self.fit()

    def fit(self) -> None:
        self._corners.tags = [] if self._corners.tags else ["fit"]
        self._choose([])

    def _choose(self, ends: list[float]) -> None:
        self._chosen = Window(ends[0], ends[1], ends[2], ends[3]) if ends else None
        self._announce()

    def _announce(self) -> None:
        for listener in self.listeners:
            listener()
