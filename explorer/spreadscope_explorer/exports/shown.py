"""What the page is showing, in a form that a thread may read."""

from typing import Any

import numpy as np

import spreadscope as ss
from spreadscope_explorer.answer import Answer
from spreadscope_explorer.keeping.writing import network_keys
from spreadscope_explorer.network_choice import Uploaded
from spreadscope_explorer.settings import REFERENCE
from spreadscope_explorer.store import Store
from spreadscope_explorer.views.colouring import chosen_colouring
from spreadscope_explorer.views.upper import HEATS

_TIMELESS_COLOURINGS = ("source", "arrival", "groups")


def snapshot(store: Store) -> Store:
    """A store that nothing watches or changes. Its values are immutable, so they are shared."""
    values = {name: value for name, value in store.param.values().items() if name != "name"}
    return Store(**{**values, "plotted": store.answer})


def answer_of(store: Store) -> Answer:
    assert store.answer, "Nothing is offered before the first answer."
    return store.answer


def has_playback(store: Store) -> bool:
    return (
        answer_of(store).problem.steps > 0 and chosen_colouring(store) not in _TIMELESS_COLOURINGS
    )


def upper_kind(store: Store) -> str | None:
    """`scatter`, `theory` or one of `HEATS`. None where a table stands in the plot's place."""
    upper = store.settings.upper
    return upper if upper in ("scatter", "theory", *HEATS) else None


def not_ready(store: Store) -> ss.SpreadscopeError:
    way_out = "try again in a moment" if answer_of(store).working else "the status line says why"
    return ss.SpreadscopeError(f"This plot has nothing to show yet; {way_out}.")


def shown_network_keys(store: Store) -> dict[str, Any] | None:
    """An upload is named by its file. None for one that came inside a scenario."""
    choice, shown = store.settings.active_network, answer_of(store).network
    chosen = choice.build()
    if chosen.summary != shown.summary or not np.array_equal(chosen.ends, shown.ends):
        raise ss.SpreadscopeError(
            "The page still shows the previous network; wait for the new one, or undo."
        )
    if isinstance(choice, Uploaded):
        table = {"node_table": choice.node_file[0]} if choice.node_file else {}
        return {"file": choice.name, **choice.options, **table} if choice.content else None
    return network_keys(choice)


def method_keys(store: Store, method: str) -> dict[str, Any]:
    keys = {"name": method, **store.settings.given_options(method)}
    answer = answer_of(store)
    # Stop, or the size of the network, can end Monte Carlo before the number that was set.
    if method == REFERENCE and answer.reference and not answer.working:
        keys["runs"] = int(answer.reference.diagnostics["runs"])
    return keys
