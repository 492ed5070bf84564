"""Find observations that cannot all be true, and name the fewest that conflict."""

import numpy as np

from spreadscope.arrays import Bools
from spreadscope.errors import SpreadscopeError, listed, quoted
from spreadscope.jit import kernel
from spreadscope.network.adjacency import Adjacency
from spreadscope.problem.dynamics import Dynamics
from spreadscope.problem.evidence import Evidence
from spreadscope.problem.problem import Problem

_MOST_NAMED = 4


def check_observations(problem: Problem) -> None:
    """Raises only on a true contradiction. Subtle ones are left for a method to meet."""
    strict = [observation for observation in problem.observations if not observation.weights.all()]
    if not strict or _may_hold(problem, strict):
        return
    culprits = _fewest_in_conflict(problem, [], strict)
    if len(culprits) == 1:
        raise SpreadscopeError(_lone_culprit(problem, culprits[0]))
    raise SpreadscopeError(
        f"The observations of {_named(culprits)} cannot {'both' if len(culprits) == 2 else 'all'} "
        f"be true in the {problem.model.name} model; change or remove one of them."
    )


def unexplained(problem: Problem, node: int | None) -> str:
    """The message for a contradiction that a method met, at `node` if it knows."""
    strict = [observation for observation in problem.observations if not observation.weights.all()]
    strict.sort(key=lambda observation: observation.node != node)
    place = ""
    if node is not None:
        place = f" (the conflict shows at node {quoted(problem.network.nodes[node])})"
    return (
        f"No history of the {problem.model.name} model fits the observations of "
        f"{_named(strict or problem.observations)}{place}; change or remove one of them."
    )


def _named(observations: list[Evidence]) -> str:
    words = [observation.words for observation in observations[:_MOST_NAMED]]
    if len(observations) > _MOST_NAMED:
        words.append(f"{len(observations) - _MOST_NAMED} more")
    return listed(words, "and")


def _lone_culprit(problem: Problem, observation: Evidence) -> str:
    possible = possible_states(problem, [])[:, observation.node]
    times = np.flatnonzero((possible & (observation.weights > 0)).any(axis=1))
    cause = "that cannot happen at any time"
    if len(times) and times[0] > observation.time:
        cause = f"that cannot happen before time {problem.times[times[0]]:g}"
    elif len(times):
        earlier = problem.times[times[times < observation.time][-1]]
        cause = f"that can happen at time {earlier:g} but not then"
    return (
        f"The observation of {observation.words} is impossible, since with this start and these "
        f"rates {cause}; change the observation or the start."
    )


def _fewest_in_conflict(
    problem: Problem, kept: list[Evidence], suspects: list[Evidence]
) -> list[Evidence]:
    """Suspects that conflict with `kept`, none of them spare (QuickXplain, Junker 2004)."""
    if not _may_hold(problem, kept):
        return []
    if len(suspects) == 1:
        return suspects
    first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    from_second = _fewest_in_conflict(problem, kept + first, second)
    return _fewest_in_conflict(problem, kept + from_second, first) + from_second


def _may_hold(problem: Problem, observations: list[Evidence]) -> bool:
    return bool(possible_states(problem, observations).any(axis=2).all())


def possible_states(problem: Problem, observations: list[Evidence]) -> Bools:
    """[time, node, state]: False where no history that fits the observations passes."""
    possible = np.ones(problem.shape, dtype=np.bool_)
    possible[0] = problem.initial > 0
    for observation in observations:
        possible[observation.time, observation.node] &= observation.weights > 0
    if problem.model.kind != "contact" or problem.time_step:
        return possible
    remaining = -1
    while remaining != (remaining := int(possible.sum())) and possible.any(axis=2).all():
        _prune(problem.network.adjacency, problem.dynamics, possible)
    return possible


@kernel
def _prune(adjacency: Adjacency, dynamics: Dynamics, possible: Bools) -> None:
    """Strike out states that cannot be reached, then those that lead nowhere."""
    times, nodes, states = possible.shape
    moves = np.empty((states, states), np.bool_)
    for turn in range(2 * (times - 1)):
        step = min(turn, 2 * times - 3 - turn)
        for node in range(nodes):
            _possible_moves(adjacency, dynamics, possible[step], step, node, moves)
            for state in range(states):
                leads_on, reached = False, False
                for other in range(states):
                    leads_on |= moves[state, other] and possible[step + 1, node, other]
                    reached |= moves[other, state] and possible[step, node, other]
                possible[step, node, state] &= leads_on
                possible[step + 1, node, state] &= reached


@kernel
def _possible_moves(
    adjacency: Adjacency, dynamics: Dynamics, possible: Bools, step: int, node: int, moves: Bools
) -> None:
    rate = dynamics.rate[dynamics.layer[step]]
    states = len(moves)
    for state in range(states):
        for other in range(states):
            moves[state, other] = False
        forced = False
        for rule in range(dynamics.first_rule[state], dynamics.first_rule[state + 1]):
            for link in range(adjacency.offsets[node], adjacency.offsets[node + 1]):
                sender = adjacency.sender[link]
                if rate[link, rule] > 0 and possible[sender, dynamics.by[rule]]:
                    moves[state, dynamics.target[rule]] = True
                    forced |= rate[link, rule] == 1 and possible[sender].sum() == 1
            if forced:
                break
        if not forced:
            for other in range(states):
                moves[state, other] |= dynamics.spontaneous[node, state, other] > 0
