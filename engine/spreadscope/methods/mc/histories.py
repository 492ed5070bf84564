"""What every simulator fills in: one bit for each run."""

from typing import NamedTuple, cast

import numpy as np

from spreadscope.arrays import Floats, Ints, Words
from spreadscope.jit import inlined, kernel
from spreadscope.methods.mc.random_bits import Word
from spreadscope.problem.problem import Problem

START, SUSCEPTIBLE, ACTIVE, FINAL = cast(list[int], np.array([0, 0, 1, 2], dtype=np.int64))
"""Not plain ints, for each of which numba would compile the function that it is given to anew."""


class Histories(NamedTuple):
    states: Words
    """[word, time, node, state]: the runs in which the node is in that state."""
    levels: Words
    """[word, time, first_levels[node] + k]: those in which it is undecided, with k informers."""


def first_levels(problem: Problem) -> Ints:
    """[node + 1]. A node has only the levels that it can reach, and none without a threshold."""
    degrees = np.diff(problem.network.adjacency.offsets)
    if problem.model.kind != "threshold":
        return np.zeros(len(degrees) + 1, dtype=np.int64)
    return np.append(0, np.minimum(problem.thresholds, degrees + 1).cumsum())


def blank_histories(problem: Problem, runs: int, slots: int) -> Histories:
    words = -(-runs // 64)
    return Histories(
        np.zeros((words, *problem.shape), dtype=np.uint64),
        np.zeros((words, problem.steps + 1, slots), dtype=np.uint64),
    )


def without_ages(problem: Problem, stages: Words) -> Words:
    """The states of a history of `problem.staged`."""
    return np.bitwise_or.reduceat(stages, problem.first_stages, axis=3) if problem.ages else stages


def awareness(problem: Problem, marginals: Floats, levels: Floats) -> Floats:
    """[time, node, level], from the probabilities levels[time, slot] of the undecided."""
    times, nodes, _ = problem.shape
    first = first_levels(problem)
    owner = np.repeat(np.arange(nodes), np.diff(first))
    chances = np.zeros((times, nodes, problem.thresholds.max() + 1))
    chances[:, owner, np.arange(len(owner)) - first[owner]] = levels
    chances[:, np.arange(nodes), problem.thresholds] = np.einsum("tns->tn", marginals[:, :, 1:])
    return np.minimum(chances, 1, out=chances)


@inlined
def toggle(states: Words, run: int, time: int, node: int, state: int) -> None:
    """Note that a run enters or leaves a state just before `time`, for `carry_forwards`."""
    states[run >> 6, time, node, state] ^= Word(1) << Word(run & 63)


@inlined
def toggle_level(levels: Words, run: int, time: int, slot: int) -> None:
    levels[run >> 6, time, slot] ^= Word(1) << Word(run & 63)


def carry_forwards(histories: Histories) -> None:
    """Turn toggles into histories, so that an event costs the same however long it lasts."""
    for toggles in histories:
        _running_xor(toggles.reshape(*toggles.shape[:2], -1))


@kernel
def _running_xor(toggles: Words) -> None:
    words, times, cells = toggles.shape
    for word in range(words):
        for time in range(1, times):
            before, now = toggles[word, time - 1], toggles[word, time]
            for cell in range(cells):
                now[cell] ^= before[cell]
