"""Products, QR and SVD of a few dozen rows, where BLAS and LAPACK spend their time on being called.

Matrices are contiguous, and their rows are filled up with zeros to a whole number of lanes.
"""

import math

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.jit import inlined
from spreadscope.jit.simd import WIDTH, filled, load, store, total
from spreadscope.jit.subroutines import kernel_of_subroutines

NOISE = 1e-14
"""What is this much smaller than the numbers it was computed from counts as zero."""

_RIGHT_ANGLE = 1e-5
_MOST_ROTATION_ROUNDS = 30
_at = np.uint64
"""An index that cannot be negative, which spares a check."""


@inlined
def in_lanes(length: int) -> int:
    return (length + WIDTH - 1) // WIDTH * WIDTH


@kernel_of_subroutines
def norm(values: Floats) -> float:
    """Of all the entries of any contiguous array."""
    squares, whole = filled(0.0), values.size // WIDTH
    for part in range(whole):
        squares += load(values, part) * load(values, part)
    weight = total(squares)
    for k in range(whole * WIDTH, values.size):
        weight += values.flat[k] * values.flat[k]
    return math.sqrt(weight)


@kernel_of_subroutines
def normalise(values: Floats) -> float:
    """Scale any contiguous array to norm 1 unless it is zero, and return the norm that it had."""
    length = norm(values)
    if length > 0:
        factor = 1 / length
        for k in range(values.size):
            values.flat[k] *= factor
    return length


