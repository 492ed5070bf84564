"""SIR and the threshold model in continuous time, with waiting times of any law.

A node turns active once. It then draws its period and the first signal on each of its links, and
signals arrive in order of time, as in Dijkstra's algorithm. Time is counted in steps.
"""

import math
from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.jit import inlined, kernel
from spreadscope.methods.mc.bits import Word, start_counter
from spreadscope.methods.mc.histories import Histories, first_levels, toggle
from spreadscope.methods.mc.queues import pop, push
from spreadscope.methods.mc.variates import Wait, first_state, make_wait, waiting_time
from spreadscope.network.adjacency import Adjacency
from spreadscope.problem.model import parameters_with_laws
from spreadscope.problem.problem import Problem

_RESTING, _ACTIVE, _FINAL = range(3)


class Passage(NamedTuple):
    initial: Floats
    """[node, state]"""
    thresholds: Ints
    """[node]"""
    first_level: Ints
    """[node + 1]"""
    mean_period: Floats
    """[node]"""
    period: Wait
    rate: Floats
    """[link, layer], on the reverse of the link, so that those a node sends along are together."""
    layer: Ints
    """[step]"""
    delay: Wait


def make_passage(problem: Problem, time_step: float) -> Passage:
    dynamics = problem.dynamics
    transmission, recovery = parameters_with_laws(problem.model)
    with np.errstate(divide="ignore", over="ignore"):
        period = 1 / (dynamics.spontaneous[:, _ACTIVE, _FINAL] * time_step)
    # A period that is meant to be a whole number of steps must not be a hair longer.
    whole = np.isclose(period, np.rint(period), rtol=1e-12, atol=0)
    rate = dynamics.rate.sum(axis=2).T[problem.network.adjacency.reverse] * time_step
    return Passage(
        initial=dynamics.initial,
        thresholds=problem.thresholds,
        first_level=first_levels(problem),
        mean_period=np.where(whole, np.rint(period), period),
        period=make_wait(problem.laws.get(recovery)),
        rate=np.ascontiguousarray(rate),
        layer=dynamics.layer,
        delay=make_wait(problem.laws.get(transmission)),
    )


@kernel
def simulate_passage(
    adjacency: Adjacency,
    passage: Passage,
    seed: int,
    first_run: int,
    runs: int,
    histories: Histories,
) -> None:
    """Set the toggles of `histories`, which must be zero."""
    offsets, neighbour = adjacency.offsets, adjacency.sender
    initial, thresholds, first_level, mean_period, period_law, rate, layer, delay_law = passage
    states, levels = histories
    steps, nodes, has_levels = len(layer), len(thresholds), levels.shape[2] > 0
    missing = np.empty(nodes, np.int64)  # Signals still needed; a seed gets its one at time 0.
    deadline = np.empty(nodes)  # No signal that comes later can matter.
    times = np.empty(len(neighbour) + nodes + 1)
    receivers = np.empty(len(times), np.int32)
    open_links = np.empty(nodes, np.int64)
    for run in range(runs):
        counter = start_counter(seed, first_run + run)
        word, bit = run >> 6, Word(1) << Word(run & 63)
        pending = 0
        for node in range(nodes):
            state, counter = first_state(initial, node, counter)
            toggle(states, run, 0, node, _FINAL if state == _FINAL else _RESTING)
            missing[node], deadline[node] = int(state == _ACTIVE), 0
            if state == _ACTIVE:
                pending = push(times, receivers, pending, 0.0, node)
            elif state == _RESTING:
                missing[node], deadline[node] = thresholds[node], steps
                if has_levels:
                    levels[word, 0, first_level[node]] ^= bit

        while pending:
            now, node = times[1], receivers[1]
            pending = pop(times, receivers, pending)
            if missing[node] == 0:
                continue
            missing[node] -= 1
            shown = math.ceil(now)
            if has_levels and now > 0:
                slot = first_level[node] + thresholds[node] - missing[node]
                levels[word, shown, slot - 1] ^= bit
                if missing[node]:
                    levels[word, shown, slot] ^= bit
            if missing[node]:
                continue

            deadline[node] = 0
            toggle(states, run, shown, node, _RESTING)
            toggle(states, run, shown, node, _ACTIVE)
            period, counter = waiting_time(period_law, counter)
            period = min(period * mean_period[node], steps + 1)
            # Whole steps are added last, or they would swallow a tiny `now`.
            ended = int(period) + math.ceil(now + (period - int(period)))
            if ended <= steps:
                toggle(states, run, ended, node, _ACTIVE)
                toggle(states, run, ended, node, _FINAL)

            # Listed first and without a branch, since no processor can predict which are open.
            count = 0
            for link in range(offsets[node], offsets[node + 1]):
                open_links[count] = link
                count += int(deadline[neighbour[link]] > now)
            for k in range(count):
                link = open_links[k]
                receiver = neighbour[link]
                latest = min(now + period, deadline[receiver])
                exposure, counter = waiting_time(delay_law, counter)
                arrival = _arrival(rate, layer, link, now, exposure, latest)
                if arrival < latest:
                    pending = push(times, receivers, pending, arrival, receiver)
                    if missing[receiver] == 1:
                        deadline[receiver] = arrival


@inlined
def _arrival(
    rate: Floats, layer: Ints, link: int, time: float, exposure: float, latest: float
) -> float:
    """When the link's rate, integrated from `time`, reaches `exposure`, if before `latest`."""
    if rate.shape[1] == 1:
        return float(time + exposure / rate[link, 0])
    for step in range(int(time), math.ceil(latest)):
        current = float(rate[link, layer[step]])
        if exposure < current * (step + 1 - time):
            return time + exposure / current
        exposure -= current * (step + 1 - time)
        time = step + 1
    return math.inf
