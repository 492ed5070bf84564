"""The seeds and observations as a list, in which each can be edited or removed."""

from typing import Any

import panel as pn
import param

from spreadscope_explorer.settings import Seen
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import asset, state_colours


class MarkList(pn.custom.JSComponent):
    content = param.Dict(default={})
    edit = param.Callable(precedence=-1)

    _esm = asset("scripts/marks.js")
    _stylesheets = [asset("styles/marks.css")]  # noqa: RUF012
    _rename = {"edit": None}  # noqa: RUF012

    def _handle_msg(self, data: Any) -> None:
        self.edit(data)


class Marks(pn.viewable.Viewer):
    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._list = MarkList(
            edit=self._edit, sizing_mode="stretch_width", height=58, margin=(2, 14, 0, 14)
        )
        store.follow(self._update, "settings", "inspected")

    def __panel__(self) -> MarkList:
        return self._list

    def _update(self) -> None:
        settings = self._store.settings
        hint = ""
        if settings.mode == "infer" and not settings.observations:
            hint = "Move to a time, then click the nodes whose state was seen."
        elif settings.mode == "forecast" and not (settings.seeds or settings.probability):
            hint = "No seeds yet: click a node to start there."
        self._list.content = {
            "seeds": list(settings.active_seeds),
            "observations": [seen._asdict() for seen in settings.active_observations],
            "inspected": self._store.inspected,
            "colours": state_colours(settings.model),
            "states": list(settings.model.symbols),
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
