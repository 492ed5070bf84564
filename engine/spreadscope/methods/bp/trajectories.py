"""Each node's table of weights over infection and recovery times.

All that is known of a node apart from its neighbours is here: its start, infection from outside,
its law of recovery and its observations. The sweep reads nothing else about it.
"""

import math
from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Bools, Floats, Ints
from spreadscope.jit import inlined, kernel_without_allocation
from spreadscope.jit.simd import WIDTH, blank_rows
from spreadscope.methods.bp.scaling import floored
from spreadscope.methods.bp.transmission import INFECTIOUS, RECOVERED, SUSCEPTIBLE
from spreadscope.methods.method import RunContext
from spreadscope.problem.problem import Problem

_TRAJECTORIES_PER_CALL = 2_000_000


class Trajectories(NamedTuple):
    """A trajectory is infectious from `infected` up to, but not at, `recovered`.

    Time steps + 1 stands for any later time, and a node that starts in R has (0, 0). A block holds
    eight of a node's possible infection times as lanes, with a row for each recovery time from the
    first possible to the last. Nodes of which the same is known share their blocks.
    """

    kind: Ints
    """[node]"""
    first_block: Ints
    """[kind + 1]"""
    infected: Ints
    """[block, lane], rising. Spare lanes hold −1."""
    no_signal_needed: Floats
    """[block, lane]: the chance that infection at this time needs no neighbour."""
    first_recovery: Ints
    """[block]"""
    first_row: Ints
    """[block + 1]"""
    block: Ints
    """[row]"""
    weight: Floats
    """[row, lane]: with `exponent`, the chance of everything but the infection itself."""
    exponent: Ints
    """[row, lane], of 2."""


@inlined
def span(trajectories: Trajectories, block: int) -> tuple[int, int, int]:
    """The block's first infection time, its first recovery time, and the time after its last."""
    first = trajectories.first_recovery[block]
    rows = trajectories.first_row[block + 1] - trajectories.first_row[block]
    return trajectories.infected[block, 0], first, first + rows


