"""Dynamic message passing in discrete time, where every contact rule leaves the first state.

The message on a link is the distribution of the sender's state while the receiver rests in the
first state. Where no state recurs, it is also conditioned on no signal having passed: it is
then Lokhov's φ/θ (Lokhov et al. 2015, eqs. 24-32 and 35-40), and the result is exact on trees.
Otherwise it is the cavity probability of Crotti and Braunstein 2023, eqs. S43-S44.
"""

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.jit import inlined, kernel
from spreadscope.methods.method import Control, Cost, Estimate
from spreadscope.network.adjacency import Adjacency
from spreadscope.problem.dynamics import Dynamics
from spreadscope.problem.problem import Problem

_RESTING = 0


def solve(problem: Problem, control: Control) -> Estimate:
    adjacency, dynamics = problem.network.adjacency, problem.dynamics
    recurrent = problem.model.is_recurrent
    marginals = np.empty(problem.shape)
    marginals[0] = problem.initial
    # Stored with the sender, so that each step reads only `unharmed` out of order.
    outgoing = np.repeat(problem.initial, np.diff(adjacency.offsets), axis=0)
    unharmed = np.empty((problem.link_count, len(dynamics.target)))
    for step in range(problem.steps):
        control.checkpoint(step / problem.steps)
        _send(adjacency, dynamics, step, recurrent, outgoing, unharmed)
        _receive(adjacency, dynamics, step, recurrent, unharmed, outgoing, marginals)
    return Estimate(marginals)


@kernel
def _send(
    adjacency: Adjacency,
    dynamics: Dynamics,
    step: int,
    recurrent: bool,
    outgoing: Floats,
    unharmed: Floats,
) -> None:
    """unharmed[link, rule]: the chance that the link fires neither this rule nor an earlier one.

    outgoing[link, state] is the message that travels against `link`.
    """
    rate, by, reverse = dynamics.rate[dynamics.layer[step]], dynamics.by, adjacency.reverse
    states = outgoing.shape[1]
    silent = np.empty(states)
    for back in range(len(reverse)):
        link = reverse[back]
        for state in range(states):
            silent[state] = outgoing[back, state]
        total = 1.0
        for rule in range(len(by)):
            fired = silent[by[rule]] * rate[link, rule]
            silent[by[rule]] -= fired
            total -= fired
            unharmed[link, rule] = max(total, 0.0)
        if not recurrent and total < 1:
            # Summed anew, since `total` has lost its digits where a signal is almost certain.
            total = 0.0
            for state in range(states):
                total += silent[state]
            scale = 1 / total if total > 1e-300 else 0.0
            for state in range(states):
                outgoing[back, state] = silent[state] * scale


@kernel
def _receive(
    adjacency: Adjacency,
    dynamics: Dynamics,
    step: int,
    recurrent: bool,
    unharmed: Floats,
    outgoing: Floats,
    marginals: Floats,
) -> None:
    """Move each node's marginal, and its messages with one neighbour left out, a step on."""
    offsets, spontaneous = adjacency.offsets, dynamics.spontaneous
    rate, by, target = dynamics.rate[dynamics.layer[step]], dynamics.by, dynamics.target
    rules, states = len(target), outgoing.shape[1]
    widest = 0
    for node in range(len(offsets) - 1):
        widest = max(widest, offsets[node + 1] - offsets[node])
    # Prefix and suffix products, because a factor is exactly 0 where a signal is certain.
    by_others = np.empty((widest + 1, rules))
    before = np.empty(states)
    now, following = marginals[step], marginals[step + 1]

    for node in range(len(offsets) - 1):
        first, degree = offsets[node], offsets[node + 1] - offsets[node]
        for rule in range(rules):
            product = 1.0
            for k in range(degree):
                by_others[k, rule] = product
                product *= unharmed[first + k, rule]
            by_others[degree, rule] = product
            product = 1.0
            for k in range(degree - 1, -1, -1):
                by_others[k, rule] *= product
                product *= unharmed[first + k, rule]

        for state in range(states):
            before[state] = now[node, state]
        _move(before, by_others, degree, target, spontaneous, node, following, node)
        for k in range(degree):
            # The neighbour left out still acts, from the resting state (Lokhov's ε).
            from_resting = 1.0
            for rule in range(rules):
                if by[rule] == _RESTING:
                    from_resting *= 1 - rate[first + k, rule]
                by_others[k, rule] *= from_resting
            for state in range(states):
                before[state] = outgoing[first + k, state]
            if recurrent:
                before[_RESTING] = now[node, _RESTING]
            _move(before, by_others, k, target, spontaneous, node, outgoing, first + k)


@inlined
def _move(
    before: Floats,
    unharmed: Floats,
    row: int,
    target: Ints,
    spontaneous: Floats,
    node: int,
    after: Floats,
    slot: int,
) -> None:
    """after[slot]: `before` a step later, when unharmed[row] of the resting escape each rule."""
    resting = before[_RESTING]
    if len(target):
        before[_RESTING] = resting * unharmed[row, len(target) - 1]
    for state in range(len(before)):
        total = 0.0
        for source in range(len(before)):
            total += before[source] * spontaneous[node, source, state]
        after[slot, state] = total
    escaped = 1.0
    for rule in range(len(target)):
        after[slot, target[rule]] += resting * (escaped - unharmed[row, rule])
        escaped = unharmed[row, rule]


def cost(problem: Problem) -> Cost:
    times, nodes, states = problem.shape
    return Cost(
        8.0 * problem.link_count * (states + 2), 2e-8 * (problem.link_count + nodes) * times
    )
