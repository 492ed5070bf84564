"""The best nodes to vaccinate or to seed, beside the rules of thumb."""

import math
from collections.abc import Iterator
from dataclasses import replace
from html import escape

import spreadscope as ss
from spreadscope.parameters import Parameter
from spreadscope_explorer.controls.form import Control, markup, row, slider, text, toggles
from spreadscope_explorer.store import Store
from spreadscope_explorer.views.effect import amount, margin
from spreadscope_explorer.what_if import OWN, chosen_nodes, with_chosen

_GOALS = (
    ("contain", "Contain", "The nodes to vaccinate for the fewest cases."),
    ("spread", "Spread", "The nodes to seed for the most cases."),
)
_TITLES = {
    "plan": "The plan",
    OWN: "Your choice",
    "highest_degree": "Highest degree",
    "acquaintance": "Acquaintance",
    "random": "Random",
    "nobody": "Nobody",
}
_MOST_NAMED = 30


def plan_controls(store: Store) -> Iterator[Control]:
    settings, plan = store.settings, store.plan
    size = len(store.network.nodes) if store.network else 2
    budget = Parameter(
        "budget",
        "Budget",
        "How many nodes to choose.",
        3,
        "k",
        whole=True,
        slider=(1, max(2, min(50, size // 2))),
    )
    yield row(
        "request",
        toggles(
            "goal", _GOALS, [settings.goal], lambda goal: store.change(goal=goal), look="small"
        ),
        replace(
            slider(budget, settings.budget, lambda k: store.change("budget", budget=k)), look="wide"
        ),
    )
    if plan is None:
        return

    def use(name: str) -> None:
        if name in plan.choices and name != OWN:
            store.apply(with_chosen(store.settings, plan.choices[name].nodes, plan.time))

    table = markup("choices", _table(plan, set(chosen_nodes(settings))), "figures choices")
    yield replace(table, on_input=use)
    about = f"Monte Carlo, {plan.runs:,} runs each. Click a row to try it."
    yield text("about plan", " ".join(plan.warnings) or about, "caption")


def _table(plan: ss.Plan, in_use: set[str]) -> str:
    judged = [choice.cases for choice in plan.choices.values() if choice.cases > 0]
    rows = []
    for name, title in _TITLES.items():
        if (choice := plan.choices.get(name)) is None:
            continue
        figures = "<td><td>…<td>"
        if not math.isnan(choice.cases):
            width = 100 * choice.cases / max(judged, default=1)
            figures = (
                f'<td><i style="width:{width:.1f}%"></i>'
                f"<td>{amount(choice.cases)}<td>{margin(choice.standard_error)}"
            )
        nodes = escape(", ".join(choice.nodes[:_MOST_NAMED]))
        rows.append(
            f'<tr data-value="{name}" title="{nodes}" '
            f'aria-current="{str(set(choice.nodes) == in_use).lower()}">'
            f"<td><button>{title}</button>{figures}"
        )
    return f'<table><tr><th>Choice<th colspan="3">{escape(plan.unit)}{"".join(rows)}</table>'
