"""QR and SVD for matrices of a few dozen rows, where LAPACK spends its time on being called."""

import math

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.jit import inlined, kernel

NOISE = 1e-14
"""What is this much smaller than the numbers it was computed from counts as zero."""

_RIGHT_ANGLE = 1e-5
_MOST_ROTATION_ROUNDS = 30


@kernel
def norm(values: Floats) -> float:
    """Of a vector."""
    total = 0.0
    for k in range(len(values)):
        total += values[k] * values[k]
    return math.sqrt(total)


@kernel
def normalise(values: Floats) -> float:
    """Scale a vector to length 1 unless it is zero, and return the length that it had."""
    length = norm(values)
    if length > 0:
        factor = 1 / length
        for k in range(len(values)):
            values[k] *= factor
    return length


@inlined
def _dot(rows: Floats, i: int, j: int) -> float:
    # Two sums, since one would wait on each addition in turn.
    even, odd, length = 0.0, 0.0, rows.shape[1]
    for k in range(length // 2):
        even += rows[i, 2 * k] * rows[j, 2 * k]
        odd += rows[i, 2 * k + 1] * rows[j, 2 * k + 1]
    if length % 2:
        even += rows[i, length - 1] * rows[j, length - 1]
    return even + odd


@kernel
def orthonormalise(rows: Floats) -> int:
    """Gram-Schmidt in place. The rows that add a direction move to the top, and are counted."""
    count, length = rows.shape
    rank = 0
    for i in range(count):
        before = _dot(rows, i, i)
        # The second pass removes what rounding left of the first.
        for _ in range(2):
            for j in range(rank):
                overlap = _dot(rows, i, j)
                for k in range(length):
                    rows[i, k] -= overlap * rows[j, k]
        after = _dot(rows, i, i)
        if rank < length and after > (0.1 * NOISE) ** 2 * before:
            factor = 1 / math.sqrt(after)
            for k in range(length):
                rows[rank, k] = rows[i, k] * factor
            rank += 1
    return rank


@kernel
def leading_directions(matrix: Floats, most: int, threshold: float) -> tuple[Floats, float]:
    """Up to `most` right singular vectors, as rows, and the share of squared weight beyond them.

    Fewer are kept if that share stays within the threshold.

    One-sided Jacobi: pairs of rows are rotated until they stand at right angles, the longer
    first. Their lengths are then the singular values.
    """
    rows = matrix.copy()
    count = len(rows)
    weights = np.empty(count)
    total = 0.0
    for i in range(count):
        weights[i] = _dot(rows, i, i)
        total += weights[i]
    negligible = NOISE**2 * total

    for _ in range(_MOST_ROTATION_ROUNDS):
        rotated = False
        # Rows that will all be dropped need no order among themselves.
        for i in range(min(count, most)):
            for j in range(i + 1, count):
                if weights[j] > negligible:
                    overlap = _dot(rows, i, j)
                    skew = overlap**2 > _RIGHT_ANGLE**2 * weights[i] * weights[j]
                    if skew or weights[j] > weights[i] * (1 + _RIGHT_ANGLE):
                        _rotate(rows, weights, i, j, overlap)
                        rotated = True
        for i in range(count):
            weights[i] = _dot(rows, i, i)
        if not rotated:
            break

    kept, discarded = 0, 0.0
    for i in range(count):
        if weights[i] > negligible:
            if i < most:
                kept = i + 1
            else:
                discarded += weights[i] / total
    while kept > 1 and discarded + weights[kept - 1] / total <= threshold:
        kept -= 1
        discarded += weights[kept] / total
    return rows[: orthonormalise(rows[:kept])], discarded


@inlined
def _rotate(rows: Floats, weights: Floats, i: int, j: int, overlap: float) -> None:
    """Turn two rows to a right angle, with the longer in place i."""
    half_gap = (weights[i] - weights[j]) / 2
    radius = math.sqrt(half_gap**2 + overlap**2)
    cos, sin = (half_gap + radius, overlap) if half_gap >= 0 else (overlap, radius - half_gap)
    factor = 1 / math.sqrt(cos**2 + sin**2)
    cos, sin = cos * factor, sin * factor
    for k in range(rows.shape[1]):
        upper, lower = rows[i, k], rows[j, k]
        rows[i, k] = cos * upper + sin * lower
        rows[j, k] = cos * lower - sin * upper
    moved = overlap**2 / (radius + abs(half_gap))
    longer, shorter = max(weights[i], weights[j]), min(weights[i], weights[j])
    weights[i], weights[j] = longer + moved, shorter - moved
