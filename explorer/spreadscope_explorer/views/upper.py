"""The upper right of the page: the scatter plot, or a heat map in its place."""

from collections.abc import Iterator

import panel as pn

from spreadscope.methods.registry import METHODS
from spreadscope_explorer.controls.form import SPACER, Control, markup, row, text
from spreadscope_explorer.settings import REFERENCE
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import NEUTRAL, ramp, tones
from spreadscope_explorer.views.film import Clock
from spreadscope_explorer.views.heat_map import Heat, HeatMap
from spreadscope_explorer.views.keys import scale
from spreadscope_explorer.views.scatter import ScatterView


class UpperView:
    def __init__(self, store: Store, clock: Clock) -> None:
        self._store = store
        self._scatter = ScatterView(store, clock)
        self._heat_map: HeatMap | None = None
        self.slot = pn.Column(self._scatter.plot, sizing_mode="stretch_both", margin=0)
        store.follow(self._draw, "plotted", "settings", "dark")

    def heading(self) -> Iterator[Control]:
        store = self._store
        if store.settings.sweep_parameter:
            first = store.settings.model.symbols[0]
            legend = scale(f"Probability not {first} at the end", ramp(NEUTRAL, store.dark), 0, 1)
            yield row(
                "top",
                text("title", "One column a node", "title"),
                SPACER,
                markup("scale", legend, "scale"),
            )
            return
        results = store.plotted.approximations if store.plotted else []
        subject = METHODS[results[0].method].title if len(results) == 1 else "Methods"
        about = "one dot a node" + (", with the mean error" if len(results) > 1 else "")
        yield row(
            "top",
            text("title", f"{subject} against Monte Carlo", "title"),
            text("about", about, "caption"),
        )

    def _draw(self) -> None:
        store, answer = self._store, self._store.plotted
        sweeping = store.settings.sweep_parameter is not None
        if sweeping and self._heat_map is None:
            # Made only when it is asked for, since each plot slows the opening of the page.
            self._heat_map = HeatMap(store)
            self.slot.append(self._heat_map.plot)
        if self._heat_map is None:
            return
        self.slot[0].visible, self.slot[1].visible = not sweeping, sweeping
        if sweeping and answer and (sweep := answer.sweep):
            nodes = answer.network.nodes
            heat = Heat(
                {METHODS[name].title: sweep.reached[name] for name in (answer.main, REFERENCE)},
                nodes,
                sweep.values,
                sweep.parameter.label,
                ramp(NEUTRAL, store.dark),
                lambda column: store.inspect(nodes[column]),
            )
            self._heat_map.draw(heat, tones(store.dark))
