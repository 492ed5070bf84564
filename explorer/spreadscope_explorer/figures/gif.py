"""The network over time as a GIF."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any, cast

import numpy as np
from PIL import Image

from spreadscope.export.contents import Checkpoint
from spreadscope_explorer.figures.gif_frames import Palette, Pixels, encoded
from spreadscope_explorer.figures.network import Layer, NetworkPicture
from spreadscope_explorer.figures.pictures import RENDERING, drawing, drawn_figure
from spreadscope_explorer.figures.style import POINTS_PER_PIXEL, literal

_DOTS_PER_INCH = 110
_MOST_FRAMES = 200
_LOOP_MILLISECONDS = 7000
_LAST_FRAME_MILLISECONDS = 1500


def played_steps(count: int) -> list[int]:
    """Evenly spaced, with the last."""
    last = count - 1
    return [*range(0, last, max(1, math.ceil(last / (_MOST_FRAMES - 1)))), last]


class _Camera:
    """HoloViews draws one frame. The others only put new data into the layers that move."""

    def __init__(self, picture: NetworkPicture) -> None:
        self._picture, last = picture, len(picture.titles) - 1
        with drawing(picture.tone):
            self._figure, (drawn,) = drawn_figure(picture.at(last), picture.tone, _DOTS_PER_INCH)
            self._canvas, self._axes = cast(Any, self._figure.canvas), self._figure.axes[0]
            self._make_room()
            layers = [_as_list(layer.handles["artist"]) for layer in drawn.subplots.values()]
            first, end = len(picture.under), len(layers) - len(picture.over)
            self._moving = layers[first:end]
            self._canvas.get_renderer().clear()
            for artist in chain(*layers[end:]):
                self._axes.draw_artist(artist)
            self._foreground = Image.fromarray(np.array(self._canvas.buffer_rgba()))
            # A canvas leaves out what is animated.
            for artist in (*chain(*layers[first:]), self._axes.title):
                artist.set_animated(True)
            self._canvas.draw()
            self._background = self._canvas.copy_from_bbox(self._figure.bbox)

    def _make_room(self) -> None:
        """The figure becomes just large enough for its title, legend and colour bar."""
        figure = self._figure
        figure.draw_without_rendering()
        box, size = figure.get_tightbbox().padded(0.12), figure.get_size_inches()
        for axes in figure.axes:
            corners = (axes.get_position().get_points() * size - box.p0) / box.size
            axes.set_position((*corners[0], *(corners[1] - corners[0])))
        figure.set_size_inches(box.size)

    def frame(self, step: int) -> Pixels:
        picture, axes = self._picture, self._axes
        with RENDERING:
            self._canvas.restore_region(self._background)
            for layer, artists in zip(picture.layers(step), self._moving, strict=True):
                _refill(artists, layer)
                for artist in artists:
                    axes.draw_artist(artist)
            axes.title.set_text(literal(picture.titles[step]))
            axes.draw_artist(axes.title)
            image = Image.fromarray(np.asarray(self._canvas.buffer_rgba()))
            return np.asarray(Image.alpha_composite(image, self._foreground))


def _as_list(artists: Any) -> list[Any]:
    return artists if isinstance(artists, list) else [artists]


def _refill(artists: list[Any], layer: Layer) -> None:
    if layer.inks is not None:
        for text, ink in zip(artists, layer.inks, strict=True):
            text.set_color(ink)
        return
    (artist,) = artists
    if layer.image is not None:
        artist.set_data(layer.image)
    if layer.segments is not None:
        artist.set_segments(layer.segments)
    if layer.values is not None:
        artist.set_array(layer.values)
    if layer.widths is not None:
        artist.set_linewidths(POINTS_PER_PIXEL * layer.widths)


def gif_file(picture: NetworkPicture, checkpoint: Checkpoint) -> bytes:
    checkpoint(0)
    steps, frame = played_steps(len(picture.titles)), _Camera(picture).frame
    samples = np.vstack([frame(steps[len(steps) * k // 3])[k::3, :, :3] for k in range(3)])
    palette = Palette([*picture.tone, *picture.colours.palette], samples)

    def frames() -> Iterator[Pixels]:
        for done, step in enumerate(steps):
            checkpoint(0.2 + 0.8 * done / len(steps))
            yield frame(step)

    pause = int(np.clip(_LOOP_MILLISECONDS / len(steps), 40, 500))
    return encoded(frames(), [pause] * (len(steps) - 1) + [_LAST_FRAME_MILLISECONDS], palette)
