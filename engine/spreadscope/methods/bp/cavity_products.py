"""Combine what a node's neighbours say about each of its trajectories.

A neighbour has two weights, L for a late signal and E for a timely one. So a trajectory weighs the
product of all the totals L + E, times the chance that some signal is timely, which each is with
its share E / (L + E). One neighbour is left out of the product by division, and out of the chance
by a prefix and a suffix. Neither loses digits.

Each product keeps an exponent of its own, since at a hub they lie thousands of digits apart.
"""

import numpy as np

from spreadscope.jit import inlined
from spreadscope.jit.simd import Lanes, below, filled, highest, larger, load, store, where
from spreadscope.methods.bp.scaling import (
    FLOOR,
    NO_EXPONENT,
    all_floored,
    bounded_powers,
    exponents_of,
    powers_of_two,
)
from spreadscope.methods.bp.trajectories import Trajectories
from spreadscope.methods.bp.workspace import Node, Workspace


@inlined
def _either(chance: Lanes, other: Lanes) -> Lanes:
    return chance * (1.0 - other) + other


@inlined
def start_products(trajectories: Trajectories, node: Node, workspace: Workspace) -> None:
    """The outside is a first neighbour, with a total of 1."""
    for row in range(node.rows):
        own = node.first_row + row
        block = trajectories.block[np.uint64(own)]
        store(workspace.product, row, load(trajectories.weight, own))
        store(workspace.exponent, row, load(trajectories.exponent, own))
        store(workspace.prefix, row, load(trajectories.no_signal_needed, block))
        store(workspace.suffix, row, filled(0.0))


@inlined
def take_in(
    node: Node, workspace: Workspace, neighbour: int, row: int, late: Lanes, timely: Lanes
) -> None:
    """Neighbours come in rising order."""
    place, both = neighbour * node.rows + row, late + timely
    inverse = 1.0 / larger(both, FLOOR)
    store(workspace.inverse, place, inverse)
    chance = _either(load(workspace.prefix, place), timely * inverse)
    store(workspace.prefix, place + node.rows, chance)
    product = load(workspace.product, row) * all_floored(both)
    excess = exponents_of(product)
    store(workspace.product, row, product * powers_of_two(0 - excess))
    store(workspace.exponent, row, load(workspace.exponent, row) + excess)


@inlined
def settle_scale(node: Node, workspace: Workspace, degree: int) -> int:
    """Give the products one exponent, at which the likeliest trajectory weighs about 1.

    What any neighbour rules out stays 0 in the messages to all. It cannot affect a belief, and it
    might be so much heavier than the rest as to push that below the floor.
    """
    exponents = filled(NO_EXPONENT)
    for row in range(node.rows):
        belief = load(workspace.product, row) * load(workspace.prefix, degree * node.rows + row)
        exponent = load(workspace.exponent, row) + exponents_of(belief)
        exponents = where(below(0.0, belief), larger(exponents, exponent), exponents)
    largest = highest(exponents)
    for row in range(node.rows):
        # Down to the square of the floor, since it may yet be divided by a total at the floor.
        scale = bounded_powers(load(workspace.exponent, row) - largest, -1000, 510)
        is_caught = below(0.0, load(workspace.prefix, degree * node.rows + row))
        store(workspace.product, row, where(is_caught, load(workspace.product, row) * scale, 0.0))
    return largest


@inlined
def leave_out(
    node: Node, workspace: Workspace, neighbour: int, row: int, timely: Lanes
) -> tuple[Lanes, Lanes]:
    """The weight without the neighbour, if its signal is late, and if it is timely.

    Neighbours come in falling order. The second weight counts only where `timely` is above 0.
    """
    place = neighbour * node.rows + row
    inverse, suffix = load(workspace.inverse, place), load(workspace.suffix, row)
    store(workspace.suffix, row, _either(suffix, timely * inverse))
    others = all_floored(load(workspace.product, row) * inverse)
    return all_floored(others * _either(load(workspace.prefix, place), suffix)), others
