"""Fit drawings to a pane, in units where each node has about one square of room."""

from collections.abc import Callable, Sequence

import numpy as np

from spreadscope.arrays import Floats

ASPECT = 4 / 3
_CLEARANCE = 0.45
_MARGIN = 0.7
_FEW_NODES = 12
"""Too few to have a core, stragglers or crowds."""


def framed(positions: Floats, checkpoint: Callable[[float], object]) -> Floats:
    """One component lying on its long side, with stragglers drawn in and crowds eased apart."""
    positions = positions - positions.mean(axis=0)
    positions = _stragglers_drawn_in(
        positions @ np.linalg.eigh(positions.T @ positions)[1][:, ::-1]
    )
    width, height = np.ptp(positions, axis=0)
    # A path has no height, and must not be blown up to make up for it.
    positions *= np.sqrt(len(positions) / (width * max(height, width / 8)))
    if len(positions) <= _FEW_NODES:
        return 0.7 * positions
    rounds = int(np.clip(500_000 / len(positions), 3, 40))
    for number in range(rounds):
        checkpoint(number / rounds)
        if not ease_apart(positions, _CLEARANCE):
            break
    return positions


def ease_apart(positions: Floats, clearance: float) -> bool:
    """Move nodes away from any within `clearance`. False if none needed it."""
    from scipy.spatial import KDTree

    # A fixed number of neighbours keeps the work linear however dense a crowd is.
    found = KDTree(positions).query(positions, [2, 3, 4, 5], distance_upper_bound=clearance)
    distance, nearest = np.asarray(found[0]), np.asarray(found[1])
    if distance.min() > 0.95 * clearance:
        return False
    node, rank = np.nonzero(np.isfinite(distance))
    gap = np.maximum(distance[node, rank], 1e-12)[:, None]
    away = (positions[node] - positions[nearest[node, rank]]) / gap
    np.add.at(positions, node, away * (clearance - gap) / 2)
    return True


def _stragglers_drawn_in(positions: Floats) -> Floats:
    """Well beyond the circle that holds most nodes, distances grow only as their logarithm."""
    positions = positions - np.median(positions, axis=0)
    radius = np.hypot(positions[:, 0], positions[:, 1])
    core = 1.15 * np.quantile(radius, 0.85)
    outside = radius > core
    if len(positions) > _FEW_NODES and core > 0:
        give = core / 6
        drawn_in = core + give * np.log1p((radius[outside] - core) / give)
        positions[outside] *= (drawn_in / radius[outside])[:, None]
    return positions


def pack(drawings: Sequence[Floats]) -> Floats:
    """All the nodes of components that come largest first, in columns from left to right."""
    counts = np.array([len(drawing) for drawing in drawings])
    starts = np.cumsum(counts) - counts
    positions = np.concatenate(drawings)
    positions -= np.repeat(np.minimum.reduceat(positions, starts), counts, axis=0)
    if len(drawings) == 1:
        return positions
    extents = np.maximum.reduceat(positions, starts)

    # Where one component stands out, it gets most of the room however many crumbs there are.
    areas = (extents + _MARGIN).prod(axis=1)
    zoom = np.clip(np.sqrt(2 * areas[1:].sum() / areas[0]), 1, counts[0] / counts[1])
    positions[: counts[0]] *= zoom
    extents[0] *= zoom
    boxes = extents * 1.08 + _MARGIN
    height = max(boxes[:, 1].max(), np.sqrt(boxes.prod(axis=1).sum() / ASPECT))

    # The best of a few heights, since with few components one more in a column changes much.
    tries = np.linspace(1, 1.5, 6) if len(drawings) < 1000 else [1.0]
    corners = min(
        (_columns(boxes, height * stretch) for stretch in tries),
        key=lambda corners: ((corners + boxes).max(axis=0) / (ASPECT, 1)).max(),
    )
    positions += np.repeat(corners + (boxes - extents) / 2, counts, axis=0)
    return positions * (1, -1)


def _columns(boxes: Floats, height: float) -> Floats:
    """[box, 2]: corners in columns of at most `height`, where narrow boxes share a shelf."""
    corners = []
    column_left = column_right = left = top = bottom = 0.0
    for box_width, box_height in boxes.tolist():
        if left + box_width > column_right + 1e-9 or top + box_height > height:
            left, top = column_left, bottom
            if top + box_height > height + 1e-9:
                column_left = left = column_right
                top = bottom = 0.0
        corners.append((left, top))
        left += box_width
        column_right, bottom = max(column_right, left), max(bottom, top + box_height)
    return np.array(corners)
