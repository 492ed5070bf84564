"""The order in which a sweep visits nodes."""

import numpy as np

from spreadscope.arrays import Ints
from spreadscope.jit import kernel
from spreadscope.network.adjacency import Adjacency
from spreadscope.problem.problem import Problem


def turns_of_nodes(problem: Problem) -> Ints:
    """[node]: breadth first from the likeliest seed of each component.

    Neighbours never share a turn, so the nodes of one turn can be updated in any order or at once.
    """
    roots = np.argsort(problem.initial[:, 0], kind="stable").astype(np.int64)
    return _breadth_first(problem.network.adjacency, roots)


def nodes_by_turn(adjacency: Adjacency, turns: Ints) -> list[Ints]:
    """Hubs come first within a turn, so that dealing its nodes out gives even shares of work."""
    order = np.lexsort((-np.diff(adjacency.offsets), turns)).astype(np.int64)
    return np.split(order, np.flatnonzero(np.diff(turns[order])) + 1)


@kernel
def _breadth_first(adjacency: Adjacency, roots: Ints) -> Ints:
    """A node's turn follows those of all neighbours visited before it. Turns count from 1."""
    turns, queue = np.zeros(len(roots), np.int64), np.zeros(len(roots), np.int64)
    queued = np.zeros(len(roots), np.int64)
    head = tail = 0
    for root in roots:
        if not queued[root]:
            queued[root], queue[tail] = 1, root
            tail += 1
        while head < tail:
            node, latest = queue[head], 0
            head += 1
            for link in range(adjacency.offsets[node], adjacency.offsets[node + 1]):
                neighbour = adjacency.sender[link]
                latest = max(latest, turns[neighbour])
                if not queued[neighbour]:
                    queued[neighbour], queue[tail] = 1, neighbour
                    tail += 1
            turns[node] = latest + 1
    return turns
