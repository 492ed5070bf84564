"""The network, coloured by the probability of one state at the time shown."""

from functools import partial

import numpy as np
from bokeh.models import DataRange1d, PanTool, WheelZoomTool

import spreadscope as ss
from spreadscope_explorer.compute.budget import is_large
from spreadscope_explorer.network_view.colourings import colouring_inputs, current_colours
from spreadscope_explorer.network_view.dots import Dots
from spreadscope_explorer.network_view.large_network import LargeNetwork
from spreadscope_explorer.network_view.lasso import add_lasso
from spreadscope_explorer.network_view.links import Cuts, InfectionArrows, Links
from spreadscope_explorer.network_view.node_marks import MarkLayer, cut_links, mark_inputs
from spreadscope_explorer.network_view.scene import dot_size
from spreadscope_explorer.network_view.tools import click_node
from spreadscope_explorer.network_view.viewport import Viewport
from spreadscope_explorer.plots.animation import Playhead
from spreadscope_explorer.plots.figures import make_figure, on_click
from spreadscope_explorer.plots.picking import (
    FINGER_PIXELS,
    SLACK_PIXELS,
    nearest_line,
    nearest_point,
)
from spreadscope_explorer.state.answer import Answer
from spreadscope_explorer.state.store import Store

_USUAL_PIXELS = 540


class NetworkView:
    def __init__(self, store: Store, playhead: Playhead) -> None:
        self._store, self._playhead = store, playhead
        self._network: ss.Network | None = None
        self._animated_times: int | None = None
        """None while the server draws the frames."""
        self._large: LargeNetwork | None = None
        self._size, self._shrink = 10.0, 1.0
        self._layers: tuple[ss.Network, frozenset[str]] | None = None

        pan, zoom = PanTool(), WheelZoomTool(zoom_on_axis=False)
        plot = self.plot = make_figure(
            "network",
            tools=[pan, zoom],
            active_scroll=zoom,
            match_aspect=True,
            x_range=DataRange1d(range_padding=0),
            y_range=DataRange1d(range_padding=0),
            x_axis_type=None,
            y_axis_type=None,
            min_border=0,
        )
        self._links, self._cuts = Links(plot, playhead), Cuts(plot)
        self._arrows = InfectionArrows(plot, playhead)
        self._dots = Dots(plot, playhead)
        self._marks = MarkLayer(plot)
        self._dots.raise_labels()
        self._viewport = Viewport(plot)
        store.fit.listeners.append(self._viewport.fit)
        on_click(plot, store, self._click)
        add_lasso(plot, pan, store)

        for side in ("inner_width", "inner_height"):
            plot.on_change(side, lambda attr, old, new: store.later(self._suit_room))
        store.follow(self._draw, colouring_inputs)
        store.follow(self._mark, mark_inputs)

    def _suit_room(self) -> None:
        """On a phone, dots of their usual size would cover each other."""
        if (window := self._viewport.window) is None:
            return
        room = min(window.width, 1.3 * window.height) / _USUAL_PIXELS
        if (shrink := float(np.clip(round(room, 1), 0.6, 1))) != self._shrink:
            self._shrink, answer = shrink, self._store.answer
            if answer and answer.network is self._network and self._animated_times is not None:
                self._place_dots(answer)
                self._draw()
                self._mark()

    def _place_dots(self, answer: Answer) -> None:
        count, span = len(answer.positions), np.ptp(answer.positions, axis=0).max() or 1
        self._size, scale = (
            max(self._shrink * dot_size(count), 3),
            self._shrink * _USUAL_PIXELS / span,
        )
        self._dots.place(answer.network, answer.positions, np.arange(count), self._size, scale)

    def _click(self, x: float, y: float) -> None:
        store, window, at = self._store, self._viewport.window, np.array([x, y])
        if (answer := store.answer) is None or window is None:
            return
        labels, positions = answer.network.nodes, answer.positions
        node_within = partial(nearest_point, positions, at, window.scale)
        if (on_links := store.tool.on_links) and node_within(self._size / 2) is None:
            drawn = self._large.pairs if self._large else None
            pairs = answer.network.pairs if drawn is None else drawn
            if (link := nearest_line(positions[pairs], at, window.scale)) is not None:
                on_links(store, pairs[link])
                return
        slack = FINGER_PIXELS if store.page.touch else SLACK_PIXELS
        if (node := node_within(self._size / 2 + slack)) is not None:
            click_node(store, labels[node])
        else:
            store.tool.on_nothing(store)

    def _draw(self) -> None:
        answer, colouring = self._store.answer, current_colours(self._store)
        if answer is None or colouring is None:
            return
        times = None if is_large(answer.problem) else len(answer.result.times)
        if answer.network is not self._network or times != self._animated_times:
            self._place(answer, times)
        tone, off = self._store.tone, self._store.settings.choice.layers_off
        if answer.network.layers and times is not None and self._layers != (answer.network, off):
            self._layers = answer.network, off
            self._links.show_layers(answer.positions, answer.network, off)
        self._links.paint(tone)
        self._arrows.draw(colouring.arrows, answer.positions, tone)
        if self._large and times is None:
            self._large.colour(colouring)
        else:
            self._dots.colour(colouring, colouring.values, tone)

    def _place(self, answer: Answer, times: int | None) -> None:
        network, positions = answer.network, answer.positions
        if network is not self._network:
            self._viewport.frame(positions)
        placed = network is self._network and self._animated_times is not None
        self._network, self._animated_times = network, times
        if times is None:
            # Made only when it is needed, since each part slows the opening of the page.
            shapes = self._dots, self._links
            self._large = self._large or LargeNetwork(
                self._store, self.plot, self._viewport, self._playhead, shapes, self._resize
            )
            self._large.place(network, positions)
            return
        if not placed:
            self._layers = None
            if self._large:
                self._large.leave()
            self._place_dots(answer)
            arrows = np.unique(network.ends, axis=0) if network.directed else network.ends[:0]
            self._links.place(positions, network.pairs, arrows, network.contact_steps is not None)
        self._links.animate_contacts(network, positions, times)

    def _resize(self, size: float) -> None:
        self._size = size
        self._mark()

    def _mark(self) -> None:
        store = self._store
        if (answer := store.answer) and not store.awaits_network:
            window = self._large.window if self._large else None
            self._marks.draw(store, answer, self._size, window)
            self._cuts.draw(answer.network, answer.positions, cut_links(store), store.tone)
