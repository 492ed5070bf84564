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
    moves = problem.dynamics.spontaneous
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
    return trajectories


def _in_contact(problem: Problem, signals: Signals) -> Bools:
    """[node, step]: whether any link into the node has a slot."""
    adjacency = problem.network.adjacency
    in_contact = np.zeros((len(problem.network.nodes), problem.steps), dtype=np.bool_)
    linked = np.flatnonzero(np.diff(adjacency.offsets))
    has_slot = signals.slots_before[:, 1:-2] > signals.slots_before[:, :-3]
    in_contact[linked] = np.logical_or.reduceat(has_slot, adjacency.offsets[linked])
    return in_contact


def _logs(initial: Floats, moves: Floats, evidence: Floats) -> tuple[Floats, Floats, Floats]:
    """To base 2, with time as the middle axis, and with an unreachable R if the model has none."""
    times, nodes, states = evidence.shape
    padded = np.zeros((nodes, 3)), np.zeros((nodes, 3, 3)), np.zeros((nodes, times, 3))
    padded[0][:, :states] = initial
    padded[1][:, :states, :states] = moves
    padded[2][..., :states] = evidence.transpose(1, 0, 2)
    with np.errstate(divide="ignore"):
        return np.log2(padded[0]), np.log2(padded[1]), np.log2(padded[2])


@kernel
def _list_trajectories(
    start: int,
    initial: Floats,
    moves: Floats,
    evidence: Floats,
    infectable: Bools,
    trajectories: Trajectories,
) -> None:
    """Append the nodes from `start` on. All weights are logarithms until they are stored."""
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
                    by_recovery[time] = infectious + moves[node, INFECTIOUS, RECOVERED]
                    infectious += moves[node, INFECTIOUS, INFECTIOUS]
                infectious += evidence[node, time, INFECTIOUS]
            by_recovery[never] = infectious
            if 0 < infected < never:
                susceptible += moves[node, SUSCEPTIBLE, SUSCEPTIBLE]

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
