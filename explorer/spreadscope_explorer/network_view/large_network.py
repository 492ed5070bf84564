"""A network whose frames the server draws, one at a time, for the window that is shown."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from bokeh.plotting import figure

import spreadscope as ss
from spreadscope.arrays import Floats, Indices
from spreadscope_explorer.network_view.dots import Dots, describe_on_hover
from spreadscope_explorer.network_view.links import Links
from spreadscope_explorer.network_view.scene import Lines, Scene
from spreadscope_explorer.network_view.viewport import Viewport
from spreadscope_explorer.plots.animation import Playhead
from spreadscope_explorer.plots.node_style import NodeColours
from spreadscope_explorer.plots.painter import Painter, Picture, Pointer
from spreadscope_explorer.plots.picking import SLACK_PIXELS, nearest_point
from spreadscope_explorer.plots.raster import Grid, Image, Window, paint
from spreadscope_explorer.state.store import Store
from spreadscope_explorer.theme import Tones


class _Frame(NamedTuple):
    scene: Scene
    step: int
    colouring: NodeColours
    """With only this frame's values, copied, so that it keeps no outdated result alive."""
    tone: Tones
    backdrop: Image | None
    contacts: Lines
    nodes: Image | None


class LargeNetwork:
    def __init__(
        self,
        store: Store,
        plot: figure,
        viewport: Viewport,
        playhead: Playhead,
        shapes: tuple[Dots, Links],
        resized: Callable[[float], None],
    ) -> None:
        """`resized` is told the size of a node whenever the window has changed."""
        self._store, self._viewport = store, viewport
        self._playhead, self._resized = playhead, resized
        self._dots, self._links = shapes
        self._subject: tuple[ss.Network, Floats] | None = None
        self._colouring: NodeColours | None = None
        self._frame: _Frame | None = None
        self._backdrop = Picture(plot, "links image")
        self._nodes = Picture(plot, "nodes image")
        self._painter = Painter(store, self._plan, self._show)
        self._pointer = Pointer(plot, "hovered node", ["label", "value"], self._hover)
        viewport.listeners.append(self._painter.request)
        store.watch(self._painter.request, lambda store: (store.view.step,))

    @property
    def pairs(self) -> Indices | None:
        """The links that are drawn."""
        return self._frame.scene.links.pairs if self._frame else None

    @property
    def window(self) -> Window | None:
        return self._frame.scene.window if self._frame else None

    def place(self, network: ss.Network, positions: Floats) -> None:
        self._subject = network, positions

    def colour(self, colouring: NodeColours) -> None:
        self._colouring = colouring
        self._painter.request()

    def leave(self) -> None:
        self._subject = self._colouring = self._frame = None
        self._backdrop.clear()
        self._nodes.clear()
        self._pointer.listen(False)
        self._playhead.drawn = -1

    def _plan(self) -> Callable[[], _Frame] | None:
        window = self._viewport.window
        if self._subject is None or self._colouring is None or window is None:
            return None
        step, tone = self._store.view.step, self._store.tone
        return partial(_draw, *self._subject, window, self._colouring, step, tone, self._frame)

    def _show(self, frame: _Frame) -> None:
        scene, old = frame.scene, self._frame
        if self._subject is None or scene.network is not self._subject[0]:
            return
        self._frame, positions = frame, scene.positions
        dots = scene.nodes[: 0 if scene.points else None]
        if old is None or old.scene is not scene:
            timed = scene.network.contact_steps is not None
            self._links.place(positions, scene.links.shapes, scene.arrows, timed)
            self._dots.place(scene.network, positions, dots, scene.size, scene.window.scale[0])
            self._pointer.listen(scene.points is not None)
            self._resized(scene.size)
        if old is None or old.backdrop is not frame.backdrop or old.scene is not scene:
            self._backdrop.show(frame.backdrop, scene.window)
        self._links.show_contacts(positions, frame.contacts.shapes)
        self._nodes.show(frame.nodes, scene.window)
        self._dots.colour(frame.colouring, frame.colouring.values[:, dots], frame.tone)
        describe_on_hover(self._pointer.tool, frame.colouring)
        self._pointer.ring.line_color = frame.tone.ink
        self._hover()
        self._playhead.drawn = frame.step

    def _hover(self) -> None:
        frame, at, row = self._frame, self._pointer.at, None
        if frame and at and (scene := frame.scene).points:
            node = nearest_point(scene.positions, np.array(at), scene.window.scale, SLACK_PIXELS)
            if node is not None:
                x, y = scene.positions[node].tolist()
                value = float(frame.colouring.values[0, node])
                row = {"x": x, "y": y, "label": scene.network.nodes[node], "value": value}
        self._pointer.show(row)


def _draw(
    network: ss.Network,
    positions: Floats,
    window: Window,
    colouring: NodeColours,
    step: int,
    tone: Tones,
    old: _Frame | None,
) -> _Frame:
    if old and not (old.scene.network is network and old.scene.window.matches(window)):
        old = None
    scene = old.scene if old else Scene(network, positions, window)
    values: Any = colouring.values[min(step, len(colouring.values) - 1)].copy()
    contacts = old.contacts if old and old.step == step else scene.contacts(step)
    if old and old.tone == tone and old.contacts.density is contacts.density:
        backdrop = old.backdrop
    else:
        backdrop = _backdrop(scene.backdrop, contacts.density, tone)
    nodes = scene.colours(values, colouring.palette, (colouring.low, colouring.high), tone)
    kept = colouring._replace(values=values[None])
    return _Frame(scene, step, kept, tone, backdrop, contacts, nodes)


def _backdrop(still: Grid | None, contacts: Grid | None, tone: Tones) -> Image | None:
    if contacts is not None:
        still = contacts if still is None else 1 - (1 - still) * (1 - contacts)
    return None if still is None else paint((tone.link,), None, still)
