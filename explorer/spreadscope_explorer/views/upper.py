"""The upper right of the page: the scatter plot, or a heat map or the suspects in its place."""

import math
from collections.abc import Iterator
from functools import partial
from html import escape
from typing import Any

import panel as pn

from spreadscope.methods.registry import METHODS
from spreadscope_explorer.controls.form import (
    SPACER,
    Control,
    Form,
    button,
    markup,
    row,
    text,
    toggles,
)
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import tones
from spreadscope_explorer.views.chart import ChartPlot
from spreadscope_explorer.views.effect import effect_controls
from spreadscope_explorer.views.film import Clock
from spreadscope_explorer.views.heat_map import Heat, HeatMap
from spreadscope_explorer.views.heats import memory_heat, rates_heat, sweep_heat, timeline_heat
from spreadscope_explorer.views.infinite_charts import over_time
from spreadscope_explorer.views.keys import scale
from spreadscope_explorer.views.plans import plan_controls
from spreadscope_explorer.views.scatter import ScatterView
from spreadscope_explorer.views.suspects import suspect_controls

FOLLOWS = ("plotted", "settings", "shown_state", "inspected", "dark")
_TABS = (
    ("scatter", "Check", "The posterior against weighted Monte Carlo, or against Exact."),
    ("suspects", "Suspects", "The likeliest sources."),
    ("timeline", "Timeline", "Every node at every time."),
    ("rates", "Rates", "Which rates explain the observations best."),
    ("memory", "Memory", "How the inspected node's state at one time bears on another."),
)
_WHAT_IF_TABS = (
    ("effect", "Effect", "What the interventions change."),
    ("plan", "Plan", "The best nodes to vaccinate or to seed."),
    ("scatter", "Check", "The method against Monte Carlo."),
)
_TABLES = {"suspects": suspect_controls, "effect": effect_controls, "plan": plan_controls}
HEATS = {
    "sweep": sweep_heat,
    "timeline": timeline_heat,
    "rates": rates_heat,
    "memory": memory_heat,
}


class UpperView:
    def __init__(self, store: Store, clock: Clock) -> None:
        self._store = store
        self._heat: Heat | None = None
        self._clock = clock
        self._heat_map: HeatMap | None = None
        self._theory: ChartPlot | None = None
        self._drawn = ""
        self._parts: dict[str, Any] = {"scatter": pn.panel(ScatterView(store, clock).plot)}
        self.slot = pn.Column(self._parts["scatter"], sizing_mode="stretch_both", margin=0)
        store.follow(self._draw, *FOLLOWS)

    def heading(self) -> Iterator[Control]:
        store, answer, heat = self._store, self._store.plotted, self._heat
        chosen = store.settings.upper
        if tabs := {"infer": _TABS, "what_if": _WHAT_IF_TABS}.get(store.settings.mode):
            yield toggles(
                "panel", tabs, [chosen], lambda tab: store.change(panel=tab), look="small"
            )
        if chosen == "scatter" and answer:
            results = answer.measured
            subject = METHODS[results[0].method].title if len(results) == 1 else "Methods"
            about = "one dot a node" + (", with the mean error" if len(results) > 1 else "")
            title = f"{subject} against {METHODS[answer.benchmark].title}"
            yield row("top", text("title", title, "title"), text("about", about, "caption"))
        elif chosen == "theory" and self._theory and (chart := self._theory.chart):
            yield text("title", chart.title, "title")
            yield from (
                markup(f"legend {k}", legend, "keys") for k, legend in enumerate(chart.legends)
            )
        elif chosen in HEATS and heat:
            legend = scale(escape(heat.quantity), heat.palette, *heat.limits)
            yield row("top", *self._fit(), SPACER, markup("scale", legend, "scale"))
        elif chosen == "rates" and answer and not answer.problem.observations:
            yield text("none", "Rates are learnt from observations. Click some nodes.", "caption")

    def _fit(self) -> Iterator[Control]:
        store, answer = self._store, self._store.plotted
        if store.settings.upper == "rates" and answer and answer.surface and (fit := answer.fit):
            words = ", ".join(
                f"{parameter.symbol or parameter.name} {fit.values[parameter.name]:.2f}"
                for parameter in answer.surface.parameters
            )
            errors = ", ".join(
                f"{name} {f'± {error:.2g}' if math.isfinite(error) else 'unknown'}"
                for name, error in fit.standard_error.items()
            )
            values = {name: round(value, 3) for name, value in fit.values.items()}
            yield button(
                f"Use × {words}",
                lambda: store.change(choice=store.settings.choice.with_values(values)),
                f"The maximum of the likelihood, with standard errors {errors}.",
            )

    def _draw(self) -> None:
        store, answer, chosen = self._store, self._store.plotted, self._store.settings.upper
        part = "heat" if chosen in HEATS else chosen
        if part not in self._parts:
            # Made only when it is asked for, since each part slows the opening of the page.
            if part == "heat":
                self._heat_map = HeatMap(store)
                self._parts[part] = pn.panel(self._heat_map.plot)
            elif part == "theory":
                self._theory = ChartPlot("theory", self._clock)
                self._parts[part] = pn.panel(self._theory.plot)
            else:
                self._parts[part] = Form(
                    store, partial(_TABLES[part], store), "comparison", "plan", *FOLLOWS
                )
            self.slot.append(self._parts[part])
        for name, shown in self._parts.items():
            shown.visible = name == part

        if self._theory and answer and answer.network.ensemble and part == "theory":
            self._theory.draw(over_time(store, answer), tones(store.dark), answer.awaits_reference)
        if self._heat_map and answer and part == "heat":
            heat = HEATS[chosen](store, answer)
            if heat:
                self._heat_map.draw(heat, tones(store.dark))
            elif chosen == self._drawn and answer.working:
                return
            else:
                self._heat_map.clear()
            self._heat, self._drawn = heat, chosen
