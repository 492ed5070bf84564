"""The lower plot, which draws the current chart, and its heading."""

from collections.abc import Iterator

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Range1d

from spreadscope_explorer.controls.form import SPACER, Control, markup, row, select, text, toggles
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import NEUTRAL, tones
from spreadscope_explorer.views.charts import (
    Band,
    Chart,
    Line,
    chart_tabs,
    chosen_chart,
    current_chart,
)
from spreadscope_explorer.views.film import Clock, Film
from spreadscope_explorer.views.plotting import make_figure, on_click, paint_axes, table

FOLLOWS = ("plotted", "shown_state", "inspected", "chart", "colouring", "dark")


class CurvesView:
    def __init__(self, store: Store, clock: Clock) -> None:
        self._store = store
        self._chart: Chart | None = None
        plot = self.plot = make_figure(
            "curves", x_range=Range1d(0, 1), y_range=Range1d(0, 1), min_border_right=12
        )
        plot.yaxis.ticker.desired_num_ticks = 4
        self._now = Film("now", clock, ["width"], ["x"])
        self._now.set_rows(width=[1.5])
        self._cursor = plot.vspan(x="x", line_width="width", source=self._now.source).glyph
        self._bands = ColumnDataSource(table(Band._fields, []), name="bands")
        # The outline keeps a band in sight once it is narrower than the method's line.
        plot.patches(
            source=self._bands, color="colour", alpha=0.28, line_width=5, line_join="round"
        )
        self._lines = ColumnDataSource(table(Line._fields, []), name="lines")
        lines = plot.multi_line(
            source=self._lines, line_color="colour", line_dash="dash", line_width="width"
        )
        self._dots = ColumnDataSource(table(("x", "y"), []), name="times")
        plot.scatter(source=self._dots, size=7, color=NEUTRAL, alpha=0.7, line_color=None)
        tooltips = "@title: $snap_y{0.000} at $snap_x{0[.]00}"
        plot.add_tools(HoverTool(renderers=[lines], tooltips=tooltips, line_policy="nearest"))
        on_click(plot, store, self._go_to)
        store.follow(self._draw, *FOLLOWS)

    def heading(self) -> Iterator[Control]:
        store, chart = self._store, self._chart
        settings = store.settings
        tabs = [(name, *words) for name, words in chart_tabs(store).items()]
        yield row(
            "top",
            text("title", chart.title if chart else "", look="title"),
            SPACER,
            toggles("chart", tabs, [chosen_chart(store)], self._choose, look="small"),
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

    def _choose(self, chart: str) -> None:
        store = self._store
        if chart == "sweep":
            store.change(swept=store.settings.swept or next(iter(store.settings.sweepable)))
        else:
            store.change(swept=None)
            store.chart = chart

    def _go_to(self, x: float, _: float) -> None:
        if self._chart is None:
            return
        store, place = self._store, int(np.abs(self._chart.x - x).argmin())
        if parameter := store.settings.sweep_parameter:
            value = round(float(self._chart.x[place]), 6)
            store.change(choice=store.settings.choice.with_values({parameter.name: value}))
        elif chosen_chart(store) != "convergence":
            store.step = place

    def _draw(self) -> None:
        chart, answer = current_chart(self._store), self._store.plotted
        if chart is None or answer is None:
            return
        if self._chart is None or not np.array_equal(
            chart.cursor, self._chart.cursor, equal_nan=True
        ):
            self._now.set_frames(x=chart.cursor)
        self._chart, tone = chart, tones(self._store.dark)
        start, end = float(chart.x[0]), float(chart.x[-1])
        side, room = 0.4 if chart.dots else 0, 0.03 * (chart.top - chart.bottom)
        self.plot.x_range.update(start=start - side, end=(end if end > start else start + 1) + side)
        self.plot.y_range.update(start=chart.bottom - room, end=chart.top + room)
        if chart.dots or self._dots.data["x"]:
            self._dots.data = table(("x", "y"), chart.dots)
        self.plot.xaxis.axis_label, self.plot.yaxis.axis_label = chart.x_label, chart.y_label
        paint_axes(self.plot, tone)
        self._cursor.line_color = tone.link
        self._lines.data = table(Line._fields, chart.lines)
        if chart.bands or not answer.awaits_reference:
            self._bands.data = table(Band._fields, chart.bands)
