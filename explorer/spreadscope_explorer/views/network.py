"""The network, coloured by the probability of one state at the time shown."""

from functools import cache

import numpy as np
from bokeh.colors import RGB
from bokeh.core.properties import value
from bokeh.models import (
    ColumnDataSource,
    CustomJS,
    DataRange1d,
    HoverTool,
    LinearColorMapper,
    WheelZoomTool,
)
from bokeh.transform import transform

import spreadscope as ss
from spreadscope.arrays import Floats
from spreadscope_explorer.answer import Answer
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import FONT, LIGHT, tones
from spreadscope_explorer.views.colouring import current_colouring
from spreadscope_explorer.views.film import Clock, Film
from spreadscope_explorer.views.links import Links
from spreadscope_explorer.views.node_marks import node_marks
from spreadscope_explorer.views.plotting import make_figure, nearest, on_click, table

_MOST_LABELLED = 80
_USUAL_PIXELS = 540
_MARK_COLUMNS = ("x", "y", "marker", "size", "colour", "width", "text", "backing", "lift")


class NetworkView:
    def __init__(self, store: Store, clock: Clock) -> None:
        self._store = store
        self._network: ss.Network | None = None
        self._sent = np.empty(0)
        self._size = 10.0
        self._labels_inside = True
        self._labelled: list[int] = []

        zoom = WheelZoomTool(zoom_on_axis=False)
        plot = self.plot = make_figure(
            "network",
            tools=["pan", zoom],
            active_scroll=zoom,
            match_aspect=True,
            x_range=DataRange1d(range_padding=0),
            y_range=DataRange1d(range_padding=0),
            x_axis_type=None,
            y_axis_type=None,
            min_border=0,
        )
        self._links = Links(plot, clock)
        # On the overlay canvas, the nodes are painted anew without the links under them.
        on_top = {"level": "overlay"}
        self._film = Film("nodes", clock, ["x", "y", "label"], ["value"])
        self._mapper = LinearColorMapper(palette=["#ffffff"], low=0, high=1)
        nodes = plot.scatter(
            source=self._film.source, fill_color=transform("value", self._mapper), **on_top
        )
        self._nodes = nodes.glyph
        # The view fits these unseen corners, and so has a size before any node arrives.
        self._corners = ColumnDataSource({"x": [0, 1], "y": [0, 1]})
        corners = plot.scatter(source=self._corners, size=0, line_color=None)
        plot.x_range.renderers = plot.y_range.renderers = [corners]
        self._label_colours = LinearColorMapper(palette=["#000000"], low=0, high=1)
        self._label_film = Film("labels", clock, ["x", "y", "label"], ["value"])
        self._labels = plot.text(
            source=self._label_film.source,
            text="label",
            text_align="center",
            text_baseline="middle",
            text_font=value(FONT),
            text_font_size="12px",
            text_color=transform("value", self._label_colours),
            **on_top,
        )
        self._marks = ColumnDataSource(table(_MARK_COLUMNS, []), name="marks")
        plot.scatter(
            source=self._marks,
            marker="marker",
            size="size",
            fill_color=None,
            line_color="colour",
            line_width="width",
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
        tooltips = [("Node", "@label"), ("Value", "@value{0[.]000}")]
        self._hover = HoverTool(renderers=[nodes], tooltips=tooltips, visible=False, limit=4)
        plot.add_tools(self._hover)
        self._corners.js_on_change("tags", CustomJS(args={"plot": plot}, code="plot.reset.emit()"))
        store.param.watch(lambda _: self._fit(), "fit")
        on_click(plot, store, self._click)

        store.follow(self._draw, "answer", "settings", "shown_state", "colouring", "dark")
        store.follow(self._mark, "answer", "plotted", "settings", "inspected", "colouring", "dark")

    def _fit(self) -> None:
        self._corners.tags = [] if self._corners.tags else ["fit"]

    def _click(self, x: float, y: float) -> None:
        if answer := self._store.answer:
            node = nearest(self.plot, answer.positions, x, y, self._size / 2)
            if node is not None:
                self._store.use_tool_on(answer.network.nodes[node])
            elif self._store.tool == "inspect":
                self._store.inspect(None)

    def _draw(self) -> None:
        answer, colouring = self._store.answer, current_colouring(self._store)
        if answer is None or colouring is None:
            return
        if answer.network is not self._network:
            self._place(answer)
        tone = tones(self._store.dark)
        limits = {"low": colouring.low, "high": colouring.high}
        self._mapper.update(palette=colouring.palette, nan_color=tone.empty, **limits)
        inks = [_ink_on(fill) if self._labels_inside else tone.ink for fill in colouring.palette]
        self._label_colours.update(palette=tuple(inks), nan_color=tone.ink, **limits)
        self._nodes.line_color = tone.muted
        self._links.paint(tone)
        self._mark_texts.update(text_color=tone.ink, background_fill_color=tone.paper)
        self._hover.tooltips = [("Node", "@label"), (colouring.title, "@value{0[.]000}")]
        if not np.array_equal(self._sent, colouring.values, equal_nan=True):
            self._sent = colouring.values
            self._film.set_frames(value=colouring.values)
            if self._labelled:
                self._label_film.set_frames(value=colouring.values[:, self._labelled])

    def _place(self, answer: Answer) -> None:
        network = self._network = answer.network
        count, self._sent = len(network.nodes), np.empty(0)
        self._size = float(np.clip(175 / np.sqrt(count), 3, 30))
        self._nodes.update(size=self._size, line_width=float(np.clip(self._size / 20, 0.3, 1)))
        x, y = answer.positions.T
        self._film.set_rows(x=x, y=y, label=list(network.nodes))
        margin = 0.05 * (max(np.ptp(x), np.ptp(y)) or 1)
        self._corners.data = {
            "x": [x.min() - margin, x.max() + margin],
            "y": [y.min() - margin, y.max() + margin],
        }
        self._fit()
        self._links.place(network, answer.positions)
        self._labels_inside = max(map(len, network.nodes)) <= 3
        self._labelled = _with_room_for_a_label(network, answer.positions, self._labels_inside)
        labels = [network.nodes[node] for node in self._labelled]
        self._label_film.set_rows(x=x[self._labelled], y=y[self._labelled], label=labels)
        self._labels.glyph.y_offset = 0 if self._labels_inside else self._size / 2 + 7

    def _mark(self) -> None:
        if (answer := self._store.answer) is None:
            return
        index, size = answer.network.index, max(self._size, 8)
        rows = [
            (*answer.positions[index[node]].tolist(), *look, 0.8 if look[-1] else 0, -size / 2 - 5)
            for node, *look in node_marks(self._store, self._size)
            if node in index
        ]
        data = table(_MARK_COLUMNS, rows)
        if data != self._marks.data:
            self._marks.data = data


def _with_room_for_a_label(network: ss.Network, positions: Floats, inside: bool) -> list[int]:
    """Where labels would overlap, the node with more neighbours keeps its own."""
    if len(network.nodes) > _MOST_LABELLED:
        return []
    if inside:
        return list(range(len(network.nodes)))
    pixels = positions * _USUAL_PIXELS / (np.ptp(positions, axis=0).max() or 1)
    half_widths = 3.4 * np.array([len(label) for label in network.nodes]) + 2
    kept: list[int] = []
    for node in np.argsort(-np.diff(network.adjacency.offsets), kind="stable").tolist():
        across, up = abs(pixels[kept] - pixels[node]).T
        if not ((across < half_widths[kept] + half_widths[node]) & (up < 14)).any():
            kept.append(node)
    return kept


@cache
def _ink_on(fill: str) -> str:
    return LIGHT.ink if RGB.from_hex_string(fill).brightness > 0.55 else LIGHT.paper
