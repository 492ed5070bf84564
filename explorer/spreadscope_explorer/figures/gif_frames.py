"""Frames as a GIF with one palette, in which each holds only the pixels that changed."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import GifImagePlugin, Image, ImageColor
from scipy.spatial import KDTree

Pixels = NDArray[np.uint8]

_UNCHANGED = 255
"""The palette's last place, which is transparent."""
_KEEP_FRAME = 1
_END = b";"


class Palette:
    """One for all frames, so that nothing flickers. The `exact` colours are in it as they are."""

    def __init__(self, exact: Sequence[str], samples: Pixels) -> None:
        colours = [ImageColor.getrgb(colour) for colour in exact]
        room = _UNCHANGED - len(colours)
        blends = Image.fromarray(samples).quantize(room).getpalette() or []
        both = np.vstack([colours, np.reshape(blends, (-1, 3))[:room]])
        self.colours: Pixels = np.unique(both, axis=0).astype(np.uint8)
        self._tree = KDTree(self.colours)
        self._nearest = np.full(256**3, _UNCHANGED, dtype=np.uint8)

    def places(self, rgba: NDArray[np.uint32]) -> Pixels:
        # Pillow's own matching rounds each colour first, which turns white paper grey.
        codes = rgba & 0xFFFFFF
        if len(new := np.unique(codes[self._nearest[codes] == _UNCHANGED])):
            self._nearest[new] = self._tree.query(new[:, None] >> [0, 8, 16] & 0xFF)[1]
        return self._nearest.take(codes)


def encoded(frames: Iterable[Pixels], milliseconds: Sequence[int], palette: Palette) -> bytes:
    """Of frames [row, column, RGBA], in a loop.

    Pillow's `save` would convert and compare whole frames, which takes as long as drawing them.
    """
    parts: list[bytes] = []
    last: tuple[NDArray[np.uint32], Pixels] | None = None
    for frame, duration in zip(frames, milliseconds, strict=True):
        pixels = frame.view("<u4").ravel()
        if last is None:
            places = news = palette.places(pixels)
        else:
            changed, places = np.flatnonzero(pixels != last[0]), last[1].copy()
            places[changed] = palette.places(pixels[changed])
            news = np.where(places == last[1], _UNCHANGED, places)
        image = Image.fromarray(news.reshape(frame.shape[:2]))
        image.putpalette(palette.colours.tobytes().ljust(3 * 256, b"\0"))
        if last is None:
            parts += GifImagePlugin.getheader(image, info={"loop": 0})[0]
        overlay: dict[str, Any] = {} if last is None else {"transparency": _UNCHANGED}
        parts += GifImagePlugin.getdata(image, duration=duration, disposal=_KEEP_FRAME, **overlay)
        last = pixels, places
    return b"".join([*parts, _END])
