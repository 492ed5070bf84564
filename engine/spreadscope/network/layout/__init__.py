"""Positions for drawing a network."""

from collections.abc import Callable
from functools import partial

import numpy as np

from spreadscope.arrays import Floats, Indices, Ints
from spreadscope.network.layout.forces import relax
from spreadscope.network.layout.framing import framed, pack
from spreadscope.network.layout.sketch import pivot_sketch, tree_sketch
from spreadscope.network.network import Network

Checkpoint = Callable[[float], object]

_SKETCH_SHARE, _FORCES_SHARE = 0.1, 0.85
_SMALL_TREE = 12
"""Up to this size the sketch of a tree needs no refining."""


def layout(network: Network, checkpoint: Checkpoint = lambda progress: None) -> Floats:
    """[node, 2]: the network's own positions, or else ones that depend only on its links.

    `checkpoint` gets the fraction done several times a second, and may raise to cancel.
    """
    if network.positions is not None:
        return network.positions
    checkpoint(0.0)
    size = len(network.nodes)
    order, bounds, offsets, neighbours = _by_component(network)

    drawings: list[Floats] = []
    # Sparse networks have thousands of tiny components, in only a few shapes.
    known: dict[tuple[bytes, bytes], Floats] = {}
    for first, last in zip(bounds.tolist(), bounds[1:].tolist(), strict=False):
        own_offsets = offsets[first : last + 1] - offsets[first]
        own_neighbours = neighbours[offsets[first] : offsets[last]] - np.int32(first)
        shape = own_offsets.tobytes(), own_neighbours.tobytes()
        if shape not in known:
            report = partial(_report, checkpoint, first / size, last / size)
            known[shape] = _draw_component(own_offsets, own_neighbours, report)
        elif len(drawings) % 10_000 == 0:
            checkpoint(last / size)
        drawings.append(known[shape])

    positions = np.empty((size, 2))
    positions[order] = pack(drawings)
    checkpoint(1.0)
    return positions


def _by_component(network: Network) -> tuple[Ints, Ints, Ints, Indices]:
    """The nodes by component, largest first; where each starts; and the links, renumbered."""
    from scipy.sparse import csgraph, csr_array

    size = len(network.nodes)
    offsets, sender, _ = network.adjacency
    matrix = csr_array((np.ones(len(sender), np.int8), sender, offsets), shape=(size, size))
    _, component = csgraph.connected_components(matrix, directed=False)
    order = np.lexsort((component, -np.bincount(component)[component]))
    bounds = np.flatnonzero(np.diff(component[order], prepend=-1, append=-1))
    matrix = matrix[order][:, order]
    return order, bounds, matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)


def _draw_component(offsets: Ints, neighbours: Indices, checkpoint: Checkpoint) -> Floats:
    size = len(offsets) - 1
    if size == 1:
        return np.zeros((1, 2))
    is_tree = len(neighbours) == 2 * (size - 1)
    if is_tree:
        positions = tree_sketch(offsets, neighbours)
    else:
        positions = pivot_sketch(
            offsets, neighbours, partial(_report, checkpoint, 0, _SKETCH_SHARE)
        )
    refined = _SKETCH_SHARE + _FORCES_SHARE
    if not is_tree or size > _SMALL_TREE:
        report = partial(_report, checkpoint, _SKETCH_SHARE, refined)
        positions = relax(positions, offsets, neighbours, report)
    return framed(positions, partial(_report, checkpoint, refined, 1))


def _report(checkpoint: Checkpoint, start: float, end: float, fraction: float) -> None:
    """Report the progress of a stage as progress of the whole."""
    checkpoint(min(end, start + (end - start) * fraction))
