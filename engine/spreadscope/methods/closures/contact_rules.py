"""How a node moves under contact rules, in time linear in its degree.

For one rule, a group of neighbours is described by two probabilities: `quiet`, that none of them
signals for this rule or an earlier one, and `fires`, that this is the first rule signalled for.
Groups are joined without subtracting or dividing, so certain and very rare signals both survive.
"""

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.jit import inlined, kernel
from spreadscope.methods.closures.clusters import Mixture, Moves
from spreadscope.problem.dynamics import Dynamics
from spreadscope.problem.problem import Problem


class ContactRules:
    """Those of one layer of rates."""

    def __init__(self, problem: Problem, layer: int) -> None:
        self._dynamics, self._offsets = problem.dynamics, problem.network.adjacency.offsets
        self._rate = self._dynamics.rate[layer]
        self.seconds = contact_seconds(problem)
        self.on_grid = np.zeros(problem.shape[1], dtype=np.bool_)

    def fill_moves(self, nodes: Ints, mixture: Mixture, moves: Moves) -> None:
        _fill_moves(nodes, self._offsets, self._dynamics, self._rate, mixture, moves)

    def transitions(self, nodes: Ints, links: Ints) -> Floats:
        """[node, x_i, y_i, configuration of the senders of links[node, :]]: the paper's w."""
        dynamics = self._dynamics
        count, degree = links.shape
        states = dynamics.initial.shape[1]
        table = np.zeros((count, states, states, states**degree))
        for state in range(states):
            unmoved = np.ones((count, 1))
            for rule in range(dynamics.first_rule[state], dynamics.first_rule[state + 1]):
                signal = self._rate[links, rule, None] * (np.arange(states) == dynamics.by[rule])
                quiet, fires = np.ones((count, 1, 1)), np.zeros((count, 1, 1))
                for k in reversed(range(degree)):
                    fires = (fires + quiet * signal[:, k, :, None]).reshape(count, 1, -1)
                    quiet = (quiet * (1 - signal[:, k, :, None])).reshape(count, 1, -1)
                table[:, state, dynamics.target[rule]] += unmoved * fires[:, 0]
                unmoved = unmoved * quiet[:, 0]
            table[:, state] += unmoved[:, None] * dynamics.spontaneous[nodes, state, :, None]
        return table


def contact_seconds(problem: Problem) -> Floats:
    """[node]: the time that its moves take, for each part of a mixture."""
    states = problem.shape[2]
    per_link = 3e-9 * states * (states + 2 * len(problem.model.contacts))
    return per_link * (np.diff(problem.network.adjacency.offsets) + 2.0)


@inlined
def _joined(
    quiet: float, fires: float, more_quiet: float, more_fires: float
) -> tuple[float, float]:
    return quiet * more_quiet, fires * (more_quiet + more_fires) + quiet * more_fires


@kernel
def _fill_moves(
    nodes: Ints, offsets: Ints, dynamics: Dynamics, rate: Floats, mixture: Mixture, moves: Moves
) -> None:
    """V and T (A.1c, A.1d) of these nodes, summed over the parts of their mixtures."""
    weights, neighbour = mixture
    of_node, by_link = moves
    first_rule, spontaneous = dynamics.first_rule, dynamics.spontaneous
    _, states, parts = weights.shape
    widest = 0
    for node in nodes:
        widest = max(widest, offsets[node + 1] - offsets[node])
    # By neighbour: that it is in a state and quiet; its own pair; the pair of those before it.
    silent = np.zeros((widest, states))
    own, before = np.zeros((widest, 2)), np.zeros((widest, 2))
    others_quiet = np.zeros(widest)

    for node in nodes:
        first, degree = offsets[node], offsets[node + 1] - offsets[node]
        kept_links = degree if len(by_link) else 0
        _clear(of_node, node, 1)
        _clear(by_link, first, kept_links)
        for state in range(states):
            for part in range(parts):
                weight = weights[node, state, part]
                if weight == 0:
                    continue
                all_quiet = 1.0
                for k in range(degree):
                    others_quiet[k] = 1.0
                    for other in range(states):
                        silent[k, other] = neighbour[first + k, state, part, other]

                for rule in range(first_rule[state], first_rule[state + 1]):
                    by, target = dynamics.by[rule], dynamics.target[rule]
                    quiet, fires = 1.0, 0.0
                    for k in range(degree):
                        own_quiet, own_fires = 0.0, silent[k, by] * rate[first + k, rule]
                        silent[k, by] *= 1 - rate[first + k, rule]
                        for other in range(states):
                            own_quiet += silent[k, other]
                        own[k, 0], own[k, 1] = own_quiet, own_fires
                        before[k, 0], before[k, 1] = quiet, fires
                        quiet, fires = _joined(quiet, fires, own_quiet, own_fires)
                    of_node[node, state, target] += weight * fires
                    all_quiet = quiet

                    quiet, fires = 1.0, 0.0
                    for k in range(kept_links - 1, -1, -1):
                        rest_quiet, rest_fires = _joined(before[k, 0], before[k, 1], quiet, fires)
                        others_quiet[k] = rest_quiet
                        for other in range(states):
                            chance = silent[k, other] * rest_fires
                            if other == by:
                                chance += own[k, 1] * (rest_quiet + rest_fires)
                            by_link[first + k, state, other, target] += weight * chance
                        quiet, fires = _joined(quiet, fires, own[k, 0], own[k, 1])

                for target in range(states):
                    move = weight * spontaneous[node, state, target]
                    if move > 0:
                        of_node[node, state, target] += move * all_quiet
                        for k in range(kept_links):
                            for other in range(states):
                                chance = silent[k, other] * others_quiet[k]
                                by_link[first + k, state, other, target] += move * chance


@inlined
def _clear(table: Floats, first: int, count: int) -> None:
    entries = table[first : first + count].ravel()
    for entry in range(len(entries)):
        entries[entry] = 0.0
