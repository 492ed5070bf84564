"""The links under the nodes, with arrowheads and with the contacts of the time shown."""

import numpy as np
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure

import spreadscope as ss
from spreadscope.arrays import Floats
from spreadscope_explorer.theme import Tones
from spreadscope_explorer.views.film import Clock, Film

_ENDS = ["x0", "y0", "x1", "y1"]
_MOST_ARROWS = 1000
_MOST_CONTACT_CELLS = 2_000_000


class Links:
    def __init__(self, plot: figure, clock: Clock) -> None:
        self._all = ColumnDataSource({column: [] for column in _ENDS}, name="links")
        self._lines = plot.segment(*_ENDS, source=self._all).glyph
        self._contacts = Film("contacts", clock, _ENDS, ["active"])
        self._contact_lines = plot.segment(
            *_ENDS, source=self._contacts.source, line_alpha="active", line_width=1.5
        ).glyph
        self._arrows = ColumnDataSource({"x": [], "y": [], "angle": []})
        self._heads = plot.scatter(
            source=self._arrows, marker="triangle", angle="angle", size=7, line_color=None
        ).glyph

    def paint(self, tone: Tones) -> None:
        self._lines.line_color = self._heads.fill_color = tone.link
        self._contact_lines.line_color = tone.muted

    def place(self, network: ss.Network, positions: Floats) -> None:
        ends = positions[network.pairs].reshape(-1, 4)
        self._all.data = dict(zip(_ENDS, ends.T, strict=True))
        alpha = float(np.clip(50 / (len(ends) + 1) ** 0.72, 0.03, 0.75))
        timed = self._place_contacts(network, ends)
        self._lines.update(
            line_alpha=alpha / 4 if timed else alpha, line_width=1.3 if len(ends) < 300 else 1
        )

        arrows = np.unique(network.ends, axis=0) if network.directed else network.ends[:0]
        start, end = positions[arrows[: 0 if len(arrows) > _MOST_ARROWS else None]].swapaxes(0, 1)
        x, y = (0.35 * start + 0.65 * end).T
        dx, dy = (end - start).T
        self._arrows.data = {"x": x, "y": y, "angle": np.arctan2(-dx, dy)}

    def _place_contacts(self, network: ss.Network, ends: Floats) -> bool:
        steps = network.contact_steps
        # One frame more than there are contacts, which all later times show.
        frames = 0 if steps is None else int(steps.max(initial=0)) + 2
        if steps is None or frames * len(ends) > _MOST_CONTACT_CELLS:
            self._contacts.set_rows(**{column: [] for column in _ENDS})
            return False
        _, pair = np.unique(np.sort(network.ends, axis=1), axis=0, return_inverse=True)
        active = np.zeros((frames, len(ends)))
        active[steps, pair] = 0.8
        self._contacts.set_rows(**dict(zip(_ENDS, ends.T, strict=True)))
        self._contacts.set_frames(active=active)
        return True
