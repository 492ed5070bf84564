"""Each method against Monte Carlo, one dot a node, at the time shown."""

import numpy as np
import panel as pn
from bokeh.core.properties import value
from bokeh.models import FixedTicker, HoverTool, Range1d, Slider

import spreadscope as ss
from spreadscope.arrays import Floats
from spreadscope.methods.registry import METHODS
from spreadscope_explorer.answer import Answer
from spreadscope_explorer.settings import REFERENCE
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import FONT, state_colours, tones
from spreadscope_explorer.views.film import Film
from spreadscope_explorer.views.plotting import heading, make_figure, nearest, on_click

_MOST_ERROR_BARS = 300


class ScatterView(pn.viewable.Viewer):
    def __init__(self, store: Store, clock: Slider) -> None:
        super().__init__()
        self._store = store
        self._points: Floats = np.empty((1, 0, 2))
        """[time, node, 2]"""
        self._network: ss.Network | None = None
        self._heading = heading()
        plot = self._plot = make_figure(
            "scatter",
            x_range=Range1d(-0.03, 1.03),
            y_range=Range1d(-0.03, 1.03),
            x_axis_label="Monte Carlo",
            y_axis_label=" ",
        )
        plot.axis.ticker = FixedTicker(ticks=[0, 0.25, 0.5, 0.75, 1])
        self._diagonal = plot.line([0, 1], [0, 1], line_dash="dashed").glyph
        self._dots = Film("dots", clock, ["label"], ["x", "y", "low", "high"])
        self._bars = plot.segment("low", "y", "high", "y", source=self._dots.source, line_alpha=0.6)
        self._markers = plot.scatter(source=self._dots.source, line_width=0.6)
        self._inspected = Film("inspected dot", clock, ["size"], ["x", "y"])
        self._ring = plot.scatter(
            source=self._inspected.source, size="size", fill_color=None, line_width=2
        ).glyph
        self._error = Film("mean error", clock, ["x", "y"], ["text"])
        self._words = plot.text(
            source=self._error.source,
            text_align="right",
            text_font=value(FONT),
            text_font_size="13px",
        ).glyph
        tooltips = [("Node", "@label"), ("Method", "@y{0.000}"), ("Monte Carlo", "@x{0.000}")]
        plot.add_tools(HoverTool(renderers=[self._markers], tooltips=tooltips, limit=4))
        on_click(plot, self._click)
        store.follow(self._draw, "plotted", "shown_state", "inspected", "dark")

    def __panel__(self) -> pn.Column:
        plot = pn.pane.Bokeh(self._plot, sizing_mode="stretch_both")
        return pn.Column(self._heading, plot, sizing_mode="stretch_both")

    def _click(self, x: float, y: float) -> None:
        if answer := self._store.plotted:
            points = self._points[min(self._store.time, len(self._points) - 1)]
            dot = nearest(self._plot, points, x, y, 4)
            self._store.inspect(None if dot is None else answer.network.nodes[dot])

    def _draw(self) -> None:
        answer = self._store.plotted
        if answer is None or (answer.awaits_reference and answer.network is self._network):
            return
        self._network = answer.network
        tone, colour = tones(self._store.dark), state_colours(answer.problem.model)
        nodes = len(answer.network.nodes)
        self._markers.glyph.update(
            fill_color=colour[self._store.shown_state],
            line_color=tone.paper if nodes <= _MOST_ERROR_BARS else None,
            size=float(np.clip(70 / np.sqrt(nodes), 3.5, 10)),
            fill_alpha=0.85 if nodes <= _MOST_ERROR_BARS else 0.45,
        )
        self._bars.visible = nodes <= _MOST_ERROR_BARS
        self._bars.glyph.line_color = self._diagonal.line_color = tone.muted
        self._ring.line_color = self._words.text_color = tone.ink

        title = (
            METHODS[answer.approximations[0].method].title if answer.approximations else "Method"
        )
        self._heading.object = f"{title} against Monte Carlo <small>one dot a node</small>"
        self._plot.yaxis.axis_label = title
        self._error.set_rows(x=[1.0], y=[0.01])
        if answer.reference is None or not answer.approximations:
            self._explain_absence(answer)
        else:
            self._plot_dots(answer)

    def _explain_absence(self, answer: Answer) -> None:
        reason = "Waiting for Monte Carlo"
        if not answer.approximations:
            reason = "Add a method to compare"
        elif answer.problem.observations:
            reason = "No simulated run fits the observations"
        elif REFERENCE in answer.failures:
            reason = "Monte Carlo has no result"
        self._points = np.empty((1, 0, 2))
        self._dots.set_rows(label=[])
        self._inspected.set_rows(size=[])
        self._error.set_frames(text=[reason])

    def _plot_dots(self, answer: Answer) -> None:
        reference, result = answer.reference, answer.approximations[0]
        assert reference is not None
        assert reference.standard_error is not None
        state = result.states.index(self._store.shown_state)
        x, y = reference.marginals[..., state], result.marginals[..., state]
        margin = 2 * reference.standard_error[..., state]
        self._points = np.stack([x, y], axis=2)
        self._dots.set_rows(label=list(result.nodes))
        self._dots.set_frames(x=x, y=y, low=x - margin, high=x + margin)

        errors = np.abs(y - x).mean(axis=1)
        self._error.set_frames(
            text=[
                f"Mean error {error:.3f} at time {time}\n{errors.mean():.3f} over all times"
                for time, error in zip(result.times, errors, strict=True)
            ]
        )
        inspected = self._store.inspected
        self._inspected.set_rows(size=[] if inspected is None else [18])
        if inspected is not None:
            node = answer.network.index[inspected]
            self._inspected.set_frames(x=x[:, node], y=y[:, node])
