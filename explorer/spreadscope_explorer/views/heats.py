"""What the heat map can show: a sweep, the nodes over time, likelihoods or autocovariances."""

import numpy as np

from spreadscope.arrays import Ints
from spreadscope.methods.registry import METHODS
from spreadscope_explorer.answer import Answer
from spreadscope_explorer.digest import earliest_first
from spreadscope_explorer.settings import REFERENCE
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import NEUTRAL, diverging, ramp, state_colours
from spreadscope_explorer.views.heat_map import Heat

_SHALLOWEST = 10.0
_MOST_COLUMNS = 2000


def _thinned(order: Ints) -> tuple[Ints, str]:
    """More nodes than pixels would show as a sample anyway. Also says what a column is."""
    if len(order) <= _MOST_COLUMNS:
        return order, "One column a node"
    kept = np.linspace(0, len(order) - 1, _MOST_COLUMNS).round().astype(np.int64)
    return order[kept], f"{_MOST_COLUMNS:,} of the {len(order):,} nodes"


def sweep_heat(store: Store, answer: Answer) -> Heat | None:
    if (sweep := answer.sweep) is None:
        return None
    shown, columns = _thinned(np.arange(len(answer.network.nodes)))
    nodes = [answer.network.nodes[node] for node in shown]
    return Heat(
        f"Probability not {answer.problem.model.symbols[0]} at the end",
        {METHODS[name].title: sweep.reached[name][:, shown] for name in (answer.main, REFERENCE)},
        nodes,
        sweep.values,
        columns,
        sweep.parameter.label,
        ramp(NEUTRAL, store.dark),
        lambda column, _: store.inspect(nodes[column]),
    )


def timeline_heat(store: Store, answer: Answer) -> Heat:
    model, result, mystery = answer.problem.model, answer.result, store.settings.revealed_mystery
    state = model.symbols.index(store.shown_state)
    if mystery and mystery.states.shape != result.marginals.shape[:2]:
        mystery = None
    order, columns = _thinned(
        np.argsort(mystery.infection_steps, kind="stable") if mystery else earliest_first(result)
    )
    blocks = {"Inferred": result.marginals[:, order, state]}
    if mystery:
        blocks["The truth"] = (mystery.states[:, order] == state).astype(np.float64)
    nodes = [result.nodes[node] for node in order]

    def pick(column: int, row: int) -> None:
        store.set(inspected=nodes[column], step=row)

    return Heat(
        f"Probability {model.states[store.shown_state]}",
        blocks,
        nodes,
        result.times,
        f"{columns}, the earliest reached first",
        "Time",
        ramp(state_colours(model)[store.shown_state], store.dark),
        pick,
    )


def rates_heat(store: Store, answer: Answer) -> Heat | None:
    if (surface := answer.surface) is None:
        return None
    known = surface.values[np.isfinite(surface.values)]
    best = known.max() if known.size else 0.0
    # Deep enough to show the slopes of a sharp peak, and never so shallow as to invent one.
    depth = (
        max(_SHALLOWEST, float(np.round(best - np.median(known)))) if known.size else _SHALLOWEST
    )
    axes = [*surface.axes, np.zeros(1)][:2]

    def adopt(column: int, row: int) -> None:
        values = (
            round(float(axis[place]), 3) for axis, place in zip(axes, (column, row), strict=True)
        )
        store.change(
            choice=store.settings.choice.with_values(dict(zip(names, values, strict=False)))
        )

    names = [parameter.name for parameter in surface.parameters]
    labels = [f"{parameter.label} {parameter.symbol}" for parameter in surface.parameters]
    now = [store.settings.choice.value_of(parameter) for parameter in surface.parameters]
    points = {"circle": now} | (
        {"x": [answer.fit.values[name] for name in names]} if answer.fit else {}
    )
    return Heat(
        "Log-likelihood below the best",
        {"": np.maximum(surface.values.T - best, -depth)},
        axes[0],
        axes[1],
        labels[0],
        "".join(labels[1:]),
        ramp(NEUTRAL, store.dark),
        adopt,
        (-depth, 0),
        {marker: (*point, 0)[:2] for marker, point in points.items()},
    )


def memory_heat(store: Store, answer: Answer) -> Heat | None:
    if answer.autocovariance is None:
        return None
    node, times = store.inspected, answer.result.times
    covariances = answer.autocovariance
    shown = covariances.mean(axis=0) if node is None else covariances[answer.network.index[node]]
    limit = max(0.01, float(np.ceil(abs(shown).max() * 100)) / 100)
    return Heat(
        f"Autocovariance, {'mean of all nodes' if node is None else f'node {node[:16]}'}",
        {"": shown},
        times,
        times,
        "Time",
        "Time",
        diverging(store.dark),
        lambda column, _: store.set(step=column),
        (-limit, limit),
    )
