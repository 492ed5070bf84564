"""The seeds and observations as a list, in which each can be edited or removed."""

from typing import Any

import panel as pn
import param

import spreadscope as ss
from spreadscope.errors import counted
from spreadscope_explorer.controls.next_test import NEXT_TEST
from spreadscope_explorer.state.calendar import typed_time, when
from spreadscope_explorer.state.observations import Observation, findings
from spreadscope_explorer.state.settings import Settings
from spreadscope_explorer.state.store import Store
from spreadscope_explorer.theme import asset, script, state_colours
from spreadscope_explorer.widgets.form import as_json

_MOST_LISTED = 60
_MANY = 8


class Marks(pn.custom.JSComponent):
    content = param.String("{}")
    """As JSON, for the same reason as a form's."""

    _esm = script("marks")
    _stylesheets = [asset("styles/marks.css")]  # noqa: RUF012

    def __init__(self, store: Store) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._store = store
        store.follow(
            self._list,
            lambda store: (store.settings, store.view.inspected, store.plotted, store.clock),
        )

    def _handle_msg(self, data: Any) -> None:
        self._store.later(lambda: self._edit(data))

    def _list(self) -> None:
        store, settings = self._store, self._store.settings
        choice, evidence = settings.choice, settings.evidence
        observations = settings.active_evidence.observations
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
        if evidence.table and settings.uses_evidence:
            words = f"{counted(len(evidence.table.rows), 'observation')} from {evidence.table.name}"
            chips.append(_chip("□", words, "the table", clear="table"))
        if settings.active_mystery and evidence.accused is not None:
            chips.append(
                _chip("▽", f"Accused {evidence.accused}", "the accusation", clear="accused")
            )
        if (suggestion := store.latest(NEXT_TEST)) is not None:
            words = f"Test {suggestion[0]} next, for {suggestion[1]:.2f} bits"
            chips.append(
                {
                    **_chip("△", words, "the suggestion", clear="advise_at"),
                    "action": "Test it" if evidence.mystery else None,
                }
            )
        if store.view.inspected is not None:
            chips.append(_chip("○", f"Inspecting {store.view.inspected}", "the inspection"))
        listed = observations[::-1][:_MOST_LISTED]
        content = {
            "chips": chips,
            "observations": [seen._asdict() for seen in listed],
            "dates": store.clock
            and {
                time if isinstance(time, str) else f"{time:.12g}": when(store.clock, time)
                for seen in listed
                for time in (seen.time, seen.until)
                if time is not None
            },
            "editable": not settings.active_mystery,
            "colours": state_colours(settings.model),
            "findings": list(findings(settings.model).items()),
            "time_step": choice.time_step if choice.continuous else 1,
            "hint": _hint(settings),
        }
        self.content = as_json(content)

    def _edit(self, message: dict[str, Any]) -> None:
        """Marks are named by value, since the list may have changed since it was drawn."""
        store, settings = self._store, self._store.settings
        evidence = settings.evidence
        if "act" in message:
            if (suggestion := store.latest(NEXT_TEST)) and (mystery := settings.active_mystery):
                step = min(int(evidence.advise_at or 0), mystery.steps)
                seen = mystery.test(suggestion[0], step, evidence.accuracy)
                store.change(evidence=evidence.with_observed([seen]))
        elif "seed" in message:
            store.change(seeds=tuple(seed for seed in settings.seeds if seed != message["seed"]))
        elif "observation" in message:
            old, change = Observation(**message["observation"]), message.get("change", {})
            try:
                for key in ("time", "until"):
                    if isinstance(change.get(key), str):
                        change[key] = typed_time(store.clock, change[key])
            except ss.SpreadscopeError as error:
                store.complain(str(error))
                return
            new = [old._replace(**change)] if change else []
            parts = (new if seen == old else [seen] for seen in evidence.observations)
            store.change_evidence(
                observations=tuple(dict.fromkeys(seen for part in parts for seen in part))
            )
        elif message.get("clear") in ("table", "accused", "advise_at"):
            cleared: dict[str, Any] = {message["clear"]: None}
            store.change_evidence(**cleared)
        elif message.get("empty") == "seeds":
            store.change(seeds=())
        elif message.get("empty") == "observations":
            store.change_evidence(observations=())
        else:
            store.inspect(None)


def _chip(sign: str, words: str, name: str, **removal: str) -> dict[str, Any]:
    return {"sign": sign, "words": words, "name": name, "removal": removal}


def _hint(settings: Settings) -> str:
    hidden = len(settings.active_evidence.observations) - _MOST_LISTED
    return f"and {hidden:,} earlier ones" if hidden > 0 else settings.mode.hint(settings)
