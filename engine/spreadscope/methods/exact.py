"""The Markov chain over all joint states of a tiny network, filtered and smoothed.

A joint state is a number whose digits, in base q, are the nodes' states. Given it, the nodes
move independently, so its successors are an outer product of their moves.
"""

import math
from collections.abc import Generator

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.jit import kernel
from spreadscope.methods.method import Control, Cost, Estimate, ImpossibleEvidence, Method
from spreadscope.network.adjacency import Adjacency
from spreadscope.problem.contradictions import possible_states
from spreadscope.problem.dynamics import Dynamics
from spreadscope.problem.problem import Problem
from spreadscope.schema.methods import MethodOptions

_MOST_JOINT_STATES = 2**22
_MOVES_PER_CALL = 2e7


def _run(problem: Problem, _: MethodOptions, control: Control) -> Generator[Estimate, None, None]:
    marginals = np.empty(problem.shape)
    passes = 2 if problem.observations else 1
    joint = np.ones(1)
    for distribution in problem.initial:
        joint = np.multiply.outer(joint, distribution).ravel()

    # States that later observations rule out are dropped early, or the rest could underflow.
    allowed = possible_states(problem, problem.observations) if problem.observations else None
    filtered, log_likelihood = [], 0.0
    for time in range(problem.steps + 1):
        if time:
            before, joint = joint, np.zeros_like(joint)
            _step(problem, control, time - 1, time / problem.steps / passes, before, joint, True)
        if allowed is not None:
            log_likelihood += _weigh(joint, problem.evidence[time] * allowed[time])
        marginals[time] = _node_marginals(problem, joint)
        if problem.observations:
            filtered.append(joint)

    future = np.ones_like(joint)
    for time in reversed(range(len(filtered) - 1)):
        _weigh(future, problem.evidence[time + 1])
        # Only joint states that the past allows need the likelihood of their future.
        after, future = future, (filtered[time] > 0).astype(np.float64)
        _step(problem, control, time, 1 - time / problem.steps / 2, future, after, False)
        future /= future.max()
        marginals[time] = _node_marginals(problem, filtered[time] * future)
    yield Estimate(marginals, log_likelihood=log_likelihood)


def _weigh(joint: Floats, weights: Floats) -> float:
    """Multiply in weights[node, state], normalise, and return the log of the norm."""
    log_norm, states = 0.0, weights.shape[1]
    for node in np.flatnonzero((weights != 1).any(axis=1)).tolist():
        joint.reshape(states**node, states, -1)[:] *= weights[node, :, None]
        norm = joint.sum()
        if norm == 0:
            raise ImpossibleEvidence(node)
        joint /= norm
        log_norm += math.log(norm)
    return log_norm


def _node_marginals(problem: Problem, joint: Floats) -> Floats:
    _, nodes, states = problem.shape
    marginals = np.empty((nodes, states))
    for node in range(nodes):
        rest = joint.reshape(states, -1)
        marginals[node], joint = rest.sum(axis=1), rest.sum(axis=0)
    marginals /= marginals.sum(axis=1, keepdims=True)
    return marginals


def _step(
    problem: Problem,
    control: Control,
    step: int,
    progress: float,
    before: Floats,
    after: Floats,
    forwards: bool,
) -> None:
    occupied = np.flatnonzero(before)
    calls = math.ceil(len(occupied) / len(before) * _moves_per_step(problem) / _MOVES_PER_CALL)
    for part in np.array_split(occupied, max(calls, 1)):
        control.checkpoint(progress)
        _propagate(problem.network.adjacency, problem.dynamics, step, part, before, after, forwards)


@kernel
def _propagate(
    adjacency: Adjacency,
    dynamics: Dynamics,
    step: int,
    occupied: Ints,
    before: Floats,
    after: Floats,
    forwards: bool,
) -> None:
    """Forwards, push `before` into `after`. Backwards, pull `after` into `before`."""
    nodes, states = dynamics.initial.shape
    current = np.empty(nodes, np.int64)
    moves = np.empty((nodes, states))
    successors = np.empty(len(after), np.int64)
    chances = np.empty(len(after))
    for joint_state in occupied:
        digits = joint_state
        for node in range(nodes - 1, -1, -1):
            digits, current[node] = divmod(digits, states)
        _fill_moves(adjacency, dynamics, step, current, moves)
        count = _outer_product(moves, successors, chances)
        if forwards:
            for k in range(count):
                after[successors[k]] += before[joint_state] * chances[k]
        else:
            total = 0.0
            for k in range(count):
                total += after[successors[k]] * chances[k]
            before[joint_state] = total


@kernel
def _fill_moves(
    adjacency: Adjacency, dynamics: Dynamics, step: int, current: Ints, moves: Floats
) -> None:
    """moves[node, next state], given every node's current state."""
    rate = dynamics.rate[dynamics.layer[step]]
    for node in range(len(current)):
        state = current[node]
        for target in range(moves.shape[1]):
            moves[node, target] = 0.0
        unmoved = 1.0
        for rule in range(dynamics.first_rule[state], dynamics.first_rule[state + 1]):
            for link in range(adjacency.offsets[node], adjacency.offsets[node + 1]):
                if current[adjacency.sender[link]] == dynamics.by[rule]:
                    moves[node, dynamics.target[rule]] += unmoved * rate[link, rule]
                    unmoved *= 1 - rate[link, rule]
        for target in range(moves.shape[1]):
            moves[node, target] += unmoved * dynamics.spontaneous[node, state, target]


@kernel
def _outer_product(moves: Floats, successors: Ints, chances: Floats) -> int:
    """List the joint states that `moves` can lead to, with their chances, and count them."""
    nodes, states = moves.shape
    successors[0], chances[0] = 0, 1.0
    count, place = 1, 1
    for node in range(nodes - 1, -1, -1):
        options = 0
        for state in range(states):
            options += int(moves[node, state] > 0)
        # The block at the front is overwritten last, since all the others are made from it.
        block = options
        for state in range(states):
            chance = moves[node, state]
            if chance > 0:
                block -= 1
                for k in range(count):
                    successors[block * count + k] = successors[k] + state * place
                    chances[block * count + k] = chances[k] * chance
        count *= options
        place *= states
    return count


def _moves_per_step(problem: Problem) -> float:
    """Pairs of a joint state and a successor, and the work of finding them."""
    model = problem.model
    _, nodes, states = problem.shape
    moves = states + len({(rule.source, rule.target) for rule in model.rules})
    return float(moves) ** nodes + float(states) ** nodes * (20 * nodes + problem.link_count)


def _objection(problem: Problem) -> str | None:
    _, nodes, states = problem.shape
    most = int(math.log2(_MOST_JOINT_STATES) / math.log2(states))
    if nodes > most:
        return f"lists all {states}^{nodes} joint states, and can take {most} nodes at most"
    return None


def _cost(problem: Problem, _: MethodOptions) -> Cost:
    times, nodes, states = problem.shape
    kept, passes = (times, 2) if problem.observations else (0, 1)
    return Cost(8.0 * states**nodes * (kept + 6), 2e-9 * _moves_per_step(problem) * times * passes)


METHOD = Method(
    "exact",
    "Exact",
    "Sums over every possible history, so it is right on any network, but only tiny ones fit.",
    _run,
    _cost,
    takes_observations=True,
    objection=_objection,
)
