"""The seeds and observations as a list, in which each can be edited or removed."""

from typing import Any

import panel as pn
import param

from spreadscope_explorer.model_choice import RANDOM_SEEDS
from spreadscope_explorer.settings import Seen
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import asset, script, state_colours


class Marks(pn.custom.JSComponent):
    content = param.Dict(default={})

    _esm = script("marks")
    _stylesheets = [asset("styles/marks.css")]  # noqa: RUF012

    def __init__(self, store: Store) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._store = store
        store.follow(self._list, "settings", "inspected")

    def _handle_msg(self, data: Any) -> None:
        self._store.later(lambda: self._edit(data))

    def _list(self) -> None:
        settings = self._store.settings
        choice, hint = settings.choice, ""
        if settings.mode == "infer" and not settings.observations:
            hint = "Move to a time, then click the nodes whose state was seen."
        elif settings.mode == "forecast" and not (settings.seeds or choice.value_of(RANDOM_SEEDS)):
            hint = "No seeds yet: click a node to start there."
        self.content = {
            "seeds": list(settings.active_seeds),
            "observations": [seen._asdict() for seen in settings.active_observations],
            "inspected": self._store.inspected,
            "colours": state_colours(settings.model),
            "states": list(settings.model.symbols),
            "time_step": choice.time_step if choice.continuous else 1,
            "hint": hint,
        }

    def _edit(self, message: dict[str, Any]) -> None:
        """Marks are named by value, since the list may have changed since it was drawn."""
        store, settings = self._store, self._store.settings
        if "seed" in message:
            store.change(seeds=tuple(seed for seed in settings.seeds if seed != message["seed"]))
        elif "observation" in message:
            old = Seen(**message["observation"])
            new = [old._replace(**message["change"])] if "change" in message else []
            parts = (new if seen == old else [seen] for seen in settings.observations)
            store.change(observations=tuple(dict.fromkeys(seen for part in parts for seen in part)))
        else:
            store.inspect(None)
