"""Breadth-first search."""

import numpy as np

from spreadscope.arrays import Indices, Ints
from spreadscope.jit import kernel


@kernel
def components(offsets: Ints, neighbours: Indices) -> Indices:
    """[node]: the lowest node that it is connected to."""
    size = len(offsets) - 1
    lowest, distance = np.empty(size, np.int32), np.full(size, -1, np.int32)
    order, parent = np.empty(size, np.int32), np.empty(size, np.int32)
    for root in range(size):
        if distance[root] < 0:
            for found in range(breadth_first(offsets, neighbours, root, distance, order, parent)):
                lowest[order[found]] = root
    return lowest


def search(offsets: Ints, neighbours: Indices, root: int) -> tuple[Indices, Indices, Indices]:
    """Each node's distance from the root, the nodes by distance, and each node's parent."""
    distance, order, parent = np.full((3, len(offsets) - 1), -1, dtype=np.int32)
    breadth_first(offsets, neighbours, root, distance, order, parent)
    return distance, order, parent


@kernel
def breadth_first(
    offsets: Ints,
    neighbours: Indices,
    root: int,
    distance: Indices,
    order: Indices,
    parent: Indices,
) -> int:
    """Search among the nodes whose distance is negative, and return how many were found."""
    distance[root], order[0] = 0, root
    visited, found = 0, 1
    while visited < found:
        node = order[visited]
        visited += 1
        for link in range(offsets[node], offsets[node + 1]):
            other = neighbours[link]
            if distance[other] < 0:
                distance[other], parent[other], order[found] = distance[node] + 1, node, other
                found += 1
    return found
