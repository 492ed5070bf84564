"""Each method against Monte Carlo, one dot a node, at the time shown.

Several methods get a panel each. The panels are unit squares side by side in one plot, so that
their number can change without a new layout.
"""

import math

import numpy as np
from bokeh.core.properties import value
from bokeh.models import ColumnDataSource, FixedTicker, HoverTool, Range1d

import spreadscope as ss
from spreadscope.arrays import Floats
from spreadscope.methods.registry import METHODS
from spreadscope_explorer.answer import Answer
from spreadscope_explorer.settings import REFERENCE
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import FONT, state_colours, tones
from spreadscope_explorer.views.film import Clock, Film
from spreadscope_explorer.views.plotting import make_figure, nearest, on_click, paint_axes

_MOST_ERROR_BARS = 300
_FEWEST_RUNS = 100
_PITCH = 1.14


class ScatterView:
    def __init__(self, store: Store, clock: Clock) -> None:
        self._store = store
        self._network: ss.Network | None = None
        self._corners: Floats = np.empty((0, 2))
        """[panel, 2]"""
        self._points: Floats = np.empty((1, 0, 2))
        """[time, dot, 2]"""
        plot = self.plot = make_figure(
            "scatter", x_range=Range1d(0, 1), y_range=Range1d(0, 1), x_axis_label="Monte Carlo"
        )
        plot.xaxis.ticker, plot.yaxis.ticker = FixedTicker(), FixedTicker()
        plot.xgrid.ticker, plot.ygrid.ticker = plot.xaxis.ticker, plot.yaxis.ticker
        self._panels = ColumnDataSource({"x": [], "y": [], "x1": [], "y1": []})
        self._diagonals = plot.segment(
            "x", "y", "x1", "y1", source=self._panels, line_dash="dashed"
        )
        self._dots = Film("dots", clock, ["label"], ["x", "y", "low", "high", "method", "mc"])
        self._bars = plot.segment("low", "y", "high", "y", source=self._dots.source, line_alpha=0.6)
        self._markers = plot.scatter(source=self._dots.source, line_width=0.6)
        self._inspected = Film("inspected dot", clock, ["size"], ["x", "y"])
        self._ring = plot.scatter(
            source=self._inspected.source, size="size", fill_color=None, line_width=2
        ).glyph
        self._error = Film("mean error", clock, ["x", "y"], ["text"])
        self._words = plot.text(
            source=self._error.source, text_baseline="top", text_font=value(FONT)
        ).glyph
        tooltips = [("Node", "@label"), ("Method", "@method{0.000}"), ("Reference", "@mc{0.000}")]
        plot.add_tools(HoverTool(renderers=[self._markers], tooltips=tooltips, limit=4))
        on_click(plot, store, self._click)
        store.follow(self._draw, "plotted", "shown_state", "inspected", "dark")

    def _click(self, x: float, y: float) -> None:
        if self._network:
            points = self._points[min(self._store.step, len(self._points) - 1)]
            dot, nodes = nearest(self.plot, points, x, y, 4), self._network.nodes
            self._store.inspect(None if dot is None else nodes[dot % len(nodes)])

    def _draw(self) -> None:
        answer = self._store.plotted
        if answer is None or (answer.awaits_reference and answer.network is self._network):
            return
        self._network = answer.network
        results, nodes = answer.measured, len(answer.network.nodes)
        if len(self._corners) != max(len(results), 1):
            self._arrange(max(len(results), 1))
        tone, few = tones(self._store.dark), nodes <= _MOST_ERROR_BARS
        self._markers.glyph.update(
            fill_color=state_colours(answer.problem.model)[self._store.shown_state],
            line_color=tone.paper if few and len(results) == 1 else None,
            size=float(np.clip(70 / np.sqrt(nodes * len(self._corners) ** 0.7), 3.5, 10)),
            fill_alpha=0.85 if few else 0.45,
        )
        self._bars.visible = few
        self._bars.glyph.line_color = self._diagonals.glyph.line_color = tone.muted
        self._ring.line_color = self._words.text_color = tone.ink
        paint_axes(self.plot, tone)
        self.plot.yaxis.axis_label = (
            METHODS[results[0].method].title if len(results) == 1 else "Method"
        )
        self.plot.xaxis.axis_label = METHODS[answer.benchmark].title
        if answer.benchmark in answer.results and results:
            self._plot_dots(answer.results[answer.benchmark], results)
        else:
            self._explain_absence(answer)

    def _arrange(self, count: int) -> None:
        columns = math.ceil(math.sqrt(count))
        rows = math.ceil(count / columns)
        places = [(panel % columns, rows - 1 - panel // columns) for panel in range(count)]
        self._corners = _PITCH * np.array(places)
        x, y = self._corners.T
        self._panels.data = {"x": x, "y": y, "x1": x + 1, "y1": y + 1}
        self._error.set_rows(x=x + 0.02, y=y + 0.99)
        self._words.text_font_size = "13px" if count == 1 else "12px"
        marks = [0, 0.25, 0.5, 0.75, 1] if count == 1 else [0, 1]
        axes = (self.plot.xaxis[0], self.plot.yaxis[0])
        for axis, span, panels in zip(
            axes, (self.plot.x_range, self.plot.y_range), (columns, rows), strict=True
        ):
            labels = {_PITCH * k + mark: f"{mark:g}" for k in range(panels) for mark in marks}
            axis.ticker.ticks, axis.major_label_overrides = list(labels), labels
            span.update(start=-0.04, end=_PITCH * (panels - 1) + 1.04)

    def _explain_absence(self, answer: Answer) -> None:
        reason = "Waiting for Monte Carlo"
        if not answer.approximations:
            reason = "Add a method to compare"
        elif answer.problem.observations:
            reason = "No simulated run fits\nthe observations"
        elif REFERENCE in answer.failures:
            reason = "Monte Carlo has no result"
        self._points = np.empty((1, 0, 2))
        self._dots.set_rows(label=[])
        self._inspected.set_rows(size=[])
        self._error.set_frames(text=[[reason] + [""] * (len(self._corners) - 1)])

    def _plot_dots(self, reference: ss.Result, results: list[ss.Result]) -> None:
        state, count = reference.states.index(self._store.shown_state), len(results)
        # All are [time, panel, node].
        method = np.stack([result.marginals[..., state] for result in results], axis=1)
        mc = np.broadcast_to(reference.marginals[:, None, :, state], method.shape)
        x, y = mc + self._corners[:, :1], method + self._corners[:, 1:]
        margin = (
            0
            if reference.standard_error is None
            else 2 * reference.standard_error[:, None, :, state]
        )
        self._points = np.stack([x, y], axis=3).reshape(len(x), -1, 2)
        self._dots.set_rows(label=list(reference.nodes) * count)
        self._dots.set_frames(x=x, y=y, low=x - margin, high=x + margin, method=method, mc=mc)

        errors = np.abs(method - mc).mean(axis=2)
        effective = reference.diagnostics.get("effective_sample_size", np.inf)
        if effective < min(_FEWEST_RUNS, reference.diagnostics.get("runs", 0)):
            warning = f"Too few runs fit the\nevidence: {effective:.0f} in effect"
            texts = [[warning] + [""] * (count - 1)]
        elif count == 1:
            texts = [
                [f"Mean error {error:.3f} at time {time:g}\n{errors.mean():.3f} over all times"]
                for time, (error,) in zip(reference.times, errors, strict=True)
            ]
        else:
            titles = [METHODS[result.method].title for result in results]
            texts = [[f"{t}\n{e:.3f}" for t, e in zip(titles, row, strict=True)] for row in errors]
        self._error.set_frames(text=texts)

        inspected = self._store.inspected
        self._inspected.set_rows(size=[] if inspected is None else [16] * count)
        if inspected is not None:
            node = reference.nodes.index(inspected)
            self._inspected.set_frames(x=x[..., node], y=y[..., node])
