"""The small distributions that a closure carries, and how one step's lead to the next one's.

x is a state now and y a step later; i is the node that receives a link and j its sender.
"""

from enum import Enum
from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.jit import kernel
from spreadscope.network.adjacency import Adjacency
from spreadscope.problem.problem import Problem

# Anything smaller counts as 0, since its reciprocal may overflow.
_NEGLIGIBLE = 1e-290


class Closure(Enum):
    MEAN_FIELD = "P"
    PAIR = "PQ"
    DIAMOND = "PQR"
    STAR = "M"

    def parts(self, states: int) -> int:
        """Of its `Mixture`."""
        return states if self in (Closure.DIAMOND, Closure.STAR) else 1


class Mixture(NamedTuple):
    """A node with its neighbours: they are independent, given its state and a part.

    The part is the node's previous state in PQR (A.12c). P and PQ have one part (B.3, B.1).
    """

    weight: Floats
    """[node, x_i, part], summing to 1 for each node."""
    neighbour: Floats
    """[link, x_i, part, x_j]: the probability of x_j given the rest, or 0 if that cannot occur."""


class Moves(NamedTuple):
    """Joint probabilities of the states now and a node's next one."""

    of_node: Floats
    """[node, x_i, y_i]: the paper's V."""
    by_link: Floats
    """[link, x_i, x_j, y_i]: the paper's T. It has no links in mean field, which needs none."""


def independent_mixture(marginals: Floats, adjacency: Adjacency, parts: int = 1) -> Mixture:
    nodes, states = marginals.shape
    weight = np.zeros((nodes, states, parts))
    weight[:, :, 0] = marginals
    neighbour = np.repeat(marginals[adjacency.sender], states * parts, axis=0)
    return Mixture(weight, neighbour.reshape(-1, states, parts, states))


def empty_moves(problem: Problem, closure: Closure) -> Moves:
    _, nodes, states = problem.shape
    links = 0 if closure is Closure.MEAN_FIELD else problem.link_count
    return Moves(np.zeros((nodes, states, states)), np.zeros((links, states, states, states)))


def conditional(joint: Floats) -> Floats:
    """The distribution of the last axis given the others, with 0/0 as 0."""
    total = np.einsum("...x->...", joint)[..., None]
    return joint / np.where(total > 0, total, 1)


def advance_neighbours(
    nodes: Ints, adjacency: Adjacency, by_link: Floats, neighbour: Floats
) -> None:
    """The next `Mixture.neighbour`: given a pair's states its two nodes move independently (A.12b).

    Summing out x_j leaves U (A.2d), and with one part, summing out x_i too leaves Z (A.2e).
    """
    # A tuple's length is known when compiling, so the short loops over states unroll.
    _advance_neighbours(nodes, adjacency, by_link, neighbour, (0,) * neighbour.shape[1])


@kernel
def _advance_neighbours(
    nodes: Ints,
    adjacency: Adjacency,
    by_link: Floats,
    neighbour: Floats,
    per_state: tuple[int, ...],
) -> None:
    offsets, reverse = adjacency.offsets, adjacency.reverse
    states, parts = len(per_state), neighbour.shape[2]
    joint = np.zeros((states, parts, states))
    for node in nodes:
        for link in range(offsets[node], offsets[node + 1]):
            back = reverse[link]
            for own in range(states):
                part = min(own, parts - 1)
                for other in range(states):
                    pair = 0.0
                    for other_next in range(states):
                        pair += by_link[back, other, own, other_next]
                    if pair < _NEGLIGIBLE:
                        continue
                    for own_next in range(states):
                        move = by_link[link, own, other, own_next]
                        if move > 0:
                            share = move / pair
                            for other_next in range(states):
                                joint[own_next, part, other_next] += (
                                    share * by_link[back, other, own, other_next]
                                )
            for own_next in range(states):
                for part in range(parts):
                    total = 0.0
                    for other_next in range(states):
                        total += joint[own_next, part, other_next]
                    scale = 1 / total if total >= _NEGLIGIBLE else 0.0
                    for other_next in range(states):
                        chance = scale * joint[own_next, part, other_next]
                        neighbour[link, own_next, part, other_next] = chance
                        joint[own_next, part, other_next] = 0.0
