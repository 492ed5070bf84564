"""The M closure: the whole joint distribution of a node and its neighbours."""

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.jit import kernel
from spreadscope.methods.closures.clusters import Moves, conditional
from spreadscope.methods.closures.rules import Rules, in_shares
from spreadscope.problem.problem import Problem

_MOST_CONFIGURATIONS = 2**18


def largest_degree(states: int) -> int:
    """Of a node whose star is kept whole."""
    degree = 0
    while states ** (degree + 2) <= _MOST_CONFIGURATIONS:
        degree += 1
    return degree


def star_seconds(degrees: Ints, states: int) -> Floats:
    """[node]: the time that a step takes."""
    entries = float(states) ** (degrees + 2)
    seconds: Floats = 1e-9 * entries * (6 + 0.5 * states * degrees) + 4e-7 * degrees
    return seconds


class Stars:
    """Those of several nodes of one degree. The first neighbour's state varies slowest."""

    def __init__(self, problem: Problem, nodes: Ints, degree: int) -> None:
        adjacency, initial = problem.network.adjacency, problem.initial
        self._nodes = nodes
        self._links = adjacency.offsets[nodes, None] + np.arange(degree)
        self._back = adjacency.reverse[self._links]
        self._transitions: tuple[Rules, Floats] | None = None
        around = np.ones((len(nodes), 1, 1))
        for senders in adjacency.sender[self._links].T[::-1]:
            around = (initial[senders, :, None] * around).reshape(len(nodes), 1, -1)
        self._joint = initial[nodes, :, None] * around
        """[node, x_i, configuration of neighbours]: the paper's S."""

    def fill_moves(self, rules: Rules, moves: Moves) -> None:
        if self._transitions is None or self._transitions[0] is not rules:
            self._transitions = rules, rules.transitions(self._nodes, self._links)
        _fill_moves(self._nodes, self._links, self._joint, self._transitions[1], moves)

    def advance(self, moves: Moves) -> None:
        """Once the moves of all nodes are filled."""
        assert self._transitions is not None
        _advance(self._joint, self._transitions[1], conditional(moves.by_link[self._back]))
        self._joint /= self._joint.sum(axis=(1, 2), keepdims=True)


def make_stars(problem: Problem, nodes: Ints) -> list[Stars]:
    degrees = np.diff(problem.network.adjacency.offsets)[nodes]
    seconds = star_seconds(degrees, problem.shape[2])
    return [
        Stars(problem, share, degree)
        for degree in np.unique(degrees).tolist()
        for share in in_shares(nodes[degrees == degree], seconds[degrees == degree])
        if len(share)
    ]


@kernel
def _fill_moves(nodes: Ints, links: Ints, joint: Floats, transitions: Floats, moves: Moves) -> None:
    """V and T as marginals of P = wS (A.12a), which is folded over one neighbour after another."""
    of_node, by_link = moves
    _, states, size = joint.shape
    folded = np.empty(size)
    for row in range(len(nodes)):
        for state in range(states):
            for target in range(states):
                _multiply(joint[row, state], transitions[row, state, target], folded)
                rest = size
                for link in links[row]:
                    rest //= states
                    for other in range(states):
                        block, total = folded[other * rest :], 0.0
                        for entry in range(rest):
                            total += block[entry]
                            if other:
                                folded[entry] += block[entry]
                        by_link[link, state, other, target] = total
                of_node[nodes[row], state, target] = folded[0]


@kernel
def _advance(joint: Floats, transitions: Floats, neighbour_moves: Floats) -> None:
    """The next S (B.5, B.6), from neighbour_moves[node, neighbour, x_j, x_i, y_j] = T / Z."""
    count, states, size = joint.shape
    table, spare, following = np.empty(size), np.empty(size), np.empty((states, size))
    for row in range(count):
        for target in range(states):
            for entry in range(size):
                following[target, entry] = 0.0
            for state in range(states):
                if not _multiply(joint[row, state], transitions[row, state, target], table):
                    continue
                for moves in neighbour_moves[row]:
                    _move_first_neighbour(table, moves, state, spare)
                    table, spare = spare, table
                for entry in range(size):
                    following[target, entry] += table[entry]
        for target in range(states):
            for entry in range(size):
                joint[row, target, entry] = following[target, entry]


@kernel
def _multiply(left: Floats, right: Floats, product: Floats) -> bool:
    """Returns whether any entry is above 0."""
    possible = False
    for entry in range(len(product)):
        product[entry] = left[entry] * right[entry]
        possible |= product[entry] > 0
    return possible


@kernel
def _move_first_neighbour(table: Floats, moves: Floats, state: int, moved: Floats) -> None:
    """Its axis goes to the back, so the axes are in order again once every neighbour has moved."""
    states = len(moves)
    rest = len(table) // states
    if states == 2:
        # Written out, this loop vectorises, and two states allow the largest stars.
        low, high = table[:rest], table[rest:]
        stays_low, rises = moves[0, state, 0], moves[0, state, 1]
        falls, stays_high = moves[1, state, 0], moves[1, state, 1]
        for entry in range(rest):
            moved[2 * entry] = stays_low * low[entry] + falls * high[entry]
            moved[2 * entry + 1] = rises * low[entry] + stays_high * high[entry]
        return
    for entry in range(len(moved)):
        moved[entry] = 0.0
    for other in range(states):
        for other_next in range(states):
            chance = moves[other, state, other_next]
            if chance > 0:
                block, into = table[other * rest :], moved[other_next::states]
                for entry in range(rest):
                    into[entry] += chance * block[entry]
