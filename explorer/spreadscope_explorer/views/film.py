"""Columns that change with time. All frames are sent once, and the browser plays them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, CustomJS, Slider

from spreadscope_explorer.theme import asset


class Film:
    """`source` has the fixed columns, and in the browser also the current frame of the others."""

    def __init__(self, name: str, clock: Slider, fixed: list[str], moving: list[str]) -> None:
        self._clock = clock
        self._moving = moving
        self._fixed: Mapping[str, Any] = {column: [] for column in fixed}
        self.source = ColumnDataSource({column: [] for column in fixed + moving}, name=name)
        self._frames = ColumnDataSource({column: [] for column in moving}, name=f"{name} frames")
        show = CustomJS(
            args={"source": self.source, "frames": self._frames, "clock": clock},
            code=asset("scripts/film.js"),
        )
        clock.js_on_change("value", show)
        self.source.js_on_change("data", show)
        self._frames.js_on_change("data", show)

    def set_rows(self, **fixed: Any) -> None:
        if not all(np.array_equal(fixed[column], old) for column, old in self._fixed.items()):
            self._fixed = fixed
            blank = np.zeros(len(next(iter(fixed.values()))), dtype=np.float32)
            self.source.data = {**fixed, **dict.fromkeys(self._moving, blank)}

    def set_frames(self, **frames: Any) -> None:
        """Each column as an array [time, row], or as a list of texts [time] for a single row."""
        self._frames.data = {
            column: values.astype(np.float32).ravel() if isinstance(values, np.ndarray) else values
            for column, values in frames.items()
        }
        if not pn.state.loaded:
            # The script runs on changes, and so not for what arrives with the page.
            time = min(round(self._clock.value), *(len(values) - 1 for values in frames.values()))
            self.source.data.update(
                {column: np.atleast_1d(values[time]) for column, values in frames.items()}
            )
