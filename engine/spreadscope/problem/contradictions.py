"""Find observations that cannot all be true, and name the fewest that conflict."""

from functools import reduce

import numpy as np

from spreadscope.arrays import Bools
from spreadscope.clock import time_in_words
from spreadscope.errors import SpreadscopeError, listed, quoted
from spreadscope.jit import inlined, kernel_without_allocation
from spreadscope.models.rules import Model
from spreadscope.network.adjacency import Adjacency
from spreadscope.problem.conflicts import fewest_in_conflict
from spreadscope.problem.dynamics import Dynamics
from spreadscope.problem.evidence import Evidence
from spreadscope.problem.problem import Problem

_MOST_NAMED = 4

TEST_ERROR = "allow for test error with a sensitivity and a specificity below 1"


def check_observations(problem: Problem) -> None:
    """Raises only on a true contradiction. Subtle ones are left for a method to meet."""
    if problem.network.ensemble:
        return  # Its node has neighbours that the network does not list.
    problem = problem.staged

    def may_hold(observations: list[Evidence]) -> bool:
        return _leaves_all_a_state(possible_states(problem, observations))

    strict = [observation for observation in problem.observations if observation.is_strict]
    if not strict or may_hold(strict):
        return
    culprits = fewest_in_conflict(strict, may_hold)
    if len(culprits) == 1:
        raise SpreadscopeError(_why_impossible(problem, culprits[0]))
    raise SpreadscopeError(
        f"The observations of {_named(culprits)} cannot {'both' if len(culprits) == 2 else 'all'} "
        f"be true in the {problem.model.name} model; change or remove one of them, or {TEST_ERROR}."
    )


def unexplained(problem: Problem, node: int | None, culprits: list[Evidence] | None = None) -> str:
    """The message for a contradiction that a method met, at `node` if it knows."""
    named = culprits or [seen for seen in problem.observations if seen.is_strict]
    if len(named) > _MOST_NAMED:
        named = sorted(named, key=lambda seen: seen.node != node)
    place = ""
    if node is not None:
        place = f" (the conflict shows at node {quoted(problem.network.nodes[node])})"
    if not named:
        return (
            f"Every history of the {problem.model.name} model was too unlikely to compute{place}; "
            "use less extreme values, or another method."
        )
    subject, which = ("observation", "it") if len(named) == 1 else ("observations", "one of them")
    return (
        f"No history of the {problem.model.name} model fits the {subject} of "
        f"{_named(named)}{place}; change or remove {which}, or {TEST_ERROR}."
    )


def _named(observations: list[Evidence]) -> str:
    words = [observation.words for observation in observations[:_MOST_NAMED]]
    if len(observations) > _MOST_NAMED:
        words.append(f"{len(observations) - _MOST_NAMED} more")
    return listed(words, "and")


def _why_impossible(problem: Problem, observation: Evidence) -> str:
    possible = possible_states(problem, [])[:, observation.node]
    fits = possible @ (observation.weights > 0)
    if observation.is_entry:
        fits[1:] &= possible[:-1] @ (observation.weights == 0)
    times = np.flatnonzero(fits)
    cause = "that cannot happen then"
    if not len(times):
        cause = "that cannot happen at any time"
    elif times[0] > observation.time:
        cause = f"that cannot happen before {time_in_words(problem.times[times[0]], problem.clock)}"
    elif times[0] < observation.first:
        earlier = problem.times[times[times < observation.first][-1]]
        cause = f"that can happen at {time_in_words(earlier, problem.clock)} but not then"
    return (
        f"The observation of {observation.words} is impossible, since with this start and these "
        f"rates {cause}; change the observation or the start, or {TEST_ERROR}."
    )


def possible_states(problem: Problem, observations: list[Evidence]) -> Bools:
    """[time, node, state]: False where no history that fits the observations passes."""
    possible = np.ones(problem.shape, dtype=np.bool_)
    possible[0] = problem.initial > 0
    for observation in observations:
        for time, weights in observation.factors:
            possible[time, observation.node] &= weights > 0
    ranges = [seen for seen in observations if seen.is_averaged and seen.is_strict]
    leads_to = _leads_to(problem.model) if ranges else np.empty((0, 0), np.bool_)
    has_steps = problem.model.kind == "contact" and not problem.time_step
    left, moves = -1, np.empty((problem.shape[2], problem.shape[2]), np.bool_)
    while left != (left := int(np.count_nonzero(possible))) and _leaves_all_a_state(possible):
        if has_steps:
            _prune(problem.network.adjacency, problem.dynamics, possible, moves)
        for seen in ranges:
            _narrow(possible[seen.first : seen.time + 1, seen.node], seen.weights > 0, leads_to)
    return possible


def _leaves_all_a_state(possible: Bools) -> bool:
    # State by state, since `any` is slow along a short axis.
    return bool(reduce(np.logical_or, possible.T).all())


def _leads_to(model: Model) -> Bools:
    """[state, later state], in any number of moves or none."""
    later = [{state, *model.reachable_from(state)} for state in model.states]
    return np.array([[state in reached for state in model.states] for reached in later])


def _narrow(window: Bools, allowed: Bools, leads_to: Bools) -> None:
    """Keep in window[time, state] what can come before, at or after the unknown time."""
    fitting = window & allowed
    after = np.logical_or.accumulate(fitting[:-1]) @ leads_to
    before = np.logical_or.accumulate(fitting[:0:-1])[::-1] @ leads_to.T
    fitting[1:] |= after
    fitting[:-1] |= before
    window &= fitting


@kernel_without_allocation
def _prune(adjacency: Adjacency, dynamics: Dynamics, possible: Bools, moves: Bools) -> None:
    """Strike out states that cannot be reached, then those that lead nowhere."""
    times, nodes, states = possible.shape
    for turn in range(2 * (times - 1)):
        step = min(turn, 2 * times - 3 - turn)
        for node in range(nodes):
            _possible_moves(adjacency, dynamics, possible, step, node, moves)
            for state in range(states):
                leads_on, reached = False, False
                for other in range(states):
                    leads_on |= moves[state, other] and possible[step + 1, node, other]
                    reached |= moves[other, state] and possible[step, node, other]
                possible[step, node, state] &= leads_on
                possible[step + 1, node, state] &= reached


@inlined
def _possible_moves(
    adjacency: Adjacency, dynamics: Dynamics, possible: Bools, step: int, node: int, moves: Bools
) -> None:
    layer, states = dynamics.layer[step], len(moves)
    for state in range(states):
        for other in range(states):
            moves[state, other] = False
        forced = False
        for rule in range(dynamics.first_rule[state], dynamics.first_rule[state + 1]):
            for link in range(adjacency.offsets[node], adjacency.offsets[node + 1]):
                sender = adjacency.sender[link]
                rate = dynamics.rate[layer, link, rule]
                if rate > 0 and possible[step, sender, dynamics.by[rule]]:
                    moves[state, dynamics.target[rule]] = True
                    if rate == 1:
                        choices = 0
                        for other in range(states):
                            choices += possible[step, sender, other]
                        forced |= choices == 1
            if forced:
                break
        if not forced:
            for other in range(states):
                moves[state, other] |= dynamics.spontaneous[node, state, other] > 0
