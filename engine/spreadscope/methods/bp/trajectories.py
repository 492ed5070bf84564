"""Each node's table of weights over infection and recovery times.

All that is known of a node apart from its neighbours is here: its start, infection from outside,
its law of recovery and its observations. The sweep reads nothing else about it.
"""

import math
from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Bools, Floats, Indices, Ints
from spreadscope.jit import kernel
from spreadscope.methods.bp.signals import INFECTIOUS, RECOVERED, SUSCEPTIBLE, Signals
from spreadscope.methods.method import Control
from spreadscope.problem.problem import Problem

_TRAJECTORIES_PER_CALL = 2_000_000


class Trajectories(NamedTuple):
    """A trajectory is infectious from `infected` up to, but not at, `recovered`.

    Time steps + 1 stands for any later time, and a node that starts in R has (0, 0). Only
    trajectories with a weight are listed, by node, then infection time, then recovery time.
    """

    first: Ints
    """[node, infected + 1]: where the trajectories with each infection time start."""
    recovered: Indices
    """[trajectory]"""
    weight: Floats
    """[trajectory]: with `exponent`, the chance of everything but the infection itself."""
    exponent: Indices
    """[trajectory], of 2."""
    unaided: Floats
    """[node, infected]: the chance that infection at this time needs no neighbour."""


def make_trajectories(problem: Problem, signals: Signals, control: Control) -> Trajectories:
    times, nodes, states = problem.shape
    moves = problem.staged.dynamics.spontaneous
    unaided = np.ones((nodes, times + 1))
    unaided[:, 1:-1] = moves[:, SUSCEPTIBLE, INFECTIOUS, None]
    infectable = unaided > 0
    infectable[:, 1:-1] |= _in_contact(problem, signals)

    recoveries = np.arange(times + 1, 0, -1) if states > RECOVERED else np.ones(times + 1, int)
    capacity = int(infectable.sum(axis=0) @ recoveries)
    trajectories = Trajectories(
        first=np.empty((nodes, times + 2), np.int64),
        recovered=np.empty(capacity, np.int32),
        weight=np.empty(capacity),
        exponent=np.empty(capacity, np.int32),
        unaided=unaided,
    )
    batch = max(1, _TRAJECTORIES_PER_CALL // times**2)
    for start in range(0, nodes, batch):
        control.checkpoint(0.0)
        part = slice(start, start + batch)
        logs = _logs(problem.initial[part], moves[part], problem.evidence[:, part])
        _list_trajectories(start, *logs, infectable[part], trajectories)
    for seen in problem.ranges:
        weights = np.append(seen.weights, np.zeros(3 - states))
        _weigh_by_range(trajectories, seen.node, seen.first, seen.time + 1, weights)
    return trajectories


def _in_contact(problem: Problem, signals: Signals) -> Bools:
    """[node, step]: whether any link into the node has a slot."""
    adjacency = problem.network.adjacency
    in_contact = np.zeros((len(problem.network.nodes), problem.steps), dtype=np.bool_)
    linked = np.flatnonzero(np.diff(adjacency.offsets))
    has_slot = signals.slots_before[:, 1:-2] > signals.slots_before[:, :-3]
    in_contact[linked] = np.logical_or.reduceat(has_slot, adjacency.offsets[linked])
    return in_contact


def _logs(
    initial: Floats, moves: Floats, evidence: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The arguments of `_list_trajectories`, to base 2. R is unreachable if the model has none.

    `moves` has one infectious state for each age.
    """
    times, nodes, states = evidence.shape
    stages = np.arange(INFECTIOUS, INFECTIOUS + moves.shape[1] - states + 1)
    lasts = moves[:, stages, np.minimum(stages + 1, stages[-1])]
    recovers = moves[:, stages, -1] * (states > RECOVERED)
    start, seen = np.zeros((nodes, 3)), np.zeros((nodes, times, 3))
    start[:, :states] = initial
    seen[..., :states] = evidence.transpose(1, 0, 2)
    with np.errstate(divide="ignore"):
        return (
            np.log2(start),
            np.log2(moves[:, SUSCEPTIBLE, SUSCEPTIBLE]),
            np.log2(recovers, order="C"),
            np.log2(lasts, order="C"),
            np.log2(seen),
        )


@kernel
def _list_trajectories(
    start: int,
    initial: Floats,
    escapes: Floats,
    recovers: Floats,
    lasts: Floats,
    evidence: Floats,
    infectable: Bools,
    trajectories: Trajectories,
) -> None:
    """Append the nodes from `start` on. All weights are logarithms until they are stored.

    escapes[node] is that of no infection from outside in a step, recovers and lasts[node, age]
    those of the two ends of an infectious step, and evidence is [node, time, state].
    """
    nodes, never, _ = evidence.shape
    first = trajectories.first
    count = first[start - 1, never + 1] if start else 0
    stays_recovered = np.zeros(never + 1)
    by_recovery = np.empty(never + 1)
    for node in range(nodes):
        for time in range(never - 1, -1, -1):
            stays_recovered[time] = stays_recovered[time + 1] + evidence[node, time, RECOVERED]

        susceptible = initial[node, SUSCEPTIBLE]
        for infected in range(never + 1):
            if infected:
                susceptible += evidence[node, infected - 1, SUSCEPTIBLE]
            infectious = susceptible if infected else initial[node, INFECTIOUS]
            by_recovery[infected] = -math.inf if infected else initial[node, RECOVERED]
            for time in range(infected, never):
                if time > infected:
                    age = min(time - infected, lasts.shape[1]) - 1
                    by_recovery[time] = infectious + recovers[node, age]
                    infectious += lasts[node, age]
                infectious += evidence[node, time, INFECTIOUS]
            by_recovery[never] = infectious
            if 0 < infected < never:
                susceptible += escapes[node]

            first[start + node, infected] = count
            for recovered in range(infected, never + 1):
                log_weight = by_recovery[recovered] + stays_recovered[recovered]
                if infectable[node, infected] and log_weight > -math.inf:
                    exponent = math.floor(log_weight)
                    trajectories.recovered[count] = recovered
                    trajectories.weight[count] = 2.0 ** (log_weight - exponent)
                    trajectories.exponent[count] = exponent
                    count += 1
        first[start + node, never + 1] = count


@kernel
def _weigh_by_range(
    trajectories: Trajectories, node: int, start: int, end: int, weights: Floats
) -> None:
    """Multiply by the mean of weights[state] over the times from `start` up to `end`."""
    first = trajectories.first[node]
    for infected in range(len(first) - 1):
        onset = min(max(infected, start), end)
        for k in range(first[infected], first[infected + 1]):
            recovery = min(max(trajectories.recovered[k], start), end)
            total = (
                (onset - start) * weights[SUSCEPTIBLE]
                + (recovery - onset) * weights[INFECTIOUS]
                + (end - recovery) * weights[RECOVERED]
            )
            mantissa, exponent = math.frexp(trajectories.weight[k] * total / (end - start))
            trajectories.weight[k] = 2 * mantissa
            trajectories.exponent[k] += exponent - 1
