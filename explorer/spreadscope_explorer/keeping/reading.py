"""Any scenario as the page's settings. Where its `view` disagrees with it, the scenario wins."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import spreadscope as ss
from spreadscope.disk import forbidding_files
from spreadscope.methods.registry import METHODS
from spreadscope.network.forms import build_network
from spreadscope.network.generators import GENERATORS
from spreadscope.scenario import problem_of, view_of
from spreadscope.schema.base import Part
from spreadscope.schema.view import HiddenOutbreak, Pinned, View
from spreadscope_explorer.ensemble_choice import Infinite
from spreadscope_explorer.evidence import Accuracy, Table
from spreadscope_explorer.interventions import Intervention, Interventions
from spreadscope_explorer.keeping.model_reading import read_model, with_start
from spreadscope_explorer.keeping.packing import unpack_bytes
from spreadscope_explorer.model_choice import FIRST_SHARE, RANDOM_SEEDS
from spreadscope_explorer.mystery import Mystery
from spreadscope_explorer.network_choice import Generated, NetworkChoice, Sampled, Uploaded
from spreadscope_explorer.settings import PANELS, Baseline, Mode, Settings
from spreadscope_explorer.sight import Sight


def opened(keys: Any, name: str) -> tuple[Settings, Sight]:
    """`keys` may come from anyone, so no file that they name is read."""
    with forbidding_files():
        scenario = ss.Scenario.from_dict(keys)
        view = view_of(scenario)
        settings = _on_network(keys["network"], scenario.network, view, view.network_name or name)
    given = problem_of(scenario).settings.as_given()
    mode = _mode(scenario.network, given, view)
    unused = _given(view.unused)
    settings = replace(
        settings,
        mode=mode,
        choice=read_model(given),
        steps=given["steps"],
        interventions=_interventions(given) or _interventions(unused),
        given_evidence=mode != "what_if" or "observations" not in unused,
        panel=view.upper if view.upper in PANELS[mode] else PANELS[mode][0],
        compared=tuple(name for name in METHODS if name in view.compare),
        swept=view.sweep or ("" if view.lower == "sweep" else None),
        rare_events=view.lower == "rare",
        run_number=view.run,
        goal=view.plan.goal,
        budget=view.plan.budget,
        pinned=_baseline(view.baseline) if view.baseline else None,
    )
    settings = _with_evidence(
        settings, given.get("observations") or unused.get("observations"), view
    )
    settings = _with_start(settings, given, view)
    return _with_methods(settings, given.get("method"), view), _sight(settings, view)


def _given(part: Part) -> dict[str, Any]:
    return part.model_dump(mode="json", exclude_unset=True, exclude={"network"})


def _on_network(keys: Mapping[str, Any], network: ss.Network, view: View, name: str) -> Settings:
    if not network.ensemble:
        return Settings(network=_network_choice(keys, network, name))
    settings = Settings(ensemble=Infinite.from_keys(network.ensemble.keys))
    if (form := view.unused.network) is None or (finite := build_network(form)).ensemble:
        return settings
    return replace(
        settings, network=_network_choice(form.model_dump(exclude_unset=True), finite, name)
    )


def _network_choice(keys: Mapping[str, Any], network: ss.Network, name: str) -> NetworkChoice:
    if list(keys) == ["sample"]:
        return Sampled(keys["sample"])
    if "generator" in keys and "node_table" not in keys:
        parameters = GENERATORS[keys["generator"]].parameters
        values: dict[str, Any] = {
            known.name: keys.get(known.name, known.default) for known in parameters
        }
        return Generated(keys["generator"], values, int(keys.get("seed", 0)))
    return Uploaded(name, b"", {}, network)


def _mode(network: ss.Network, given: Mapping[str, Any], view: View) -> Mode:
    if network.ensemble:
        for key in ("observations", "interventions"):
            if given.get(key):
                raise ss.SpreadscopeError(
                    f"The page cannot apply {key} to an infinite network; "
                    "remove them, or use spreadscope run."
                )
        return "infinite"
    if given.get("interventions") or view.mode == "what_if":
        return "what_if"
    return "infer" if given.get("observations") or view.mode == "infer" else "forecast"


def _interventions(keys: Mapping[str, Any]) -> Interventions:
    return tuple(map(Intervention.from_keys, keys.get("interventions", ())))


def _baseline(pinned: Pinned) -> Baseline:
    keys = _given(pinned)
    choice = with_start(read_model(keys), keys.get("initial", {}), RANDOM_SEEDS)
    return Baseline(choice, tuple(pinned.initial.seeds), _interventions(keys))


def _with_evidence(settings: Settings, rows: list[dict[str, Any]] | None, view: View) -> Settings:
    """What a click could have observed becomes editable, and the rest stays a table."""
    # The page's own tests err by default, and a scenario's do not.
    sure = {"sensitivity": 1.0, "specificity": 1.0}
    rows = [sure | row if row.get("test") else row for row in rows or ()]
    test = next((row for row in rows if row.get("test")), None)
    accuracy = Accuracy(**dict(view.tests or {}))
    if test and not view.tests:
        accuracy = Accuracy(0, test["sensitivity"] or 0, test["specificity"] or 0)
    if any(row.get("state") for row in rows):
        accuracy = replace(accuracy, error=0.0)
    seen = [accuracy.recognised(row, settings.model) for row in rows]
    others = tuple(row for row, finding in zip(rows, seen, strict=True) if finding is None)
    return replace(
        settings,
        accuracy=accuracy,
        observations=tuple(filter(None, seen)),
        table=Table("the scenario", others) if others else None,
    )


def _with_start(settings: Settings, given: Mapping[str, Any], view: View) -> Settings:
    def starting(base: Settings, initial: Mapping[str, Any]) -> Settings:
        choice = with_start(base.choice, initial, RANDOM_SEEDS)
        return replace(base, choice=choice, seeds=tuple(initial.get("seeds", ())))

    initial, network = given.get("initial", {}), settings.network.build()
    aside = starting(settings, _given(view.unused.initial)) if view.unused.initial else settings
    if source := view.unknown_source:
        aside = replace(
            aside, source_unknown=True, sources=source.expected, start_unknown=source.start_unknown
        )
    if hidden := view.mystery:
        mystery = _mystery(hidden, network, settings.model.symbols)
        aside = replace(aside, mystery=mystery, accused=hidden.accused, revealed=hidden.revealed)
    if settings.mode == "infinite":
        return replace(aside, choice=with_start(aside.choice, initial, FIRST_SHARE))
    if aside.seeds_apply:
        return starting(aside, initial)
    keys = aside.scenario_keys(network)
    if (keys["initial"], keys["steps"]) == (initial, given["steps"]):
        return aside
    if settings.mode == "what_if" and not given.get("observations"):
        return starting(replace(aside, given_evidence=False), initial)
    return starting(settings, initial)


def _mystery(hidden: HiddenOutbreak, network: ss.Network, symbols: tuple[str, ...]) -> Mystery:
    states = np.frombuffer(unpack_bytes(hidden.truth, "view.mystery.truth"), dtype=np.uint8)
    if len(states) != (hidden.steps + 1) * len(network.nodes) or states.max() >= len(symbols):
        raise ss.SpreadscopeError(
            "view.mystery is of another network or model than the scenario; remove it."
        )
    history = states.reshape(hidden.steps + 1, -1).astype(np.int64)
    return Mystery(network, symbols, history, network.nodes[history[0].argmax()], hidden.number)


def _with_methods(settings: Settings, method: dict[str, Any] | None, view: View) -> Settings:
    for options in [*map(_given, view.options), *([dict(method)] if method else [])]:
        settings = settings.with_options(options.pop("name"), options)
    return replace(settings, methods={settings.mode: method["name"]} if method else {})


def _sight(settings: Settings, view: View) -> Sight:
    model = settings.model
    return Sight(
        step=min(view.step, settings.horizon),
        shown_state=view.state if view.state in model.symbols else model.active,
        colouring=view.colouring,
        chart="curves" if view.lower in ("sweep", "rare") else view.lower,
        inspected=view.inspected,
        grouping=view.groups,
        tool=view.tool if view.tool in settings.tools else settings.tools[0],
    )
