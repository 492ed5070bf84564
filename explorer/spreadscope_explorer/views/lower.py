"""The lower plot, which draws the current chart, and its heading."""

from collections.abc import Iterator

import numpy as np

from spreadscope_explorer.controls.form import SPACER, Control, markup, row, select, text, toggles
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import tones
from spreadscope_explorer.views.chart import Chart, ChartPlot
from spreadscope_explorer.views.charts import (
    chart_tabs,
    chosen_chart,
    current_chart,
)
from spreadscope_explorer.views.film import Clock
from spreadscope_explorer.views.plotting import on_click

FOLLOWS = (
    "plotted",
    "shown_state",
    "inspected",
    "chart",
    "colouring",
    "grouping",
    "comparison",
    "dark",
)


class LowerView:
    def __init__(self, store: Store, clock: Clock) -> None:
        self._store = store
        self._view = ChartPlot("curves", clock)
        self._drawn = ""
        self.plot = self._view.plot
        on_click(self.plot, store, self._go_to)
        store.follow(self._draw, *FOLLOWS)

    def heading(self) -> Iterator[Control]:
        store, chart = self._store, self._view.chart
        settings = store.settings
        tabs = [(name, *words) for name, words in chart_tabs(store).items()]
        choice = toggles("chart", tabs, [chosen_chart(store)], self._choose, look="small")
        yield row(
            "top",
            text("title", chart.title if chart else "", look="title"),
            *self._split(),
            SPACER,
            *([choice] if len(tabs) > 1 else []),
        )
        if parameter := settings.sweep_parameter:
            yield select(
                "Sweep",
                {name: known.label for name, known in settings.sweepable.items()},
                parameter.name,
                lambda name: store.change(swept=name),
                "The parameter to vary over its slider's range.",
            )
        for number, legend in enumerate(chart.legends if chart else []):
            yield markup(f"legend {number}", legend, look="keys")

    def _split(self) -> Iterator[Control]:
        store = self._store
        columns = store.plotted.network.groupings if store.plotted else ()
        if columns and chosen_chart(store) == "curves":
            options = {"": "as one"} | {f"by {column}": f"by {column}" for column in columns}
            yield select(
                "",
                options,
                f"by {store.grouping}" if store.grouping in columns else "",
                lambda key: store.set(grouping=key[3:] if key else None, inspected=None),
                "Split the curves",
                look="slight",
            )

    def _choose(self, chart: str) -> None:
        store, settings = self._store, self._store.settings
        if settings.mode == "infinite":
            store.change(rare_events=chart == "rare")
        elif chart == "sweep":
            store.change(swept=settings.swept or next(iter(settings.sweepable)))
        else:
            store.change(swept=None)
            store.chart = chart

    def _go_to(self, x: float, _: float) -> None:
        store, chart = self._store, self._view.chart
        if chart is None or not chart.title:
            return
        place = int(np.abs(chart.x - x).argmin())
        if parameter := store.settings.sweep_parameter:
            value = round(float(chart.x[place]), 6)
            store.change(choice=store.settings.choice.with_values({parameter.name: value}))
        elif chosen_chart(store) in ("curves", "errors", "times"):
            store.step = place

    def _draw(self) -> None:
        store = self._store
        chart, answer, chosen = current_chart(store), store.plotted, chosen_chart(store)
        if answer is None or (chart is None and chosen == self._drawn and answer.working):
            return
        self._drawn = chosen
        blank = Chart("", np.arange(2), np.array([np.nan]), " ", " ")
        self._view.draw(chart or blank, tones(store.dark), bool(chart) and answer.awaits_reference)
