"""The network at each time. One that is large is drawn by datashader."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
from matplotlib.patheffects import withStroke

import spreadscope as ss
from spreadscope.arrays import Floats, Indices
from spreadscope_explorer.figures.style import (
    NOWHERE,
    Plot,
    dotted,
    framed,
    literal,
    outlined,
    stroked,
    styled,
)
from spreadscope_explorer.network_view.dots import MOST_LABELLED, ink_on, with_room
from spreadscope_explorer.network_view.links import link_opacity
from spreadscope_explorer.network_view.scene import Lines, Scene, dot_size
from spreadscope_explorer.plots.node_style import Mark, NodeColours
from spreadscope_explorer.plots.raster import Image, Window, paint, shades
from spreadscope_explorer.theme import Tones, layer_colours

_SIDE = 560
"""In pixels: the width of the unit square in which the nodes lie."""
_RASTER_PIXELS = 1000
_AXES, _ENDS = ["across", "up"], ["across", "up", "x1", "y1"]
_MARK_TITLES = {
    "diamond": "seed",
    "square": "observed",
    "hex": "vaccinated",
    "circle_x": "isolated",
    "inverted_triangle": "accused",
    "triangle": "test next",
}


class Layer(NamedTuple):
    """A layer that moves. A GIF needs only what changes, which is far quicker to make."""

    plot: Callable[[], Plot]
    image: Any = None
    segments: Floats | None = None
    values: Floats | None = None
    widths: Floats | None = None
    inks: Sequence[str] | None = None


@dataclass(frozen=True, eq=False)
class NetworkPicture:
    """Three stacks of layers, of which only the middle one changes with time."""

    network: ss.Network
    positions: Floats
    colours: NodeColours
    titles: Sequence[str]
    """[step]"""
    tone: Tones
    marks: Sequence[Mark] = ()
    cuts: Sequence[tuple[str, str]] = ()
    layers_off: frozenset[str] = frozenset()

    def at(self, step: int) -> Plot:
        return self.frame([*self.under, *self.moving(step), *self.over], self.titles[step])

    def frame(self, layers: Sequence[Plot], title: str) -> Plot:
        """A wide drawing gets a low frame."""
        half = min(0.5, np.ptp(self._places[:, 1]) / 2 + 0.08)
        limits = {"xlim": (0, 1), "ylim": (0.5 - half, 0.5 + half)}
        pixels = _SIDE, round(2 * half * _SIDE)
        return framed(layers, title, pixels, self.tone, xaxis=None, yaxis=None, **limits)

    @cached_property
    def under(self) -> list[Plot]:
        return [*self._links(), *self._keys()]

    def moving(self, step: int) -> list[Plot]:
        return [layer.plot() for layer in self.layers(step)]

    def layers(self, step: int) -> list[Layer]:
        """Every step gives the same layers in the same styles, so that they can be played."""
        values = self.colours.values[min(step, len(self.colours.values) - 1)]
        return [*self._contacts(step), *self._infections(step), *self._nodes(values)]

    @cached_property
    def over(self) -> list[Plot]:
        return [*self._cuts(), *self._marks(), *self._names()]

    @cached_property
    def _places(self) -> Floats:
        low, high = self.positions.min(axis=0), self.positions.max(axis=0)
        span = (high - low).max() or 1
        return np.asarray(0.5 + 0.88 * (self.positions - (low + high) / 2) / span)

    @cached_property
    def _scene(self) -> Scene:
        window = Window(0, 1, 0, 1, _RASTER_PIXELS, _RASTER_PIXELS)
        return Scene(self.network, self._places, window)

    @property
    def _size(self) -> float:
        return dot_size(len(self.network.nodes))

    def _segments(self, pairs: Indices, label: str = "") -> Plot:
        return hv.Segments(self._places[pairs].reshape(-1, 4), _ENDS, label=label)

    def _links(self) -> Iterator[Plot]:
        scene, network, tone = self._scene, self.network, self.tone
        if scene.backdrop is not None:
            yield _picture(paint((tone.link,), None, scene.backdrop)).plot()
        pairs, fading = scene.links.shapes, 1 if network.contact_steps is None else 4
        if network.layers and len(pairs):
            colours = layer_colours(network.layers)
            for name, layer in sorted(network.by_layer.items(), key=lambda one: -len(one[1].pairs)):
                if name not in self.layers_off:
                    alpha = link_opacity(4 * len(layer.pairs))
                    yield stroked(
                        self._segments(layer.pairs), 1.2, color=colours[name], alpha=alpha
                    )
                    key = hv.Curve(NOWHERE, *_AXES, label=literal(name))
                    yield stroked(key, 2, color=colours[name])
        else:
            alpha = link_opacity(len(pairs)) / fading
            yield stroked(self._segments(pairs), 1.2, color=tone.link, alpha=alpha)
        if len(scene.arrows):
            start, end = self._places[scene.arrows].swapaxes(0, 1)
            heads = _barbs(start, end, 0.35 * start + 0.65 * end, np.full(len(start), 7))
            yield stroked(hv.Segments(heads, _ENDS), 1.2, color=tone.link)

    def _keys(self) -> Iterator[Plot]:
        colours = self.colours
        for name, colour in zip(colours.categories, colours.palette, strict=False):
            yield dotted(hv.Points(NOWHERE, _AXES, label=literal(name)), 11, color=colour)
        if not colours.categories:
            unseen = hv.Points([(-1, -1, colours.low), (-1, -1, colours.high)], _AXES, "value")
            scale = {"colorbar": True, "clabel": literal(colours.title), **self._scale}
            if colours.ends:
                places = np.linspace(colours.low, colours.high, len(colours.ends)).tolist()
                ticks = list(zip(places, colours.ends, strict=True))
                styled(unseen, {"cticks": ticks}, {"cbar_ticks": ticks})
            yield dotted(unseen, 0, **scale)

    @property
    def _scale(self) -> dict[str, Any]:
        colours = self.colours
        return {
            "color": "value",
            "cmap": list(colours.palette),
            "clim": (colours.low, colours.high),
            "clipping_colors": {"NaN": self.tone.empty},
        }

    @cached_property
    def _busiest(self) -> Lines:
        steps = self.network.contact_steps
        assert steps is not None
        return self._scene.contacts(int(np.bincount(steps[steps >= 0], minlength=1).argmax()))

    def _contacts(self, step: int) -> Iterator[Layer]:
        if self.network.contact_steps is None:
            return
        contacts, colour = self._scene.contacts(step), self.tone.muted
        alpha = max(link_opacity(len(self._busiest.pairs)), 0.25)
        yield Layer(
            lambda: stroked(self._segments(contacts.shapes), 1.3, color=colour, alpha=alpha),
            segments=self._places[contacts.shapes],
        )
        if self._busiest.density is not None:
            haze = np.zeros((2, 2)) if contacts.density is None else 0.7 * contacts.density
            yield _picture(paint((colour,), None, haze))

    def _infections(self, step: int) -> Iterator[Layer]:
        if (arrows := self.colours.arrows) is None:
            return
        start, end, head = arrows.ends(self._places)
        lines = np.vstack([np.hstack([start, end]), _barbs(start, end, head, 4 + 2 * arrows.width)])
        rows = np.column_stack([lines, np.tile(arrows.opacity, 3), np.tile(arrows.width, 3)])
        shown = rows[np.tile(step >= arrows.first_step, 3)]
        tints = [f"{self.tone.ink}{level:02x}" for level in range(0, 256, 8)]
        scale: dict[str, Any] = {"color": "value", "cmap": tints, "clim": (0, 1)}
        yield Layer(
            lambda: stroked(
                hv.Segments(shown, _ENDS, ["value", "width"]), hv.dim("width"), **scale
            ),
            segments=shown[:, :4].reshape(-1, 2, 2),
            values=shown[:, 4],
            widths=shown[:, 5],
        )

    def _nodes(self, values: Any) -> Iterator[Layer]:
        _, _, palette, low, high = self.colours[:5]
        if (image := self._scene.colours(values, palette, (low, high), self.tone)) is not None:
            yield _picture(image)
            return
        (x, y), labels = self._places.T, [*self.network.nodes]
        hover = [("Node", "@node")]
        if not self.colours.categories:
            hover.append((literal(self.colours.title), "@value{0[.]000}"))

        def dots() -> Plot:
            points = hv.Points((x, y, values, labels), _AXES, ["value", "node"])
            return dotted(points, self._size, edge=self.tone.muted, hover=hover, **self._scale)

        yield Layer(dots, values=values)
        if self._names_fit_inside:
            fills = shades(np.nan_to_num(values, nan=low), len(palette), low, high)
            inks = [ink_on(palette[fill]) for fill in fills]

            def names() -> Plot:
                words = hv.Labels((x, y, list(map(literal, labels)), inks), _AXES, ["text", "ink"])
                bokeh = {"text_color": "ink", "text_font_size": "11px"}
                return styled(words, bokeh, {"color": "ink", "size": 8})

            yield Layer(names, inks=inks)

    @cached_property
    def _names_fit_inside(self) -> bool:
        return len(self.network.nodes) <= MOST_LABELLED and max(map(len, self.network.nodes)) <= 3

    def _names(self) -> Iterator[Plot]:
        labels = [*self.network.nodes]
        if len(labels) <= MOST_LABELLED and not self._names_fit_inside:
            kept = with_room(labels, self._places * _SIDE, np.diff(self.network.adjacency.offsets))
            yield self._words(kept, [labels[node] for node in kept], -self._size / 2 - 8, "normal")

    def _words(self, nodes: list[int], texts: list[str], lift: float, weight: str) -> Plot:
        def add_halo(drawn: Any, _: Plot) -> None:
            for text in drawn.handles["artist"]:
                text.set_path_effects([withStroke(linewidth=2, foreground=self.tone.paper)])

        x, y = self._places[nodes].T
        texts = list(map(literal, texts))
        # Near an edge, a long text moves inwards.
        reach = np.minimum([3.4 * len(text) / _SIDE for text in texts], 0.5)
        words = hv.Labels((x.clip(reach, 1 - reach), y + lift / _SIDE, texts), _AXES, "text")
        bokeh = {"text_color": self.tone.ink, "text_font_size": "11px", "text_font_style": weight}
        matplotlib = {"color": self.tone.ink, "size": 8, "weight": weight, "hooks": [add_halo]}
        return styled(words, bokeh, matplotlib)

    def _marks(self) -> Iterator[Plot]:
        index = self.network.index
        marks = [mark for mark in self.marks if mark.node in index]
        by_look: dict[tuple[str, float, str, float], list[int]] = defaultdict(list)
        for mark in marks:
            by_look[mark.marker, mark.size, mark.colour, mark.width].append(index[mark.node])
        for look, nodes in by_look.items():
            yield outlined(hv.Points(self._places[nodes], _AXES), *look)
        if captioned := [mark for mark in marks if mark.text]:
            nodes, texts = [index[one.node] for one in captioned], [one.text for one in captioned]
            yield self._words(nodes, texts, max(self._size, 8) / 2 + 13, "bold")
        for marker, title in _MARK_TITLES.items():
            if any(mark.marker == marker for mark in marks):
                key = hv.Points(NOWHERE, _AXES, label=title)
                yield outlined(key, marker, 12, self.tone.ink, 1.7)

    def _cuts(self) -> Iterator[Plot]:
        index, tone = self.network.index, self.tone
        pairs = np.array([(index[a], index[b]) for a, b in self.cuts if a in index and b in index])
        if len(pairs):
            weight = float(np.clip(6 / len(pairs) ** 0.4, 0.35, 1))
            # A stroke in the colour of the paper hides the solid link between the dashes.
            yield stroked(self._segments(pairs), 3 * weight, color=tone.paper)
            yield stroked(self._segments(pairs), 1.5 * weight, (5, 4), color=tone.ink)
            crosses = hv.Points(self._places[pairs].mean(axis=1), _AXES, label="cut")
            yield outlined(crosses, "x", 14 * weight, tone.ink, 2.4 * weight)


def _barbs(start: Floats, end: Floats, tips: Floats, pixels: Any) -> Floats:
    """[2 · arrow, 4]: the two strokes of each arrowhead."""
    along = (end - start) / np.maximum(np.hypot(*(end - start).T), 1e-9)[:, None]
    along *= pixels[:, None] / _SIDE
    across = along[:, ::-1] * (-0.5, 0.5)
    return np.vstack([np.hstack([tips, tips - along + side]) for side in (across, -across)])


def _picture(image: Image) -> Layer:
    channels = image.view(np.uint8).reshape(*image.shape, 4)[::-1]

    def plot() -> Plot:
        pixels = hv.RGB(channels, _AXES, list("RGBA"), bounds=(0, 0, 1, 1))
        return styled(pixels, {}, {"interpolation": "none"})

    return Layer(plot, image=channels)
