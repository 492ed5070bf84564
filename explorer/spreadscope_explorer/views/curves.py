"""Probabilities over time, for the whole population or for the inspected node."""

from html import escape
from itertools import cycle

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, FixedTicker, HoverTool, Range1d, Slider

from spreadscope.arrays import Floats
from spreadscope.methods.registry import METHODS
from spreadscope_explorer.answer import Answer
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import state_colours, tones
from spreadscope_explorer.views.film import Film
from spreadscope_explorer.views.plotting import heading, make_figure, on_click, table

# Colour means state, so methods differ by their dashes.
_DASHES = ("1 0", "8 4", "2 3", "10 3 2 3", "4 8", "14 4", "2 3 2 3 8 3", "1 6")
_LINE_COLUMNS = ("xs", "ys", "colour", "dash", "method", "state")
_BAND_COLUMNS = ("xs", "ys", "colour")


class CurvesView(pn.viewable.Viewer):
    def __init__(self, store: Store, clock: Slider) -> None:
        super().__init__()
        self._store = store
        self._heading = heading(height=56)
        self._times = Range1d(0, 1)
        plot = self._plot = make_figure(
            "curves",
            x_range=self._times,
            y_range=Range1d(-0.03, 1.03),
            x_axis_label="Time",
            y_axis_label=" ",
        )
        plot.yaxis.ticker = FixedTicker(ticks=[0, 0.25, 0.5, 0.75, 1])
        plot.xaxis.ticker.min_interval = 1
        self._now = Film("now", clock, ["width"], ["x"])
        self._cursor = plot.vspan(x="x", line_width="width", source=self._now.source).glyph
        self._bands = ColumnDataSource(table(_BAND_COLUMNS, []), name="bands")
        # The outline keeps a band in sight once it is narrower than the method's line.
        plot.patches(
            source=self._bands, color="colour", alpha=0.28, line_width=5, line_join="round"
        )
        self._lines = ColumnDataSource(table(_LINE_COLUMNS, []), name="lines")
        lines = plot.multi_line(
            source=self._lines, line_color="colour", line_dash="dash", line_width=2.2
        )
        tooltips = "@method: @state $snap_y{0.000} at time $snap_x{0[.]00}"
        plot.add_tools(HoverTool(renderers=[lines], tooltips=tooltips, line_policy="nearest"))
        on_click(plot, self._go_to)
        store.follow(self._draw, "plotted", "shown_state", "inspected", "dark")

    def __panel__(self) -> pn.Column:
        plot = pn.pane.Bokeh(self._plot, sizing_mode="stretch_both")
        return pn.Column(self._heading, plot, sizing_mode="stretch_both")

    def _go_to(self, time: float, _: float) -> None:
        if answer := self._store.plotted:
            self._store.time = int(np.abs(answer.result.times - time).argmin())

    def _draw(self) -> None:
        answer = self._store.plotted
        if answer is None:
            return
        times = answer.result.times
        colours = state_colours(answer.problem.model)
        if self._times.end != times[-1] or not self._now.source.data["width"]:
            self._times.end = times[-1] or 1
            self._now.set_rows(width=[1.5])
            self._now.set_frames(x=times)
        self._cursor.line_color = tones(self._store.dark).link

        lines, bands = [], []
        shown = answer.approximations or [answer.result]
        for number, (result, dash) in enumerate(zip(shown, cycle(_DASHES))):
            title = METHODS[result.method].title
            for state, curve in zip(result.states, self._curves(result.marginals), strict=True):
                if number == 0 or state == self._store.shown_state:
                    lines.append((times, curve, colours[state], _lengths(dash), title, state))
        self._lines.data = table(_LINE_COLUMNS, lines)

        if (reference := answer.reference) and reference.standard_error is not None:
            # The mean of the nodes' errors bounds that of their mean, however they correlate.
            margins = 2 * self._curves(reference.standard_error)
            outline = np.concatenate([times, times[::-1]])
            for colour, curve, margin in zip(
                colours.values(), self._curves(reference.marginals), margins, strict=True
            ):
                bands.append((outline, np.append(curve - margin, (curve + margin)[::-1]), colour))
        if not answer.awaits_reference:
            self._bands.data = table(_BAND_COLUMNS, bands)
        self._label(answer, [result.method for result in shown])

    def _curves(self, values: Floats) -> Floats:
        """[state, time], from values[time, node, state]."""
        answer, node = self._store.plotted, self._store.inspected
        if answer is None or node is None:
            return np.ascontiguousarray(np.einsum("tns->st", values) / values.shape[1])
        return np.ascontiguousarray(values[:, answer.network.index[node]].T)

    def _label(self, answer: Answer, methods: list[str]) -> None:
        model, node = answer.problem.model, self._store.inspected
        subject = "Everyone" if node is None else f"Node {escape(node)}"
        self._plot.yaxis.axis_label = "Share of nodes" if node is None else "Probability"
        states = "".join(
            f'<span><b style="color:{colour}">●</b> {escape(model.states[state])}</span>'
            for state, colour in state_colours(model).items()
        )
        keys = [
            _key(METHODS[name].title, f'stroke-width="2" stroke-dasharray="{dash}"')
            for name, dash in zip(methods, cycle(_DASHES))
        ]
        keys.append(_key("Monte Carlo", 'stroke-width="8" opacity="0.3"'))
        self._heading.object = (
            f"<div>{subject} over time</div><p>{states}</p><p>{''.join(keys)}</p>"
        )


def _key(title: str, stroke: str) -> str:
    line = f'<path d="M0,4 H22" stroke="currentColor" {stroke}/>'
    return f'<span><svg width="22" height="8">{line}</svg> {title}</span>'


def _lengths(dash: str) -> list[int]:
    return [int(length) for length in dash.split()]