@kernel_of_subroutines
def copy_block(source: Floats, transposed: bool, rows: int, columns: int, target: Floats) -> None:
    """Fill the first rows and columns of the target, and set the rest of it to zero."""
    for part in range(target.size // WIDTH):
        store(target, part, filled(0.0))
    block = source.T if transposed else source
    for i in range(rows):
        for k in range(columns):
            target[_at(i), _at(k)] = block[_at(i), _at(k)]


@kernel_of_subroutines
def contract(
    rows: Floats, batch: int, factors: Floats, scale: float, adds: bool, result: Floats
) -> None:
    """result[(n, i), :] = scale · Σ factors[j, i] rows[(j, n), :], or with `adds` that much more.

    n runs over the batch. Four rows are summed at once, and the last stands in for those beyond.
    """
    (inner, count), parts = factors.shape, rows.shape[1] // WIDTH
    for n in range(batch):
        for part in range(parts):
            for i in range(0, count, 4):
                last = count - 1
                a, b, c, d = i, min(i + 1, last), min(i + 2, last), min(i + 3, last)
                sum_a = sum_b = sum_c = sum_d = filled(0.0)
                for j in range(inner):
                    row = load(rows, (j * batch + n) * parts + part)
                    sum_a += row * factors[_at(j), _at(a)]
                    sum_b += row * factors[_at(j), _at(b)]
                    sum_c += row * factors[_at(j), _at(c)]
                    sum_d += row * factors[_at(j), _at(d)]
                first = n * count * parts + part
                a, b, c, d = (
                    first + a * parts,
                    first + b * parts,
                    first + c * parts,
                    first + d * parts,
                )
                sum_a, sum_b, sum_c, sum_d = (
                    sum_a * scale,
                    sum_b * scale,
                    sum_c * scale,
                    sum_d * scale,
                )
                if adds:
                    sum_a, sum_b = sum_a + load(result, a), sum_b + load(result, b)
                    sum_c, sum_d = sum_c + load(result, c), sum_d + load(result, d)
                store(result, a, sum_a)
                store(result, b, sum_b)
                store(result, c, sum_c)
                store(result, d, sum_d)


@inlined
def _dot(rows: Floats, parts: int, i: int, j: int) -> float:
    stride, products = rows.shape[1] // WIDTH, filled(0.0)
    for part in range(parts):
        products += load(rows, i * stride + part) * load(rows, j * stride + part)
    return total(products)


@kernel_of_subroutines
def orthonormalise(rows: Floats, count: int, length: int, overlaps: Floats) -> int:
    """By Gram-Schmidt. The rows that add a direction move to the top, and their number is given.

    `overlaps` is room for a number for each row.
    """
    stride, parts, rank = rows.shape[1] // WIDTH, in_lanes(length) // WIDTH, 0
    for i in range(count):
        before = _dot(rows, parts, i, i)
        # The second pass removes what rounding left of the first.
        for _ in range(2):
            for j in range(rank):
                overlaps[j] = _dot(rows, parts, i, j)
            for part in range(parts):
                rest = load(rows, i * stride + part)
                for j in range(rank):
                    rest -= load(rows, j * stride + part) * overlaps[j]
                store(rows, i * stride + part, rest)
        after = _dot(rows, parts, i, i)
        if rank < length and after > (0.1 * NOISE) ** 2 * before:
            factor = 1 / math.sqrt(after)
            for part in range(parts):
                store(rows, rank * stride + part, load(rows, i * stride + part) * factor)
            rank += 1
    return rank


@kernel_of_subroutines
def leading_directions(
    rows: Floats, count: int, length: int, most: int, threshold: float, weights: Floats
) -> tuple[int, float]:
    """Put up to `most` right singular vectors into the top rows.

    Gives their number, and the share of squared weight beyond them. Fewer are kept if that share
    stays within the threshold. `weights` is room for a number for each row.

    One-sided Jacobi: pairs of rows are rotated until they stand at right angles, the longer
    first. Their lengths are then the singular values.
    """
    parts, whole = in_lanes(length) // WIDTH, 0.0
    for i in range(count):
        weights[i] = _dot(rows, parts, i, i)
        whole += weights[i]
    negligible = NOISE**2 * whole

    for _ in range(_MOST_ROTATION_ROUNDS):
        rotated = False
        # Rows that will all be dropped need no order among themselves.
        for i in range(min(count, most)):
            for j in range(i + 1, count):
                if weights[j] > negligible:
                    overlap = _dot(rows, parts, i, j)
                    skew = overlap**2 > _RIGHT_ANGLE**2 * weights[i] * weights[j]
                    if skew or weights[j] > weights[i] * (1 + _RIGHT_ANGLE):
                        _rotate(rows, parts, weights, i, j, overlap)
                        rotated = True
        for i in range(count):
            weights[i] = _dot(rows, parts, i, i)
        if not rotated:
            break

    kept, discarded = 0, 0.0
    for i in range(count):
        if weights[i] > negligible:
            if i < most:
                kept = i + 1
            else:
                discarded += weights[i] / whole
    while kept > 1 and discarded + weights[kept - 1] / whole <= threshold:
        kept -= 1
        discarded += weights[kept] / whole
    return orthonormalise(rows, kept, length, weights), discarded


@inlined
def _rotate(rows: Floats, parts: int, weights: Floats, i: int, j: int, overlap: float) -> None:
    """Turn two rows to a right angle, with the longer in place i."""
    half_gap = (weights[i] - weights[j]) / 2
    radius = math.sqrt(half_gap**2 + overlap**2)
    cos, sin = (half_gap + radius, overlap) if half_gap >= 0 else (overlap, radius - half_gap)
    factor = 1 / math.sqrt(cos**2 + sin**2)
    cos, sin = cos * factor, sin * factor
    stride = rows.shape[1] // WIDTH
    for part in range(parts):
        upper, lower = load(rows, i * stride + part), load(rows, j * stride + part)
        store(rows, i * stride + part, upper * cos + lower * sin)
        store(rows, j * stride + part, lower * cos - upper * sin)
    moved = overlap**2 / (radius + abs(half_gap))
    longer, shorter = max(weights[i], weights[j]), min(weights[i], weights[j])
    weights[i], weights[j] = longer + moved, shorter - moved
