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
from spreadscope_explorer.digest import distance
from spreadscope_explorer.picking import SLACK_PIXELS, nearest_point
from spreadscope_explorer.settings import REFERENCE
from spreadscope_explorer.size import MOST_CELLS, MOST_DOTS, has_room_for_reference
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import FONT, state_colours, tones
from spreadscope_explorer.views.film import Clock, Film
from spreadscope_explorer.views.large_scatter import TOOLTIPS, Cloud, LargeScatter
from spreadscope_explorer.views.plotting import make_figure, on_click, paint_axes, window_of

_MOST_ERROR_BARS = 300
_FEWEST_RUNS = 100
_PITCH = 1.14


class ScatterView:
    def __init__(self, store: Store, clock: Clock) -> None:
        self._store = store
        self._network: ss.Network | None = None
        self._corners: Floats = np.empty((0, 2))
        """[panel, 2]"""
        self._cloud: Cloud | None = None
        self._margins: Floats | None = None
        """[time, node]: the reference's standard errors."""
        self._large: LargeScatter | None = None
        self._follows_step = False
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
        plot.add_tools(HoverTool(renderers=[self._markers], tooltips=TOOLTIPS, limit=4))
        on_click(plot, store, self._click)
        store.follow(self._draw, "plotted", "shown_state", "inspected", "dark")
        store.param.watch(lambda _: self._send_dots() if self._follows_step else None, "step")

    def _click(self, x: float, y: float) -> None:
        if (cloud := self._cloud) and (window := window_of(self.plot)):
            points, nodes = cloud.points(self._store.step), cloud.labels
            dot = nearest_point(points, np.array([x, y]), window.scale, 4 + SLACK_PIXELS)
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
            self._plot_dots(answer, answer.results[answer.benchmark], results)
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
        elif REFERENCE in answer.failures and not has_room_for_reference(answer.problem):
            reason = "At this size there is no\nroom for Monte Carlo"
        elif answer.problem.observations:
            reason = "No simulated run fits\nthe observations"
        elif REFERENCE in answer.failures:
            reason = "Monte Carlo has no result"
        self._cloud, self._margins, self._follows_step = None, None, False
        if self._large:
            self._large.leave()
        self._dots.set_rows(label=[])
        self._inspected.set_rows(size=[])
        self._error.set_frames(text=[[reason] + [""] * (len(self._corners) - 1)])

    def _send_dots(self) -> None:
        """All frames, or the present one where all would be too many."""
        if (cloud := self._cloud) is None:
            return
        step = min(self._store.step, len(cloud.reference) - 1)
        times = slice(step, step + 1) if self._follows_step else slice(None)
        # All are [time, panel, node].
        method = np.stack([values[times] for values in cloud.methods], axis=1)
        mc = np.broadcast_to(cloud.reference[times, None], method.shape)
        x, y = mc + cloud.corners[:, :1], method + cloud.corners[:, 1:]
        margin = 0 if self._margins is None else 2 * self._margins[times, None]
        self._dots.set_frames(x=x, y=y, low=x - margin, high=x + margin, method=method, mc=mc)

    def _plot_dots(self, answer: Answer, reference: ss.Result, results: list[ss.Result]) -> None:
        state, count = reference.states.index(self._store.shown_state), len(results)
        methods = [result.marginals[..., state] for result in results]
        cloud = Cloud(reference.nodes, methods, reference.marginals[..., state], self._corners)
        margins, as_image = reference.standard_error, len(cloud.labels) > MOST_DOTS
        self._cloud, self._margins = cloud, None if margins is None else margins[..., state]
        self._follows_step = not as_image and count * cloud.reference.size > MOST_CELLS / 2
        self._dots.set_rows(label=[] if as_image else list(cloud.labels) * count)
        if as_image:
            self._large = self._large or LargeScatter(self._store, self.plot)
            self._large.draw(cloud, self._markers.glyph.fill_color)
        else:
            self._send_dots()
            if self._large:
                self._large.leave()

        errors = np.column_stack([distance(result, reference).mean[:, state] for result in results])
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
            node = answer.network.index[inspected]
            x = cloud.reference[:, node, None] + self._corners[:, 0]
            y = np.column_stack([values[:, node] for values in methods]) + self._corners[:, 1]
            self._inspected.set_frames(x=x, y=y)
