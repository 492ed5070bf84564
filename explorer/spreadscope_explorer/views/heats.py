"""What the heat map can show: a sweep, the nodes over time, likelihoods or autocovariances."""

import numpy as np

from spreadscope.methods.registry import METHODS
from spreadscope_explorer.answer import Answer
from spreadscope_explorer.settings import REFERENCE
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import NEUTRAL, diverging, ramp, state_colours
from spreadscope_explorer.views.heat_map import Heat

_SHALLOWEST = 10.0


def sweep_heat(store: Store, answer: Answer) -> Heat | None:
    if (sweep := answer.sweep) is None:
        return None
    nodes = answer.network.nodes
    return Heat(
        f"Probability not {answer.problem.model.symbols[0]} at the end",
        {METHODS[name].title: sweep.reached[name] for name in (answer.main, REFERENCE)},
        nodes,
        sweep.values,
        "One column a node",
        sweep.parameter.label,
        ramp(NEUTRAL, store.dark),
        lambda column, _: store.inspect(nodes[column]),
    )


def timeline_heat(store: Store, answer: Answer) -> Heat:
    model, result, mystery = answer.problem.model, answer.result, store.settings.revealed_mystery
    state = model.symbols.index(store.shown_state)
    order = np.argsort(result.marginals[..., 0].sum(axis=0), kind="stable")
    blocks = {"Inferred": result.marginals[..., state]}
    if mystery and mystery.states.shape == result.marginals.shape[:2]:
        order = np.argsort(mystery.infection_steps, kind="stable")
        blocks["The truth"] = (mystery.states == state).astype(np.float64)
    nodes = [result.nodes[node] for node in order]

    def pick(column: int, row: int) -> None:
        store.set(inspected=nodes[column], step=row)

    return Heat(
        f"Probability {model.states[store.shown_state]}",
        {title: block[:, order] for title, block in blocks.items()},
        nodes,
        result.times,
        "One column a node, the earliest reached first",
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
