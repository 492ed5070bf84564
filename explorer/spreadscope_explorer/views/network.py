"""The network, coloured by the probability of one state at the time shown."""

from typing import Any

import numpy as np
import panel as pn
from bokeh.core.properties import value
from bokeh.models import (
    ColorBar,
    ColumnDataSource,
    CustomJS,
    DataRange1d,
    FixedTicker,
    HoverTool,
    LinearColorMapper,
    Slider,
    WheelZoomTool,
)
from bokeh.transform import transform

import spreadscope as ss
from spreadscope_explorer.answer import Answer
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import FONT, ramp, state_colours, tones
from spreadscope_explorer.views.film import Film
from spreadscope_explorer.views.links import Links
from spreadscope_explorer.views.plotting import make_figure, nearest, on_click, table

_MOST_LABELLED = 80
_MARK_COLUMNS = ("x", "y", "marker", "size", "colour", "text", "backing", "lift")


class NetworkView(pn.viewable.Viewer):
    def __init__(self, store: Store, clock: Slider) -> None:
        super().__init__()
        self._store = store
        self._network: ss.Network | None = None
        self._coloured: tuple[ss.Result, str] | None = None
        self._size = 10.0
        self._labels_inside = True

        zoom = WheelZoomTool(zoom_on_axis=False)
        plot = self._plot = make_figure(
            "network",
            tools=["pan", zoom, "reset"],
            active_scroll=zoom,
            toolbar_location="right",
            toolbar_inner=True,
            match_aspect=True,
            x_range=DataRange1d(range_padding=0),
            y_range=DataRange1d(range_padding=0),
            x_axis_type=None,
            y_axis_type=None,
            min_border=0,
        )
        plot.toolbar.update(logo=None, autohide=True)
        self._links = Links(plot, clock)
        # On the overlay canvas, the nodes are painted anew without the links under them.
        on_top = {"level": "overlay"}
        self._film = Film("nodes", clock, ["x", "y", "label"], ["probability"])
        self._mapper = LinearColorMapper(palette=["#ffffff"], low=0, high=1)
        nodes = plot.scatter(
            source=self._film.source, fill_color=transform("probability", self._mapper), **on_top
        )
        self._nodes = nodes.glyph
        # The view fits these unseen corners, and so has a size before any node arrives.
        self._corners = ColumnDataSource({"x": [0, 1], "y": [0, 1]})
        corners = plot.scatter(source=self._corners, size=0, line_color=None)
        plot.x_range.renderers = plot.y_range.renderers = [corners]
        self._label_colours = LinearColorMapper(palette=["#000000"], low=0, high=1)
        self._label_film = Film("labels", clock, ["x", "y", "label"], ["probability"])
        self._labels = plot.text(
            source=self._label_film.source,
            text="label",
            text_align="center",
            text_baseline="middle",
            text_font=value(FONT),
            text_font_size="12px",
            text_color=transform("probability", self._label_colours),
            **on_top,
        )
        self._marks = ColumnDataSource(table(_MARK_COLUMNS, []), name="marks")
        plot.scatter(
            source=self._marks,
            marker="marker",
            size="size",
            fill_color=None,
            line_color="colour",
            line_width=2.5,
            **on_top,
        )
        self._mark_texts = plot.text(
            source=self._marks,
            y_offset="lift",
            text_align="center",
            text_font=value(FONT),
            text_font_size="12px",
            text_font_style="bold",
            background_fill_alpha="backing",
            padding=2,
            border_radius=3,
            **on_top,
        ).glyph
        self._legend = ColorBar(
            color_mapper=self._mapper,
            ticker=FixedTicker(ticks=[0, 0.25, 0.5, 0.75, 1]),
            orientation="horizontal",
            location="center",
            width=300,
            height=10,
            padding=4,
            title=" ",
        )
        plot.add_layout(self._legend, "below")
        tooltips = [("Node", "@label"), ("Probability", "@probability{0.000}")]
        plot.add_tools(HoverTool(renderers=[nodes], tooltips=tooltips, visible=False, limit=4))
        self._corners.js_on_change("data", CustomJS(args={"plot": plot}, code="plot.reset.emit()"))
        on_click(plot, self._click)

        store.follow(self._draw, "answer", "shown_state", "dark")
        store.follow(self._mark, "answer", "settings", "inspected", "dark")

    def __panel__(self) -> pn.pane.Bokeh:
        return pn.pane.Bokeh(self._plot, sizing_mode="stretch_both", margin=(0, 8))

    def _click(self, x: float, y: float) -> None:
        if answer := self._store.answer:
            node = nearest(self._plot, answer.positions, x, y, self._size / 2)
            if node is not None:
                self._store.use_tool_on(answer.network.nodes[node])
            elif self._store.tool == "inspect":
                self._store.inspect(None)

    def _draw(self) -> None:
        answer, state = self._store.answer, self._store.shown_state
        if answer is None:
            return
        if answer.network is not self._network:
            self._place(answer)
        model, tone = answer.problem.model, tones(self._store.dark)
        self._mapper.palette = ramp(state_colours(model)[state], self._store.dark)
        self._nodes.line_color = tone.muted
        on_strong_colour = tone.paper if self._labels_inside else tone.ink
        self._label_colours.palette = [tone.ink] * 3 + [on_strong_colour] * 2
        self._links.paint(tone)
        self._mark_texts.update(text_color=tone.ink, background_fill_color=tone.paper)
        given = ", given what was seen" if answer.problem.observations else ""
        self._legend.title = f"Probability {model.states[state]}{given}"
        if self._coloured != (answer.result, state):
            self._coloured = (answer.result, state)
            probability = answer.result.marginals[..., model.symbols.index(state)]
            self._film.set_frames(probability=probability)
            if len(answer.network.nodes) <= _MOST_LABELLED:
                self._label_film.set_frames(probability=probability)

    def _place(self, answer: Answer) -> None:
        network = self._network = answer.network
        count = len(network.nodes)
        self._size = float(np.clip(175 / np.sqrt(count), 3, 30))
        self._nodes.update(size=self._size, line_width=float(np.clip(self._size / 20, 0.3, 1)))
        x, y = answer.positions.T
        self._film.set_rows(x=x, y=y, label=list(network.nodes))
        margin = 0.05 * (max(np.ptp(x), np.ptp(y)) or 1)
        self._corners.data = {
            "x": [x.min() - margin, x.max() + margin],
            "y": [y.min() - margin, y.max() + margin],
        }
        self._links.place(network, answer.positions)
        labelled = slice(count if count <= _MOST_LABELLED else 0)
        self._label_film.set_rows(x=x[labelled], y=y[labelled], label=list(network.nodes[labelled]))
        self._labels_inside = max(map(len, network.nodes)) <= 3
        self._labels.glyph.y_offset = 0 if self._labels_inside else self._size / 2 + 7

    def _mark(self) -> None:
        answer, settings = self._store.answer, self._store.settings
        if answer is None:
            return
        ink, colours = tones(self._store.dark).ink, state_colours(settings.model)
        size = max(self._size, 8)
        marks = [(seed, "diamond", 1.9 * size + 6, ink, "") for seed in settings.active_seeds]
        histories: dict[str, list[Any]] = {}
        for seen in sorted(settings.active_observations):
            histories.setdefault(seen.node, []).append(seen)
        for node, history in histories.items():
            text = ", ".join(f"{seen.state} at {seen.time}" for seen in history)
            marks.append((node, "square", size + 7, colours.get(history[-1].state, ink), text))
        if self._store.inspected is not None:
            marks.append((self._store.inspected, "circle", size + 14, ink, ""))

        index = answer.network.index
        rows = [
            (*answer.positions[index[node]].tolist(), *look, 0.8 if look[-1] else 0, -size / 2 - 5)
            for node, *look in marks
            if node in index
        ]
        data = table(_MARK_COLUMNS, rows)
        if data != self._marks.data:
            self._marks.data = data
