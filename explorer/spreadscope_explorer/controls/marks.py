"""The seeds and observations as a list, in which each can be edited or removed."""

from typing import Any

import panel as pn
import param

from spreadscope.errors import counted
from spreadscope_explorer.clicks import observe
from spreadscope_explorer.evidence import Seen, findings
from spreadscope_explorer.model_choice import RANDOM_SEEDS
from spreadscope_explorer.settings import Settings
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import asset, script, state_colours

_MOST_LISTED = 60
_MANY = 8


class Marks(pn.custom.JSComponent):
    content = param.Dict(default={})

    _esm = script("marks")
    _stylesheets = [asset("styles/marks.css")]  # noqa: RUF012

    def __init__(self, store: Store) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._store = store
        store.follow(self._list, "settings", "inspected", "plotted")

    def _handle_msg(self, data: Any) -> None:
        self._store.later(lambda: self._edit(data))

    def _list(self) -> None:
        store, settings = self._store, self._store.settings
        choice, observations = settings.choice, settings.active_observations
        chips = [
            _chip("◇", f"Seed {seed}", f"the seed {seed}", seed=seed)
            for seed in settings.active_seeds[:_MOST_LISTED]
        ]
        if len(settings.active_seeds) > _MANY:
            chips.insert(
                0, _chip("◇", f"All {len(settings.seeds):,} seeds", "all seeds", empty="seeds")
            )
        if len(observations) > _MANY:
            words = f"All {len(observations):,} observations"
            chips.append(_chip("□", words, "all observations", empty="observations"))
        if settings.table and settings.uses_evidence:
            words = f"{counted(len(settings.table.rows), 'observation')} from {settings.table.name}"
            chips.append(_chip("□", words, "the table", clear="table"))
        if settings.active_mystery and settings.accused is not None:
            chips.append(
                _chip("▽", f"Accused {settings.accused}", "the accusation", clear="accused")
            )
        if (suggestion := current_suggestion(store)) is not None:
            words = f"Test {suggestion[0]} next, for {suggestion[1]:.2f} bits"
            chips.append(
                {
                    **_chip("△", words, "the suggestion", clear="advise_at"),
                    "action": "Test it" if settings.mystery else None,
                }
            )
        if store.inspected is not None:
            chips.append(_chip("○", f"Inspecting {store.inspected}", "the inspection"))
        self.content = {
            "chips": chips,
            "observations": [seen._asdict() for seen in observations[::-1][:_MOST_LISTED]],
            "editable": not settings.active_mystery,
            "colours": state_colours(settings.model),
            "findings": list(findings(settings.model).items()),
            "time_step": choice.time_step if choice.continuous else 1,
            "hint": _hint(settings),
        }

    def _edit(self, message: dict[str, Any]) -> None:
        """Marks are named by value, since the list may have changed since it was drawn."""
        store, settings = self._store, self._store.settings
        if "act" in message:
            if suggestion := current_suggestion(store):
                observe(store, suggestion[0], settings.advise_at)
        elif "seed" in message:
            store.change(seeds=tuple(seed for seed in settings.seeds if seed != message["seed"]))
        elif "observation" in message:
            old = Seen(**message["observation"])
            new = [old._replace(**message["change"])] if "change" in message else []
            parts = (new if seen == old else [seen] for seen in settings.observations)
            store.change(observations=tuple(dict.fromkeys(seen for part in parts for seen in part)))
        elif message.get("clear") in ("table", "accused", "advise_at"):
            store.change(**{message["clear"]: None})
        elif message.get("empty") in ("seeds", "observations"):
            store.change(None, **{message["empty"]: ()})
        else:
            store.inspect(None)


def current_suggestion(store: Store) -> tuple[str, float] | None:
    wanted = store.settings.mode == "infer" and store.settings.advise_at is not None
    return store.plotted.suggestion if wanted and store.plotted else None


def _chip(sign: str, words: str, name: str, **removal: str) -> dict[str, Any]:
    return {"sign": sign, "words": words, "name": name, "removal": removal}


def _hint(settings: Settings) -> str:
    count = len(settings.active_observations)
    if count > _MOST_LISTED:
        return f"and {count - _MOST_LISTED:,} earlier ones"
    if settings.mode == "infer" and not (count or settings.table or settings.mystery):
        return "Move to a time, then click the nodes whose state was seen."
    if settings.mode == "forecast" and not (
        settings.seeds or settings.choice.value_of(RANDOM_SEEDS)
    ):
        return "No seeds yet: click a node to start there."
    return ""
