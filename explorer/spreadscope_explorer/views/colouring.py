"""What the colours of the network mean, and the controls and legend that say so."""

from collections.abc import Iterator
from html import escape
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spreadscope.methods.registry import METHODS
from spreadscope_explorer.answer import Answer
from spreadscope_explorer.controls.form import (
    SPACER,
    Control,
    button,
    markup,
    select,
    text,
    toggles,
)
from spreadscope_explorer.digest import distance, infection_time, run_states
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import (
    EARLY_TO_LATE,
    GROUP_COLOURS,
    NEUTRAL,
    diverging,
    ramp,
    state_colours,
)
from spreadscope_explorer.views.groups import Groups, chosen_groups, groups_of
from spreadscope_explorer.views.keys import scale, state_keys

_SMALLEST_ERROR_SCALE = 0.02
_MOST_LEVELS = 12
_UNLIKELY = 0.1
_HISTORIES = ("run", "truth")


class Colouring(NamedTuple):
    title: str
    values: NDArray[Any]
    """[time, node]. Whole numbers stand for states, which have no mean."""
    palette: tuple[str, ...]
    low: float = 0
    high: float = 1
    categories: tuple[str, ...] = ()
    """The name of each colour, where the values are whole numbers."""


def _choices(store: Store, answer: Answer) -> dict[str, str]:
    choices = {"probability": "probability", "error": "error"}
    if store.settings.mode == "forecast":
        choices["run"] = "one random run"
    elif store.settings.mode == "what_if":
        choices["difference"] = "difference"
    else:
        if answer.result.source_probability is not None:
            choices["source"] = "source probability"
        if not answer.problem.model.is_recurrent:
            choices["arrival"] = "infection time"
        if store.settings.revealed_mystery:
            choices["truth"] = "the truth"
    if answer.network.groupings:
        choices["groups"] = "groups"
    if (awareness := answer.result.awareness) is not None:
        levels = range(min(awareness.shape[2], _MOST_LEVELS))
        choices |= {str(level): f"awareness {level}" for level in levels}
    return choices


def chosen_colouring(store: Store) -> str:
    """Probabilities stand in for a choice that the present answer cannot show."""
    possible = store.answer and store.colouring in _choices(store, store.answer)
    if store.colouring == "run" and store.settings.run_number is None:
        return "probability"
    return store.colouring if possible else "probability"


def current_colouring(store: Store) -> Colouring | None:
    """None while what it needs is due any moment, so that the old colours need not blink out."""
    answer, state, chosen = store.answer, store.shown_state, chosen_colouring(store)
    if answer is None:
        return None
    model, result = answer.problem.model, answer.result
    colours = state_colours(model)
    if chosen == "error":
        return None if answer.awaits_reference else _error(answer, state, store.dark)
    if chosen == "difference":
        return _difference(store, answer)
    if chosen == "groups":
        groups = _shown_groups(store, answer)
        hues = GROUP_COLOURS[: len(groups.names)]
        return Colouring("Group", groups.members[None], hues, -0.5, len(hues) - 0.5, groups.names)
    if chosen in _HISTORIES:
        states = _history(store, answer, chosen)
        palette = tuple(colours.values())
        if states is None:
            return None
        names = tuple(model.states.values())
        return Colouring("State", states, palette, -0.5, len(palette) - 0.5, names)
    if chosen == "source" and (chances := answer.sources) is not None:
        top = min(1.0, max(0.1, float(np.ceil(chances.max() * 10)) / 10))
        return Colouring(
            "Probability of being a source", chances[None], ramp(NEUTRAL, store.dark), 0, top
        )
    if chosen == "arrival":
        mean, _, chance = infection_time(result)
        times = np.where(chance < _UNLIKELY, np.nan, mean)[None]
        title = "Expected infection time (blank: unlikely)"
        return Colouring(
            title, times, EARLY_TO_LATE, 0, float(np.ceil(np.nanmax(times, initial=1)))
        )
    if result.awareness is not None and chosen.isdigit():
        chances = result.awareness[..., int(chosen)]
        return Colouring(f"Probability of awareness {chosen}", chances, ramp(NEUTRAL, store.dark))
    given = ", as inferred" if answer.problem.observations else ""
    return Colouring(
        f"Probability {model.states[state]}{given}",
        result.marginals[..., model.symbols.index(state)],
        ramp(colours[state], store.dark),
    )


def _shown_groups(store: Store, answer: Answer) -> Groups:
    network = answer.network
    return chosen_groups(store, answer) or groups_of(network, next(iter(network.groupings)))


def _difference(store: Store, answer: Answer) -> Colouring | None:
    if answer.comparison is None and answer.working:
        return None
    result, column = answer.result, answer.result.states.index(store.shown_state)
    baseline = answer.comparison.baseline if answer.comparison else result
    change = result.marginals[..., column] - baseline.marginals[..., column]
    limit = max(0.1, float(np.ceil(distance(result, baseline).largest[:, column].max() * 10)) / 10)
    title = f"Change in probability {answer.problem.model.states[store.shown_state]}"
    return Colouring(title, change, diverging(store.dark), -limit, limit)


def _history(store: Store, answer: Answer, chosen: str) -> NDArray[Any] | None:
    mystery = store.settings.revealed_mystery
    if chosen == "truth" and mystery and mystery.network is answer.network:
        return mystery.states
    run = answer.single_run
    return None if run is None else run_states(run)


def _error(answer: Answer, state: str, dark: bool) -> Colouring:
    result = (answer.approximations or [answer.result])[0]
    error = answer.error_of(result, state)
    if error is None or answer.reference is None:
        nothing = np.broadcast_to(0.0, result.marginals.shape[:2])
        return Colouring("No Monte Carlo to compare with", nothing, diverging(dark), -1, 1)
    # One scale for all times, and never so fine that noise looks like error.
    largest = distance(result, answer.reference).largest[:, result.states.index(state)].max()
    limit = max(_SMALLEST_ERROR_SCALE, float(np.ceil(largest * 100)) / 100)
    title = f"{METHODS[result.method].title} minus Monte Carlo"
    return Colouring(title, error, diverging(dark), -limit, limit)


def legend_controls(store: Store) -> Iterator[Control]:
    answer, chosen = store.answer, chosen_colouring(store)
    if answer is None:
        return
    model = answer.problem.model

    def choose(colouring: str) -> None:
        store.colouring = colouring
        if colouring == "run":
            another_run()
        else:
            store.change(run_number=None)

    def another_run() -> None:
        store.change("run", run_number=(store.settings.run_number or 0) + 1)
        store.param.trigger("play")

    yield text("show", "Show")
    yield select("", _choices(store, answer), chosen, choose, "What the colours mean")
    if chosen == "run":
        yield button("Another run", another_run, "Simulate once more from the same start.")
    if chosen in _HISTORIES:
        yield SPACER
        yield markup("legend", state_keys(model), look="keys")
        return
    if chosen == "groups":
        yield SPACER
        yield markup("legend", _shown_groups(store, answer).keys, look="keys groups")
        return
    if chosen in ("probability", "error", "difference"):
        states = [(symbol, symbol, words) for symbol, words in model.states.items()]
        yield toggles(
            "state", states, [store.shown_state], lambda state: store.set(shown_state=state)
        )
    yield SPACER
    colouring = current_colouring(store)
    html = colouring and scale(escape(colouring.title), *colouring[2:5])
    yield markup("legend", html, look="scale")
