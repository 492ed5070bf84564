"""Combine what a node's neighbours say about each of its trajectories.

A set of neighbours has two weights: that all their signals are late, and that at least one is
timely and the rest late. Two sets combine as (L₁L₂, E₁(L₂ + E₂) + L₁E₂), which never subtracts.
Each trajectory keeps an exponent of its own, since at a hub they lie thousands of digits apart.
"""

from typing import NamedTuple

from spreadscope.arrays import Floats, Ints
from spreadscope.jit import inlined
from spreadscope.methods.bp.scaling import exponent_of, floored, power_of_two, scaled_down

NO_EXPONENT = -(2**62)


class NodeSpace(NamedTuple):
    """Scratch arrays, with trajectories along the last axis."""

    late: Floats
    """[neighbour, trajectory]"""
    timely: Floats
    prefix_late: Floats
    """[neighbour + 1, trajectory]: the node's own weight with the neighbours before this one."""
    prefix_timely: Floats
    prefix_exponent: Ints
    suffix_late: Floats
    """[trajectory]: the neighbours that have already been sent to."""
    suffix_timely: Floats
    suffix_exponent: Ints
    if_late: Floats
    """[trajectory]: its weight without one neighbour, given that neighbour's signal."""
    if_timely: Floats
    exponent: Ints


@inlined
def _combined(
    late: float, timely: float, other_late: float, other_timely: float
) -> tuple[float, float, int]:
    """The weights of two sets together, with a sum near 1, and the exponent taken out."""
    timely = timely * (other_late + other_timely) + late * other_timely
    late *= other_late
    exponent = exponent_of(late + timely)
    scale = power_of_two(-exponent)
    return floored(late * scale), floored(timely * scale), exponent


@inlined
def extend_prefix(space: NodeSpace, neighbour: int, count: int) -> None:
    for k in range(count):
        late, timely, exponent = _combined(
            space.prefix_late[neighbour, k],
            space.prefix_timely[neighbour, k],
            space.late[neighbour, k],
            space.timely[neighbour, k],
        )
        space.prefix_late[neighbour + 1, k], space.prefix_timely[neighbour + 1, k] = late, timely
        space.prefix_exponent[neighbour + 1, k] = space.prefix_exponent[neighbour, k] + exponent


@inlined
def extend_suffix(space: NodeSpace, neighbour: int, count: int) -> None:
    for k in range(count):
        space.suffix_late[k], space.suffix_timely[k], exponent = _combined(
            space.suffix_late[k],
            space.suffix_timely[k],
            space.late[neighbour, k],
            space.timely[neighbour, k],
        )
        space.suffix_exponent[k] += exponent


@inlined
def leave_out(space: NodeSpace, neighbour: int, count: int) -> None:
    """Fill `if_late` and `if_timely` on one scale, on which they sum to 1.

    Cases that the neighbour rules out are dropped. They cannot affect any belief, and they might
    be so much heavier than the rest as to push it below the floor.
    """
    largest = NO_EXPONENT
    for k in range(count):
        late, timely, exponent = _combined(
            space.prefix_late[neighbour, k],
            space.prefix_timely[neighbour, k],
            space.suffix_late[k],
            space.suffix_timely[k],
        )
        if_late = timely if space.late[neighbour, k] > 0 else 0.0
        if_timely = late + timely if space.timely[neighbour, k] > 0 else 0.0
        exponent += space.prefix_exponent[neighbour, k] + space.suffix_exponent[k]
        space.if_late[k], space.if_timely[k], space.exponent[k] = if_late, if_timely, exponent
        largest = max(largest, exponent if if_late + if_timely > 0 else NO_EXPONENT)
    for k in range(count):
        space.if_late[k] = scaled_down(space.if_late[k], space.exponent[k] - largest)
        space.if_timely[k] = scaled_down(space.if_timely[k], space.exponent[k] - largest)
    total = 0.0
    for k in range(count):
        total += space.if_late[k] + space.if_timely[k]
    for k in range(count):
        space.if_late[k] *= 1 / total
        space.if_timely[k] *= 1 / total
