"""The page as the keys of a scenario, with a `view` for all that changes no result."""

from dataclasses import asdict, replace
from typing import Any

import spreadscope as ss
from spreadscope.methods.registry import METHODS
from spreadscope.network.convert import to_rows
from spreadscope.schema.scenario import FORMAT
from spreadscope.schema.view import View
from spreadscope_explorer.ensemble_choice import Infinite
from spreadscope_explorer.evidence import Accuracy
from spreadscope_explorer.keeping.packing import pack_bytes
from spreadscope_explorer.model_choice import RANDOM_SEEDS
from spreadscope_explorer.network_choice import Generated, NetworkChoice, Sampled, Uploaded
from spreadscope_explorer.settings import Settings
from spreadscope_explorer.sight import Sight


def network_keys(choice: NetworkChoice | Infinite) -> dict[str, Any]:
    if isinstance(choice, Sampled):
        return {"sample": choice.name}
    if isinstance(choice, Generated):
        return {"generator": choice.name, **choice.values, "seed": choice.seed}
    return choice.keys if isinstance(choice, Infinite) else to_rows(choice.build())


def saved_keys(settings: Settings, sight: Sight) -> dict[str, Any]:
    return with_network(keys_but_network(settings, sight), network_keys(settings.network))


def keys_but_network(settings: Settings, sight: Sight) -> dict[str, Any]:
    """All but the finite network, which may be large. Refuses settings that are not valid."""
    network = settings.active_network.build()
    keys = settings.scenario_keys(network)
    if settings.method:
        keys["method"] = {"name": settings.method, **settings.given_options(settings.method)}
    keys["view"] = _view(settings, sight)
    ss.Scenario(network=network, **keys)
    return {
        "format": FORMAT,
        "network": settings.ensemble.keys if network.ensemble else None,
    } | keys


def with_network(keys: dict[str, Any], finite: dict[str, Any]) -> dict[str, Any]:
    if keys["network"] is None:
        return {**keys, "network": finite}
    unused = {**keys["view"].get("unused", {}), "network": finite}
    return {**keys, "view": {**keys["view"], "unused": unused}}


def _view(settings: Settings, sight: Sight) -> dict[str, Any]:
    lower = "sweep" if settings.swept else sight.chart
    source = {"expected": settings.sources, "start_unknown": settings.start_unknown}
    view = {
        "mode": settings.mode,
        "step": sight.step,
        "state": sight.shown_state,
        "colouring": sight.colouring,
        "upper": settings.panel,
        "lower": "rare" if settings.rare_events else lower,
        "sweep": settings.swept,
        "run": settings.run_number,
        "inspected": sight.inspected,
        "groups": sight.grouping,
        "tool": sight.tool,
        "network_name": settings.network.name if isinstance(settings.network, Uploaded) else None,
        "compare": list(settings.compared),
        "options": [
            {"name": name, **given}
            for name in METHODS
            if (given := settings.given_options(name)) and name != settings.method
        ],
        "tests": asdict(settings.accuracy) if settings.accuracy != Accuracy() else None,
        "unknown_source": source if settings.source_unknown else None,
        "plan": {"goal": settings.goal, "budget": settings.budget},
        "baseline": _baseline(settings),
        "mystery": _mystery(settings),
        "unused": _unused(settings),
    }
    defaults = View().model_dump(mode="json")
    return {key: value for key, value in view.items() if value not in (defaults[key], {})}


def _known_start(settings: Settings) -> dict[str, Any]:
    return {"seeds": list(settings.seeds), **settings.choice.start_keys(RANDOM_SEEDS, False)}


def _baseline(settings: Settings) -> dict[str, Any] | None:
    if settings.pinned is None:
        return None
    pinned = replace(settings.baseline, mode="what_if")
    return {
        **pinned.choice.scenario_keys(),
        "initial": _known_start(pinned),
        "interventions": [one.keys for one in pinned.active_interventions],
    }


def _mystery(settings: Settings) -> dict[str, Any] | None:
    if (mystery := settings.mystery) is None:
        return None
    return {
        "truth": pack_bytes(mystery.states.astype("uint8").tobytes()),
        "steps": mystery.steps,
        "number": mystery.number,
        "accused": settings.accused,
        "revealed": settings.revealed,
    }


def _unused(settings: Settings) -> dict[str, Any]:
    unused: dict[str, Any] = {}
    if not settings.seeds_apply or settings.mode == "infinite":
        unused["initial"] = _known_start(settings)
    if not settings.uses_evidence:
        unused["observations"] = settings.observation_keys()
    if settings.mode != "what_if":
        unused["interventions"] = [one.keys for one in settings.interventions if one.acts]
    return {key: value for key, value in unused.items() if value}
