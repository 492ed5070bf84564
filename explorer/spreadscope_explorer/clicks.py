"""What the chosen tool does to the nodes and links that it is used on."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import spreadscope as ss
from spreadscope.arrays import Indices
from spreadscope.network.adjacency import link_numbers
from spreadscope_explorer.evidence import Seen
from spreadscope_explorer.store import Store


def click_node(store: Store, node: str) -> None:
    if store.network is not None:
        try:
            store.network.number_of(node, "The search")
        except ss.SpreadscopeError as error:
            store.complain(str(error))
            return
    if store.tool in ("seed", "vaccinate", "isolate"):
        enclose(store, [node])
    elif store.tool == "cut":
        _cut_from(store, node)
    elif store.tool == "observe":
        observe(store, node)
    elif store.tool == "accuse":
        store.change(accused=None if node == store.settings.accused else node)
    else:
        store.inspect(node)


def enclose(store: Store, nodes: Sequence[str]) -> None:
    """What a lasso does. Cut takes the links that cross it."""
    settings, network = store.settings, store.network
    if not nodes:
        return
    if store.tool == "seed":
        store.apply(settings.toggling_seeds(nodes))
    elif store.tool in ("vaccinate", "isolate"):
        store.apply(settings.toggling_targets(store.tool, nodes))
    elif store.tool == "cut" and network:
        inside = np.zeros(len(network.nodes), dtype=np.bool_)
        inside[[network.index[node] for node in nodes]] = True
        cut(store, network.pairs[inside[network.pairs].sum(axis=1) == 1])
    elif store.tool == "observe":
        findings = [_finding(store, node, store.time) for node in nodes]
        replaced = {seen[:2] for seen in findings}
        kept = (seen for seen in settings.observations if seen[:2] not in replaced)
        observations = (*kept, *findings)
        store.apply(replace(settings.in_mode("infer"), observations=observations, advise_at=None))


def cut(store: Store, pairs: Any) -> None:
    """`pairs` of neighbours, as node numbers. Directed links are cut in each way that they run."""
    if (network := store.network) is None:
        return
    links: Indices = np.asarray(pairs).reshape(-1, 2)
    if network.directed:
        links = np.concatenate([links, links[:, ::-1]])
        links = links[np.isin(link_numbers(network.adjacency, *links.T), network.row_links)]
    labels = [(network.nodes[first], network.nodes[second]) for first, second in links.tolist()]
    store.apply(store.settings.toggling_targets("cut", labels))


def _cut_from(store: Store, node: str) -> None:
    """A link can also be named by its two ends in turn. The first is shown as inspected."""
    network = store.network
    if network and store.inspected in network.index:
        ends = np.array([[network.index[label]] for label in (store.inspected, node)])
        if link_numbers(network.adjacency, *ends)[0] >= 0:
            cut(store, ends)
            store.inspect(None)
            return
    store.inspect(node)


def observe(store: Store, node: str, time: float | None = None) -> None:
    seen, settings = _finding(store, node, store.time if time is None else time), store.settings
    if not (settings.active_mystery and seen in settings.observations):
        store.apply(settings.toggling_observation(seen))


def _finding(store: Store, node: str, time: float) -> Seen:
    """In a mystery the outbreak says what is seen, and otherwise the user does."""
    if mystery := store.settings.active_mystery:
        return mystery.test(node, min(int(time), mystery.steps), store.settings.accuracy)
    return Seen(node, time, store.observed_state)
