"""Merge clusters of neighbours into single nodes, for a smaller network of the same shape."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Floats, Indices, Ints
from spreadscope.jit import kernel


class Level(NamedTuple):
    offsets: Ints
    neighbours: Indices
    weight: Indices
    """[link]: how many links of the original network it stands for."""
    charge: Floats
    """[node]: the degree plus one, summed over the original nodes."""


def finest(offsets: Ints, neighbours: Indices) -> Level:
    return Level(offsets, neighbours, np.ones(len(neighbours), np.int32), np.diff(offsets) + 1.0)


def coarsened(level: Level, checkpoint: Callable[[], object]) -> tuple[Level, Indices]:
    """The level of clusters, with at most half the nodes, and each node's cluster."""
    from scipy.sparse import csr_array

    size = len(level.charge)
    cluster = np.full(size, -1, dtype=np.int32)
    count = _cluster(level, np.random.default_rng(0).permutation(size), cluster)
    checkpoint()
    start, end = np.repeat(cluster, np.diff(level.offsets)), cluster[level.neighbours]
    between = start != end
    checkpoint()
    matrix = csr_array((level.weight[between], (start[between], end[between])), (count, count))
    charge = np.bincount(cluster, level.charge).astype(np.float64)
    offsets, neighbours = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
    return Level(offsets, neighbours, matrix.data, charge), cluster


@kernel
def _cluster(level: Level, order: Ints, cluster: Indices) -> int:
    """Each node left joins what it has the most links to per charge. Returns the cluster count."""
    offsets, neighbours, weight, charge = level
    cluster_charge = np.empty(len(charge))
    count = 0
    for node in order:
        if cluster[node] >= 0:
            continue
        partner, closest = -1, 0.0
        for link in range(offsets[node], offsets[node + 1]):
            other = neighbours[link]
            joined = charge[other] if cluster[other] < 0 else cluster_charge[cluster[other]]
            if weight[link] / joined > closest:
                partner, closest = other, weight[link] / joined
        if cluster[partner] < 0:
            cluster[partner], cluster_charge[count] = count, charge[partner]
            count += 1
        cluster[node] = cluster[partner]
        cluster_charge[cluster[node]] += charge[node]
    return count
