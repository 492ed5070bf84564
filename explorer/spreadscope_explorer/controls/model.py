"""The model, its parameters, the length of the run and the start."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import spreadscope as ss
from spreadscope.models.catalogue import MODELS
from spreadscope.parameters import Parameter
from spreadscope_explorer.controls.form import Control, markup, select, slider, switch, text
from spreadscope_explorer.controls.uneven import pinned_controls, uneven_controls
from spreadscope_explorer.model_choice import ARRIVALS, CUSTOM, DRAWN, LATENCY
from spreadscope_explorer.rule_text import parse_rules
from spreadscope_explorer.store import Store
from spreadscope_explorer.views.diagram import state_diagram

_TITLES = {**{name: model.title for name, model in MODELS.items()}, CUSTOM: "Your own model…"}
_STEPS = Parameter("steps", "Steps", "How far ahead to look.", 20, "T", whole=True, slider=(1, 100))
_DISTRIBUTIONS = {
    "": "all equal",
    "normal": "normal",
    "uniform": "uniform",
    "two_point": "± spread",
}
_DRAW_SEED = Parameter(
    "draw_seed",
    "Seed of the draw",
    "The same number draws the same values.",
    0,
    whole=True,
    slider=(0, 100),
)


def change_model(store: Store, gesture: str | None = None, **values: Any) -> None:
    store.change(gesture, choice=replace(store.settings.choice, **values))


def model_controls(store: Store) -> Iterator[Control]:
    settings = store.settings
    choice = settings.choice
    yield select(
        "Model",
        _TITLES,
        choice.name,
        lambda name: store.change(choice=choice.of_model(name)),
        "The states, and the rules that move a node between them.",
        look="heading",
    )
    if choice.name == CUSTOM:
        rules = {"label": "Rules", "value": store.draft or choice.rules}
        yield Control("editor", "rules", rules, partial(_edit_rules, store))
        yield text("syntax", "One rule a line, from the resting state on.", "caption")
    yield markup("diagram", state_diagram(settings.model))
    yield from parameter_controls(store)
    if choice.draws_anything:
        yield slider(
            _DRAW_SEED, choice.draw_seed, lambda seed: change_model(store, "draw", draw_seed=seed)
        )

    yield slider(_STEPS, settings.steps, lambda steps: store.change("steps", steps=steps))
    if settings.seeds_apply:
        yield from _start_controls(store, settings.start_parameter)
        if choice.value_of(ARRIVALS) or ARRIVALS.name in choice.forms:
            yield from _start_controls(store, ARRIVALS)
        yield from pinned_controls(store)


def _start_controls(store: Store, parameter: Parameter) -> Iterator[Control]:
    choice = store.settings.choice
    if choice.adjustable(parameter):
        yield slider(
            parameter, choice.value_of(parameter), partial(set_value, store, parameter.name)
        )
    if parameter.name in choice.forms:
        yield from uneven_controls(store, parameter)


def parameter_controls(store: Store) -> Iterator[Control]:
    for parameter in store.settings.model.parameters:
        yield from _parameter_controls(store, parameter)


def latency_controls(store: Store) -> Iterator[Control]:
    choice = store.settings.choice
    if choice.takes_latency:
        yield slider(LATENCY, choice.value_of(LATENCY), partial(set_value, store, LATENCY.name))


def _parameter_controls(store: Store, parameter: Parameter) -> Iterator[Control]:
    choice, name = store.settings.choice, parameter.name
    if shown := choice.adjustable(parameter):
        tick, threshold = None, store.threshold
        if threshold and threshold.parameter == name:
            tick = threshold.value, f"epidemic threshold {threshold.value:.2g}"
            shown = replace(shown, help=f"{shown.help} {threshold.meaning}")
        yield slider(
            shown, choice.value_of(shown), partial(set_value, store, shown.name), tick=tick
        )
    yield from uneven_controls(store, parameter)
    if name in choice.forms:
        return
    if parameter.may_be_infinite:
        yield switch(
            "Zero temperature",
            choice.frozen,
            lambda frozen: change_model(store, frozen=frozen),
            "Spins always follow their local field, and toss a coin where it is 0.",
        )
    if parameter.whole:
        yield switch(
            "As a share of the neighbours",
            choice.by_degree,
            lambda by_degree: change_model(store, by_degree=by_degree),
            "A node with more neighbours then needs more of them.",
        )
    if name in choice.drawable:
        yield select(
            f"{parameter.label}s are",
            _DISTRIBUTIONS,
            choice.distributions.get(name, ""),
            lambda kind: change_model(store, distributions={**choice.distributions, name: kind}),
            f"Draw the {parameter.label.lower()} at random around the value above.",
        )
        if choice.distributions.get(name):
            spread = DRAWN[name]
            yield slider(spread, choice.value_of(spread), partial(set_value, store, spread.name))


def set_value(store: Store, name: str, value: float) -> None:
    store.change(name, choice=store.settings.choice.with_values({name: value}))


def _edit_rules(store: Store, rules: str) -> None:
    """Text that is not a model yet stays in the editor, and the last model stays in use."""
    try:
        parse_rules(rules)
    except ss.SpreadscopeError as error:
        store.draft = rules
        store.complain(str(error))
    else:
        store.draft = ""
        store.complain("")
        change_model(store, "rules", rules=rules)