def make_trajectories(problem: Problem, context: RunContext) -> Trajectories:
    times, nodes, states = problem.shape
    moves = problem.staged.dynamics.spontaneous
    infectable = np.ones((nodes, times + 1), dtype=np.bool_)
    infectable[:, 1:-1] = _in_contact(problem) | (moves[:, SUSCEPTIBLE, [INFECTIOUS]] > 0)
    kind, examples = _kinds(problem, infectable, context)

    counts = infectable[examples].sum(axis=1)
    blocks = rows = int((counts // WIDTH + 1).sum())
    if states > RECOVERED:
        recoveries = infectable[examples].sum(axis=0) @ np.arange(times + 1, 0, -1)
        rows = int(recoveries) // WIDTH + len(examples) * (times + 1)
    trajectories = Trajectories(
        kind,
        first_block=np.zeros(len(examples) + 1, np.int64),
        infected=blank_rows(blocks, WIDTH, dtype=np.int64),
        no_signal_needed=blank_rows(blocks, WIDTH, dtype=np.float64),
        first_recovery=np.zeros(blocks, np.int64),
        first_row=np.zeros(blocks + 1, np.int64),
        block=np.zeros(rows, np.int64),
        weight=blank_rows(rows, WIDTH, dtype=np.float64),
        exponent=blank_rows(rows, WIDTH, dtype=np.int64),
    )
    batch = max(1, _TRAJECTORIES_PER_CALL // times**2)
    room = np.zeros(times + 1), np.empty((WIDTH, times + 1))
    for start in range(0, len(examples), batch):
        context.checkpoint(0.0)
        part = examples[start : start + batch]
        logs = _logs(problem.initial[part], moves[part], problem.evidence[:, part])
        outside = moves[part, SUSCEPTIBLE, INFECTIOUS]
        _list_trajectories(start, *logs, outside, infectable[part], trajectories, *room)
    for seen in problem.ranges:
        weights = np.append(seen.weights, np.zeros(3 - states))
        _weigh_by_range(trajectories, kind[seen.node], seen.first, seen.time + 1, weights)
    return trajectories


def _in_contact(problem: Problem) -> Bools:
    """[node, step]: whether any link into the node can pass a signal."""
    offsets, dynamics = problem.network.adjacency.offsets, problem.staged.dynamics
    in_contact = np.zeros((len(offsets) - 1, len(dynamics.rate)), dtype=np.bool_)
    linked = np.flatnonzero(np.diff(offsets))
    in_contact[linked] = np.logical_or.reduceat(dynamics.rate.any(axis=2).T, offsets[linked])
    return in_contact[:, dynamics.layer]


def _kinds(problem: Problem, infectable: Bools, context: RunContext) -> tuple[Ints, Ints]:
    """Each node's kind, and a node of each kind."""
    times, nodes, _ = problem.shape
    alone = np.zeros(nodes)
    for seen in problem.ranges:
        alone[seen.node] = seen.node + 1
    known = problem.initial, problem.staged.dynamics.spontaneous, problem.evidence.swapaxes(0, 1)
    numbers: dict[bytes, int] = {}
    kind, batch = np.empty(nodes, np.int64), max(1, _TRAJECTORIES_PER_CALL // (10 * times))
    for start in range(0, nodes, batch):
        context.checkpoint(0.0)
        parts = [table[start : start + batch] for table in (*known, infectable, alone)]
        rows = np.hstack([part.reshape(len(part), -1) for part in parts])
        keys = map(np.ndarray.tobytes, rows)
        kind[start : start + batch] = [numbers.setdefault(key, len(numbers)) for key in keys]
    return kind, np.unique(kind, return_index=True)[1]


def _logs(
    initial: Floats, moves: Floats, evidence: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The arguments of `_list_trajectories`, to base 2. R is unreachable if the model has none.

    `moves` has one infectious state for each stage.
    """
    times, nodes, states = evidence.shape
    stages = np.arange(INFECTIOUS, INFECTIOUS + moves.shape[1] - states + 1)
    lasts = moves[:, stages, np.minimum(stages + 1, stages[-1])]
    recovers = moves[:, stages, -1] * (states > RECOVERED)
    if moves[:, stages[:-1], stages[:-1]].any():
        lasts, recovers = _by_age(moves[:, stages][:, :, stages], recovers, times)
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


def _by_age(among_stages: Floats, ends: Floats, ages: int) -> tuple[Floats, Floats]:
    """The chances [kind, age] to last and to recover, where a stage can last several steps."""
    lasts, recovers = np.empty((2, len(ends), ages))
    shares = np.zeros(ends.shape)
    shares[:, 0] = 1
    for age in range(ages):
        recovers[:, age] = (shares * ends).sum(axis=1)
        shares = np.einsum("ks,ksn->kn", shares, among_stages)
        lasts[:, age] = shares.sum(axis=1)
        shares /= np.maximum(lasts[:, [age]], 1e-300)
    return lasts, recovers


@kernel_without_allocation
def _list_trajectories(
    start: int,
    initial: Floats,
    escapes: Floats,
    recovers: Floats,
    lasts: Floats,
    evidence: Floats,
    outside: Floats,
    infectable: Bools,
    trajectories: Trajectories,
    stays_recovered: Floats,
    logs: Floats,
) -> None:
    """Append the kinds from `start` on. All weights are logarithms until they are stored.

    escapes[kind] is that of no infection from outside in a step, recovers and lasts[kind, age]
    those of the two ends of an infectious step, and evidence is [kind, time, state]. The last
    two are room to work in.
    """
    kinds, never, _ = evidence.shape
    block = trajectories.first_block[start]
    for kind in range(kinds):
        for time in range(never - 1, -1, -1):
            stays_recovered[time] = stays_recovered[time + 1] + evidence[kind, time, RECOVERED]

        susceptible, lane = initial[kind, SUSCEPTIBLE], 0
        for infected in range(never + 1):
            if infected:
                susceptible += evidence[kind, infected - 1, SUSCEPTIBLE]
            infectious = susceptible if infected else initial[kind, INFECTIOUS]
            for time in range(never):
                logs[lane, time] = -math.inf
            if not infected:
                logs[lane, 0] = initial[kind, RECOVERED] + stays_recovered[0]
            likeliest = logs[lane, 0]
            for time in range(infected, never):
                if time > infected:
                    age = min(time - infected, lasts.shape[1]) - 1
                    logs[lane, time] = infectious + recovers[kind, age] + stays_recovered[time]
                    likeliest = max(likeliest, logs[lane, time])
                    infectious += lasts[kind, age]
                infectious += evidence[kind, time, INFECTIOUS]
            logs[lane, never] = infectious
            if 0 < infected < never:
                susceptible += escapes[kind]

            if infectable[kind, infected] and max(likeliest, infectious) > -math.inf:
                trajectories.infected[block, lane] = infected
                trajectories.no_signal_needed[block, lane] = (
                    floored(outside[kind]) if 0 < infected < never else 1.0
                )
                lane += 1
            if lane == WIDTH or (lane and infected == never):
                _store_block(trajectories, block, logs, lane)
                block, lane = block + 1, 0
        trajectories.first_block[start + kind + 1] = block


@kernel_without_allocation
def _store_block(trajectories: Trajectories, block: int, logs: Floats, lanes: int) -> None:
    first, last = logs.shape[1], 0
    for lane in range(lanes):
        for time in range(logs.shape[1]):
            if logs[lane, time] > -math.inf:
                first, last = min(first, time), max(last, time)
    for lane in range(lanes, WIDTH):
        trajectories.infected[block, lane] = -1
    row = trajectories.first_row[block]
    for time in range(first, last + 1):
        trajectories.block[row] = block
        for lane in range(lanes):
            if logs[lane, time] > -math.inf:
                exponent = math.floor(logs[lane, time])
                trajectories.weight[row, lane] = 2.0 ** (logs[lane, time] - exponent)
                trajectories.exponent[row, lane] = exponent
        row += 1
    trajectories.first_recovery[block], trajectories.first_row[block + 1] = first, row


@kernel_without_allocation
def _weigh_by_range(
    trajectories: Trajectories, kind: int, start: int, end: int, weights: Floats
) -> None:
    """Multiply by the mean of weights[state] over the times from `start` up to `end`."""
    for block in range(trajectories.first_block[kind], trajectories.first_block[kind + 1]):
        _, first, stop = span(trajectories, block)
        for recovered in range(first, stop):
            row = trajectories.first_row[block] + recovered - first
            recovery = min(max(recovered, start), end)
            for lane in range(WIDTH):
                onset = min(max(trajectories.infected[block, lane], start), recovery)
                total = (
                    (onset - start) * weights[SUSCEPTIBLE]
                    + (recovery - onset) * weights[INFECTIOUS]
                    + (end - recovery) * weights[RECOVERED]
                )
                weight = trajectories.weight[row, lane] * total / (end - start)
                mantissa, exponent = math.frexp(weight)
                trajectories.weight[row, lane] = 2 * mantissa
                trajectories.exponent[row, lane] += exponent - 1
